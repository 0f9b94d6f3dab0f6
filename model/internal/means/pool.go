package means

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
)

// A pool is a sample of rows in the order of their labels. Rows at even steps along it
// give a far better mean prediction than as many random ones.
type pool struct {
	members []member
	weight  float64 // of all members
}

type member struct {
	row    *raw.Row
	weight float64
	label  string
	number float64 // the label, if it is one
}

// newPool takes rows that all have weight 0 to have been given none.
func newPool(sample []raw.Row) *pool {
	isWeighted := slices.ContainsFunc(sample, func(row raw.Row) bool { return row.Weight > 0 })
	p := new(pool)
	// Rows with one label are put in random order, since that of a file may have periods.
	for _, i := range rand.New(rand.NewPCG(0, 0)).Perm(len(sample)) {
		m := member{row: &sample[i], weight: 1}
		if isWeighted {
			m.weight = m.row.Weight
		}
		if len(m.row.Labels) > 0 {
			m.label = m.row.Labels[0]
			m.number, _ = strconv.ParseFloat(m.label, 64)
		}
		p.members = append(p.members, m)
		p.weight += m.weight
	}
	slices.SortStableFunc(p.members, func(a, b member) int {
		return cmp.Or(cmp.Compare(a.number, b.number), cmp.Compare(a.label, b.label))
	})
	return p
}

// draw returns about n rows, among which each occurs in proportion to its weight. They
// are no more than the pool has, and otherwise at least fewestRows.
func (p *pool) draw(n int) (rows []*raw.Row) {
	n = min(max(n, fewestRows), len(p.members))
	due := 0.5
	for _, m := range p.members {
		for due += float64(m.weight / p.weight * float64(n)); due >= 1; due-- {
			rows = append(rows, m.row)
		}
	}
	return rows
}
