package features

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

const (
	// Sparse rows are really a table of numbers if they hold at most
	// denseEntries different entries, and an average row has one in denseShare.
	denseEntries = 1024
	denseShare   = 4
	// keysAtMedian is the number of keys that the median real value gets.
	keysAtMedian = 4
)

func chooseNumbers(s *Settings, sample []datasets.Row) []string {
	values := make([][]float64, len(s.Schema.Columns))
	for _, kind := range []datasets.Kind{datasets.Number, datasets.Time} {
		eachField(s, sample, kind, func(column int, f *datasets.Field) {
			if finite(f.Number) {
				values[column] = append(values[column], f.Number)
			}
		})
	}
	for i, c := range s.Schema.Columns {
		if c.Kind == datasets.Number || c.Kind == datasets.Time {
			b := Bins{Column: i, Edges: quantileEdges(values[i])}
			if n := len(values[i]); n > 0 {
				b.Origin = hashing.BinOf(b.Edges, values[i][n/2])
			}
			s.Bins = append(s.Bins, b)
		}
	}
	if len(s.Bins) == 0 {
		return nil
	}
	return []string{fmt.Sprintf("numbers: up to %d bins a column, cut at the quantiles of %d rows", spec.MaxBins, len(sample))}
}

// quantileEdges returns edges that cut values into bins of about equal counts.
// It sorts values. An edge belongs to the bin above it.
func quantileEdges(values []float64) []float64 {
	slices.Sort(values)
	n := len(values)
	if n == 0 || values[0] == values[n-1] {
		return edgesWithoutSpread(values)
	}
	var edges []float64
	if distinct := slices.Compact(slices.Clone(values)); len(distinct) <= spec.MaxBins {
		for i := 1; i < len(distinct); i++ {
			edges = append(edges, between(distinct[i-1], distinct[i]))
		}
		return edges
	}
	// A value that many rows share fills one bin, and the rest share the others.
	for start := 0; len(edges) < spec.MaxBins-1; {
		end := start + max(1, (n-start)/(spec.MaxBins-len(edges)))
		for end < n && values[end] == values[end-1] {
			end++
		}
		if end >= n {
			break
		}
		edges = append(edges, between(values[end-1], values[end]))
		start = end
	}
	return edges
}

// between returns a number above a and at most b.
func between(a, b float64) float64 {
	if mid := float64(a/2) + float64(b/2); mid > a {
		return mid
	}
	return b
}

// edgesWithoutSpread serves a quantity that the sample shows no variation in:
// later rows may vary, so it is cut by order of magnitude and at its one value.
func edgesWithoutSpread(values []float64) []float64 {
	edges := []float64{-1e3, -10, -1, 0, 1e-9, 0.1, 1, 10, 100, 1e3, 1e4, 1e6}
	if len(values) > 0 && values[0] < math.MaxFloat64 {
		edges = append(edges, values[0], math.Nextafter(values[0], math.MaxFloat64))
		slices.Sort(edges)
	}
	return slices.Compact(edges)
}

// entryName identifies an entry of a sparse column.
type entryName struct {
	column int
	name   string
	index  uint64
}

func (a entryName) compare(b entryName) int {
	return cmp.Or(cmp.Compare(a.column, b.column), cmp.Compare(a.name, b.name), cmp.Compare(a.index, b.index))
}

func chooseValues(s *Settings, sample []datasets.Row, want Values) string {
	if want == Present {
		return "values: only their presence counts"
	}
	var sizes []float64
	allOnes, whole := true, true
	eachEntry(s, sample, func(_ int, e *datasets.Entry) {
		sizes = append(sizes, math.Abs(e.Value))
		allOnes = allOnes && e.Value == 1
		whole = whole && e.Value == math.Trunc(e.Value)
	})
	s.Unit = 1
	if allOnes {
		return "values: all are 1 in the sample, so one key an entry; any other value counts as a weight"
	}
	slices.Sort(sizes)
	if median := sizes[len(sizes)/2]; !whole || median > keysAtMedian {
		s.Unit = max(median/keysAtMedian, math.SmallestNonzeroFloat64)
	}
	if want != Weighted {
		entries := collectEntries(s, sample, want == Binned, func(int) bool { return true })
		if want == Binned || entries != nil && len(sizes)*denseShare >= len(entries)*len(sample) {
			binEntries(s, entries)
			return fmt.Sprintf("values: %d entries are treated as numbers, each cut into up to %d bins", len(entries), spec.MaxBins)
		}
	}
	return fmt.Sprintf("values: treated as weights, one key for each %.3g", s.Unit)
}

func eachEntry(s *Settings, sample []datasets.Row, fn func(column int, e *datasets.Entry)) {
	eachField(s, sample, datasets.Sparse, func(column int, f *datasets.Field) {
		for i := range f.Entries {
			if f.Entries[i].Value != 0 {
				fn(column, &f.Entries[i])
			}
		}
	})
}

// collectEntries groups the sample's values by entry, for the wanted columns. Unless all is set, it
// returns nil for more than denseEntries entries.
func collectEntries(s *Settings, sample []datasets.Row, all bool, wanted func(column int) bool) map[entryName][]float64 {
	entries := map[entryName][]float64{}
	eachEntry(s, sample, func(column int, e *datasets.Entry) {
		if wanted(column) && (all || len(entries) <= denseEntries) {
			name := entryName{column: column, name: string(e.Name)}
			if name.name == "" {
				name.index = e.Index
			}
			entries[name] = append(entries[name], e.Value)
		}
	})
	if !all && len(entries) > denseEntries {
		return nil
	}
	return entries
}

func binEntries(s *Settings, entries map[entryName][]float64) {
	for _, n := range slices.SortedFunc(maps.Keys(entries), entryName.compare) {
		values := entries[n]
		edges := quantileEdges(values)
		if values[0] == values[len(values)-1] {
			// An indicator among numbers keeps its one key.
			edges = []float64{}
		}
		s.Bins = append(s.Bins, Bins{Column: n.column, Name: n.name, Index: n.index, Edges: edges, Origin: hashing.BinOf(edges, 0)})
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
