package match

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/postings"
)

// posting is a row that has some key. Its low bits are a grade, which tells roughly how
// much the row makes of its keys of that level: enough to choose the rows to compare.
type posting uint32

const (
	gradeBits       = 6
	gradeMask       = 1<<gradeBits - 1
	maxRows         = 1 << (32 - gradeBits)
	gradesPerLevel  = 3 // and so 6 to a halving
	gradesToHalving = 2 * gradesPerLevel
)

var gradeShares = func() (shares [gradeMask + 1]float32) {
	for grade := range shares {
		shares[grade] = float32(math.Exp2(-float64(grade) / gradesToHalving))
	}
	return shares
}()

func (p posting) row() int32     { return int32(p >> gradeBits) }
func (p posting) share() float32 { return gradeShares[p&gradeMask] }

// gradeOf returns the grade of a row's keys of level 0.
func gradeOf(row *vector) int {
	return int(math.Round(-gradesToHalving * math.Log2(min(row.scale, 1))))
}

func newPosting(row, grade int, term uint32) posting {
	return posting(row<<gradeBits | min(grade+gradesPerLevel*int(term&levelMask), gradeMask))
}

// lists has the rows of each key, and of each pair of common keys that follow one another.
// Among a million names no fragment of three letters is rare, but two in a row are.
type lists struct {
	byKey  *postings.Index[posting] // by the key's number
	byPair *postings.Index[posting] // by pairList
	byRow  *postings.Index[int32]   // by rowList
	// common says, by number, whether a key's list is too long for a search to visit many like it.
	common    []bool
	pairShift int
}

func newLists(rows []vector, counts []uint32, threads int) *lists {
	l := &lists{common: make([]bool, len(counts))}
	// A small corpus is searched in full, and has no use for pairs.
	const commonRows, typicalKeys = 1000, 16
	least := max(commonRows, smallBudget/typicalKeys/max(len(rows), 1))
	uses := 0
	for number, count := range counts {
		if int(count) >= least {
			l.common[number] = true
			uses += int(count)
		}
	}
	const usesPerList = 32
	l.pairShift = 64 - bits.Len(uint(uses/usesPerList))
	jobs := []func(){
		func() { l.listKeys(rows, counts) },
		func() { l.listPairs(rows) },
		func() { l.listRows(rows) },
	}
	parallel.Spans(len(jobs), 1, threads, func(_, job, _ int) { jobs[job]() })
	return l
}

func (l *lists) listKeys(rows []vector, counts []uint32) {
	l.byKey = postings.New[posting](counts)
	for i := range rows {
		grade := gradeOf(&rows[i])
		for _, term := range rows[i].terms {
			l.byKey.Add(term>>levelBits, newPosting(i, grade, term))
		}
	}
}

func (l *lists) listPairs(rows []vector) {
	lengths := make([]uint32, 1<<(64-l.pairShift))
	for i := range rows {
		l.eachPair(rows[i].terms, func(list uint32, _ int) { lengths[list]++ })
	}
	l.byPair = postings.New[posting](lengths)
	for i := range rows {
		grade, terms := gradeOf(&rows[i]), rows[i].terms
		l.eachPair(terms, func(list uint32, at int) { l.byPair.Add(list, newPosting(i, grade, terms[at])) })
	}
}

// eachPair calls fn for each common key of a row that follows another, with the list of the two.
// Pairs may share a list, which only puts some more rows forward.
func (l *lists) eachPair(terms []uint32, fn func(list uint32, at int)) {
	for at := 1; at < len(terms); at++ {
		first, second := terms[at-1]>>levelBits, terms[at]>>levelBits
		if l.common[first] && l.common[second] {
			fn(uint32(keymix.Scramble(uint64(first)<<32|uint64(second))>>l.pairShift), at)
		}
	}
}

func (l *lists) listRows(rows []vector) {
	const rowsPerList = 2
	lengths := make([]uint32, len(rows)/rowsPerList+1)
	for i := range rows {
		lengths[rowList(rows[i].terms, len(lengths))]++
	}
	l.byRow = postings.New[int32](lengths)
	for i := range rows {
		l.byRow.Add(rowList(rows[i].terms, len(lengths)), int32(i))
	}
}

// rowList returns which of so many lists has the rows with the keys of some terms, in any order.
func rowList(terms []uint32, lists int) uint32 {
	var sum uint64
	for _, term := range terms {
		sum += keymix.Fold(uint64(term>>levelBits)+keymix.Mixer, keymix.Stepper)
	}
	return uint32(keymix.Scramble(sum) % uint64(lists))
}

// copies returns the rows that have just the keys of some terms, among a few others.
func (l *lists) copies(terms []uint32) []int32 { return l.byRow.List(rowList(terms, l.byRow.Lists())) }
