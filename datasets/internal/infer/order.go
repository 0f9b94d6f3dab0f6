package infer

import (
	"bytes"
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// counterNames end the names of columns that number the rows.
var counterNames = table.SetOf("n i # no nr nro num number nummer numero número sno sn slno srno serial seq sequence " +
	"index idx ind row rows rownum rownumber rowno line lineno record rec entry instant instance obs observation " +
	"case sample example key pk ref count counter order x x1 v1 unnamed")

// isCounterName reports whether a name says nothing but that the rows are numbered.
func isCounterName(name string) bool {
	words := strings.FieldsFunc(table.FoldName(name), func(r rune) bool { return strings.ContainsRune("_-.:", r) })
	if len(words) == 0 {
		return true
	}
	last := words[len(words)-1]
	return counterNames[last] || idNames[words[0]] || strings.HasPrefix(words[0], "unnamed") || strings.HasSuffix(last, "id") || isCodeName(name)
}

// What shows that the order of a column's values matters.
const (
	// orderScore is how many standard deviations neighbours must agree beyond chance.
	orderScore = 4
	// labelBands is the number of classes into which a quantity is cut for that.
	labelBands = 4
)

// ordersLabel reports whether the label follows the numbers of column i.
func (s *Sample) ordersLabel(i int) bool { return s.labelFollows(s.profiles[i].rowsByNumber()) }

// labelFollows reports whether neighbours among some rows agree on the label more
// often than chance has it.
func (s *Sample) labelFollows(rows []int32) bool {
	if !s.Opt.Survey || len(s.labels) != 1 {
		return false
	}
	classes := s.profiles[s.labels[0]].classes()
	rows = slices.DeleteFunc(slices.Clone(rows), func(row int32) bool { return classes[row] == 0 })
	counts, agree, pairs := map[uint64]int{}, 0, 0
	for k, row := range rows {
		class := classes[row]
		if k > 0 && class == classes[rows[k-1]] {
			agree++
		}
		pairs += 2 * counts[class]
		counts[class]++
	}
	n := float64(len(rows))
	chance := float64(pairs) / n // of the n-1 neighbours
	return n >= someRows && float64(agree)-chance > orderScore*math.Sqrt(chance*(n-chance)/n)
}

// sortedRows returns rows in the order of their values, which compare takes by
// their places in rows. Each value counts once, so that it is the order that tells,
// and not the value as a name.
func sortedRows(rows []int32, compare func(a, b int) int) []int32 {
	order := make([]int, len(rows))
	for j := range order {
		order[j] = j
	}
	slices.SortStableFunc(order, compare)
	order = slices.CompactFunc(order, func(a, b int) bool { return compare(a, b) == 0 })
	sorted := make([]int32, len(order))
	for k, j := range order {
		sorted[k] = rows[j]
	}
	return sorted
}

func (p *profile) rowsByNumber() []int32 {
	return sortedRows(p.numberRows, func(a, b int) int { return cmp.Compare(p.numbers[a], p.numbers[b]) })
}

// rowsByText puts the shorter of two texts first, so that r9 comes before r10.
func (p *profile) rowsByText() []int32 {
	return sortedRows(p.written.rows, func(a, b int) int {
		x, y := p.written.at(a), p.written.at(b)
		return cmp.Or(cmp.Compare(len(x), len(y)), bytes.Compare(x, y))
	})
}

// inFileOrder reports whether rows nearly always rise, or nearly always fall.
func inFileOrder(rows []int32) bool {
	rises := 0
	for k := 1; k < len(rows); k++ {
		if rows[k] > rows[k-1] {
			rises++
		}
	}
	steps := len(rows) - 1
	return nearlyAll(max(rises, steps-rises), steps)
}

// prefixTells reports whether codes that all differ fall into series, such as the
// AX of AX-123456, that the label follows. A series for each class is no such
// thing: it is the label, written into the name of the row.
func (s *Sample) prefixTells(i int) bool {
	w := &s.profiles[i].written
	if idNames[s.Names[i]] || len(s.labels) != 1 {
		return false
	}
	series := make([]uint64, len(w.rows))
	for j := range series {
		series[j] = xxh3.Hash(seriesOf(w.at(j)))
	}
	// The hash shuffles the rows of a series, whose numbers may follow a sorted file.
	rows := sortedRows(w.rows, func(a, b int) int {
		return cmp.Or(cmp.Compare(series[a], series[b]), cmp.Compare(xxh3.Hash(w.at(a)), xxh3.Hash(w.at(b))))
	})
	label := &s.profiles[s.labels[0]]
	prefixes := profile{hashes: make([]uint64, len(label.hashes)), n: len(series)}
	for j, row := range w.rows {
		prefixes.hashes[row] = series[j]
	}
	prefixes.finish()
	return s.labelFollows(rows) && !prefixes.mirrors(label)
}

// seriesOf returns the first part of a code, as in 12-3456, or else what precedes its digits.
func seriesOf(code []byte) []byte {
	if end := bytes.IndexAny(code, "-_/. "); end > 0 && bytes.ContainsAny(code[:end], "0123456789") {
		return code[:end]
	}
	if end := bytes.IndexAny(code, "0123456789"); end > 0 {
		return code[:end]
	}
	return code
}

// classes returns a code for each row's value, or for its band if the values are
// many numbers. It is 0 where the value is missing.
func (p *profile) classes() []uint64 {
	if !p.numeric() || p.distinct <= mostNumericClasses {
		return p.hashes
	}
	sorted, classes := slices.Sorted(slices.Values(p.numbers)), make([]uint64, len(p.hashes))
	for j, x := range p.numbers {
		rank, _ := slices.BinarySearch(sorted, x)
		classes[p.numberRows[j]] = uint64(1 + rank*labelBands/len(sorted))
	}
	return classes
}
