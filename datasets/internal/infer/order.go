package infer

import (
	"cmp"
	"math"
	"slices"
	"strings"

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

// ordersLabel reports whether rows with neighbouring values of column i agree on
// the label more often than chance has it. Each value counts once, so that it is
// the order that tells, and not the value as a name.
func (s *Sample) ordersLabel(i int) bool {
	p := &s.profiles[i]
	if !s.Opt.Survey || len(s.labels) != 1 {
		return false
	}
	classes := s.profiles[s.labels[0]].classes()
	order := make([]int, 0, len(p.numbers))
	for j, row := range p.numberRows {
		if classes[row] != 0 {
			order = append(order, j)
		}
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(p.numbers[a], p.numbers[b]) })
	order = slices.CompactFunc(order, func(a, b int) bool { return p.numbers[a] == p.numbers[b] })
	counts, agree, pairs := map[uint64]int{}, 0, 0
	for k, j := range order {
		class := classes[p.numberRows[j]]
		if k > 0 && class == classes[p.numberRows[order[k-1]]] {
			agree++
		}
		pairs += 2 * counts[class]
		counts[class]++
	}
	n := float64(len(order))
	chance := float64(pairs) / n // of the n-1 neighbours
	return n >= someRows && float64(agree)-chance > orderScore*math.Sqrt(chance*(n-chance)/n)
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
