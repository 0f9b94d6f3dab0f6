package dedup

import (
	"cmp"
	"context"
	"slices"
)

// visit is a row that shares a list with another.
type visit struct {
	row int
	probe
	ownRare [][]entry
}

// sweep goes through the rows in order, and finds each that is similar to one kept before.
// The lists start vacant and take only the rows that are kept, so a cluster of any size
// costs a later row one comparison. Only the comparisons need the order, so the lists of the
// rows ahead are found on all cores.
func (l *lists) sweep(ctx context.Context) (Result, error) {
	for i := range l.hashed {
		l.hashed[i].vacate()
	}
	l.rare.vacate()
	found := Result{Rows: l.keys.rows, Empty: l.empty}
	s, own := l.newSearcher(l.options.Threshold), l.keys.reader()
	var current int
	readOwn := func() []uint64 { return own.read(current) }
	hasCompany := func(row int) bool { return l.company[row] != alone }
	err := scanStore(ctx, &l.keys, l.options.Threads, hasCompany, l.newVisitor, func(visits []visit, rows int) {
		for i := 0; i < len(visits) && ctx.Err() == nil; i++ {
			current = visits[i].row
			s.settle(&found, &visits[i], query{l.codesOf(current), readOwn})
		}
		l.done.Add(int64(rows))
	})
	return found, cmp.Or(err, ctx.Err(), own.err, s.reference.err)
}

func (l *lists) newVisitor() visitor[[]visit] {
	p := l.newProber()
	var scratch probe
	return func(visits *[]visit, row int, keys []uint64) {
		const itselfAndAnother = 2
		p.look(&scratch, keys, itselfAndAnother)
		v := visit{row, scratch, slices.Clone(p.ownRare)}
		v.bands, v.rare = slices.Clone(v.bands), slices.Clone(v.rare)
		*visits = append(*visits, v)
	}
}

// settle adds a row to the duplicates, or else to its lists.
func (s *searcher) settle(found *Result, v *visit, q query) {
	original, cut := s.search(q, &v.probe)
	if original.Similarity > 0 {
		found.Duplicates = append(found.Duplicates, Duplicate{v.row, original.Row, original.Similarity})
		if len(filled(v.twins)) == 0 {
			fill(v.twins, original.Row) // a later copy goes there too, however crowded its bands are
		}
		return
	}
	if cut {
		found.Crowded++
	}
	fill(v.twins, v.row)
	for _, band := range v.bands {
		fill(band.Entries, v.row)
	}
	for _, list := range v.ownRare {
		fill(list, v.row)
	}
}
