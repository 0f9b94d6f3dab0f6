package features

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/edges"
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
			b := Bins{Column: i, Edges: edges.Even(values[i])}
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
		cuts := edges.Even(values)
		if values[0] == values[len(values)-1] {
			// An indicator among numbers keeps its one key.
			cuts = []float64{}
		}
		s.Bins = append(s.Bins, Bins{Column: n.column, Name: n.name, Index: n.index, Edges: cuts, Origin: hashing.BinOf(cuts, 0)})
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
