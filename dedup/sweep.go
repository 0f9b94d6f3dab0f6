package dedup

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sort"
)

// sweep goes through the rows in order, and finds each that is similar to one kept before.
// Its lists start empty and take only the rows that are kept, so a cluster of any size costs
// a later row one comparison.
type sweep struct {
	*lists
	rosters []roster // for each of [sketcher.hashes]
	// meets says, by row, whether it may meet another under a rare key.
	meets []bool

	searcher *searcher
	own      *keyReader
	row      int
	probe    probe
	found    Result
}

func (l *lists) sweep(ctx context.Context) (Result, error) {
	s := &sweep{
		lists: l, rosters: make([]roster, 1+l.Bands), searcher: l.newSearcher(l.options.Threshold), own: l.keys.reader(),
		found: Result{Rows: l.keys.rows, Empty: l.empty},
	}
	err := l.build(ctx, func(i int, t table, hashes []uint32) { s.rosters[i] = newRoster(t, hashes) })
	if err != nil {
		return Result{}, err
	}
	s.vacateRareLists()
	// Only the comparisons need the order, so the rare keys of the rows ahead are found on all cores.
	wanted := func(row int) bool { return s.meets[row] }
	err = scanStore(ctx, &l.keys, l.options.Threads, wanted, s.newVisitor, func(visits [][]rareLists, rows int) {
		for end := s.row + rows; s.row < end && ctx.Err() == nil; s.row++ {
			var rare []rareLists
			if s.meets[s.row] {
				rare, visits = visits[0], visits[1:]
			}
			s.settle(rare)
		}
		l.done.Add(int64(rows))
	})
	if err := cmp.Or(err, ctx.Err(), s.own.err, s.searcher.reference.err); err != nil {
		return Result{}, err
	}
	return s.found, nil
}

func (s *sweep) newVisitor() visitor[[][]rareLists] {
	p := s.newPrefixer()
	return func(visits *[][]rareLists, _ int, keys []uint64) {
		lists := slices.DeleteFunc(s.appendRareLists(nil, p.prefix(keys)), func(r rareLists) bool {
			return !canMeet(r.core, r.fringe)
		})
		*visits = append(*visits, lists)
	}
}

// canMeet reports whether any two rows will meet in the lists of a rare key.
func canMeet(core, fringe []entry) bool { return len(core) > 0 && len(core)+len(fringe) > 1 }

// vacateRareLists takes the rows out of the lists of the rare keys, and notes which will need them.
func (s *sweep) vacateRareLists() {
	s.meets = make([]bool, s.keys.rows)
	if !s.hasRare {
		return
	}
	for list := range s.rare.shared(sideBits) {
		if core, fringe := splitSides(list); canMeet(core, fringe) {
			for i := range list {
				s.meets[list[i].row] = true
				list[i].row = vacant
			}
		}
	}
}

// settle adds the current row to the duplicates, or else to its lists.
func (s *sweep) settle(rare []rareLists) {
	twins, p := &s.rosters[0], &s.probe
	p.reset(int(s.sizes[s.row]), s.codesOf(s.row), twins.kept(s.row))
	for i := 1; i < len(s.rosters); i++ {
		p.addBand(s.rosters[i].kept(s.row))
	}
	for _, r := range rare {
		p.addRare(rareLists{r.key, filled(r.core), filled(r.fringe)})
	}
	original, cut := s.searcher.search(p, s.ownKeys)
	if original.Similarity > 0 {
		s.found.Duplicates = append(s.found.Duplicates, Duplicate{s.row, original.Row, original.Similarity})
		if len(p.twins) == 0 {
			twins.keep(s.row, original.Row) // a later copy goes there too, however crowded its bands are
		}
		return
	}
	if cut {
		s.found.Crowded++
	}
	for i := range s.rosters {
		s.rosters[i].keep(s.row, s.row)
	}
	for _, r := range rare {
		list := r.fringe
		if r.key.core {
			list = r.core
		}
		list[len(filled(list))].row = int32(s.row)
	}
}

func (s *sweep) ownKeys() []uint64 { return s.own.read(s.row) }

// vacant is the row of an entry that the sweep has not filled.
const vacant = math.MaxInt32

// filled returns the entries of a list that are not vacant, which come first.
func filled(list []entry) []entry {
	return list[:sort.Search(len(list), func(i int) bool { return list[i].row == vacant })]
}

// roster is what a sweep needs of a table in which each row has one key: room for the rows
// of each key that several have. Most keys have one row, so it is far smaller.
type roster struct {
	// members has the lists end to end. The key of a list's first entry counts those in use.
	members []entry
	starts  []uint32 // of the list of each row, or alone
}

const alone = math.MaxUint32

// newRoster takes the memory of buffer, which has an element for each row.
func newRoster(t table, buffer []uint32) roster {
	for row := range buffer {
		buffer[row] = alone
	}
	start := uint32(0)
	for list := range t.shared(0) {
		for _, e := range list {
			buffer[e.row] = start
		}
		start += uint32(len(list))
	}
	return roster{members: make([]entry, start), starts: buffer}
}

// kept returns the entries in the list of a row.
func (r *roster) kept(row int) []entry {
	start := r.starts[row]
	if start == alone {
		return nil
	}
	return r.members[start:][:r.members[start].key]
}

// keep adds a member to the list of a row.
func (r *roster) keep(row, member int) {
	if start := r.starts[row]; start != alone {
		used := &r.members[start].key
		r.members[start+*used].row = int32(member)
		*used++
	}
}
