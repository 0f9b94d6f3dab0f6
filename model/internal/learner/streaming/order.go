package streaming

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/target"
)

// marks has a number for the label of each of some rows, in their order: the value of a
// regression, or else the first class from 1, with 0 for none. A long input leaves an even sample.
type marks struct {
	values  []float64
	weights []float64 // for a regression
	// One row in every 2^halvings of those seen leaves a mark.
	seen, halvings int
}

func (m *marks) add(label *target.Label, weight float64, regression bool) {
	m.seen++
	if m.seen&(1<<m.halvings-1) != 0 {
		return
	}
	mark := label.Value
	if len(label.Classes) > 0 {
		mark = float64(1 + label.Classes[0])
	}
	m.values = append(m.values, mark)
	if regression {
		m.weights = append(m.weights, weight)
	}
	if len(m.values) >= 2*HeadRows {
		m.values = pick.Evenly(m.values, HeadRows)
		m.weights = pick.Evenly(m.weights, HeadRows)
		m.halvings++
	}
}

// renumber takes the new number of each class.
func (m *marks) renumber(classes []int32) {
	for i, mark := range m.values {
		if mark > 0 {
			m.values[i] = float64(1 + classes[int(mark)-1])
		}
	}
}

// mixture is the shares that classes, or ranges of a number, have among some rows.
type mixture struct {
	edges          []float64 // nil for classes
	counts         []int
	rows           int
	kinds, entropy float64
}

func newMixture(marks []float64, regression bool) *mixture {
	const ranges = 8
	var edges []float64
	if regression {
		edges = target.Quantiles(marks, ranges)
	}
	m := mixtureOfCounts(countKinds(marks, edges))
	m.edges = edges
	return m
}

func mixtureOfCounts(counts []int) *mixture {
	m := &mixture{counts: counts, rows: sum(counts)}
	for _, n := range m.counts {
		if n > 0 {
			share := float64(n) / float64(m.rows)
			m.kinds++
			m.entropy -= share * math.Log(share)
		}
	}
	return m
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

func countKinds(marks, edges []float64) (counts []int) {
	for _, mark := range marks {
		kind := int(mark)
		if edges != nil {
			kind, _ = slices.BinarySearch(edges, mark)
		}
		if kind >= len(counts) {
			counts = append(counts, make([]int, kind+1-len(counts))...)
		}
		counts[kind]++
	}
	return counts
}

func (m *mixture) resembles(marks []float64) bool {
	return m.resemblesCounts(countKinds(marks, m.edges))
}

// resemblesCounts reports whether rows with the given counts could be drawn from m, give or
// take a drift that does a learner no harm. Their divergence from m may be a tenth
// of its entropy, beside what chance gives.
func (m *mixture) resemblesCounts(counts []int) bool {
	const drift = 0.1
	n, divergence := float64(max(sum(counts), 1)), 0.0
	for kind, count := range counts {
		usual := 0.5
		if kind < len(m.counts) {
			usual += float64(m.counts[kind])
		}
		if count > 0 {
			share := float64(count) / n
			divergence += share * math.Log(share*float64(m.rows)/usual)
		}
	}
	// Twice the divergence of n rows has about a chi-squared distribution.
	chance := (m.kinds + 5*math.Sqrt(2*m.kinds) + 16) / (2 * n)
	return m.kinds > 1 && divergence <= drift*m.entropy+chance
}

// isEven reports whether every window of the marks that m was made of resembles it.
func (m *mixture) isEven(marks []float64) bool {
	for window := range slices.Chunk(marks, rows.WindowRows) {
		if !m.resembles(window) {
			return false
		}
	}
	return true
}
