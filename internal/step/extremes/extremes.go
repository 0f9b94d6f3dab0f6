// Package extremes keeps the lowest and the highest of a regression's labels, in constant
// memory. They tell which labels are wild, and what natural bounds the others have.
package extremes

import (
	"cmp"
	"math"
	"slices"
)

const (
	// Of each rowsPerWild labels one may be wild, and from fewestWild to mostWild in all.
	// Any more are a part of the data, which a model should learn.
	rowsPerWild, fewestWild, mostWild = 500, 2, 10
	// fewestRows is the number of labels from which a gap among them is not chance.
	fewestRows = 30
	// A wild label lies beyond the others by wildGap times their whole range. Where they
	// span powers of ten, it also does so by wildLogGap times the range of their logarithms.
	wildGap, wildLogGap = 8, 0.25
	// An extreme is a bound if one label in rowsPerPiled has it, and fewestPiled at least.
	rowsPerPiled, fewestPiled = 200, 3
	// kept is the number of different values that are kept of each end.
	kept = mostWild + 2
)

// Label is a value that some rows have.
type Label struct {
	Value float64
	Rows  int
	// File and Line tell where one of those rows is, if that is known.
	File string
	Line int
}

// Set is the extremes of some labels. Its zero value has seen none. What it tells does not
// depend on the order of the labels.
type Set struct {
	rows      int
	low, high []Label // the most extreme first
}

// Add counts one label, which must be finite.
func (s *Set) Add(value float64, file string, line int) {
	s.rows++
	if len(s.low) == kept && s.low[kept-1].Value < value && value < s.high[kept-1].Value {
		return
	}
	label := Label{Value: value, Rows: 1, File: file, Line: line}
	s.low = insert(s.low, label, ascending)
	s.high = insert(s.high, label, descending)
}

// Merge counts the labels of another set.
func (s *Set) Merge(other *Set) {
	s.rows += other.rows
	for i := range other.low {
		s.low = insert(s.low, other.low[i], ascending)
		s.high = insert(s.high, other.high[i], descending)
	}
}

func ascending(a, b Label) int  { return cmp.Compare(a.Value, b.Value) }
func descending(a, b Label) int { return cmp.Compare(b.Value, a.Value) }

func insert(end []Label, label Label, order func(a, b Label) int) []Label {
	place, found := slices.BinarySearchFunc(end, label, order)
	switch {
	case place == kept:
		return end
	case !found:
		return slices.Insert(end[:min(len(end), kept-1)], place, label)
	}
	known := &end[place]
	known.Rows += label.Rows
	if cmp.Or(cmp.Compare(label.File, known.File), cmp.Compare(label.Line, known.Line)) < 0 {
		known.File, known.Line = label.File, label.Line
	}
	return end
}

// Range is what a set makes of its labels.
type Range struct {
	// Wild has the few labels that lie so far out that they are likely to be slips, or marks
	// for no value, the farthest first. Low and High are the extremes of the others.
	Wild      []Label
	Low, High Label
	rows      int
}

// Range returns that of the labels so far.
func (s *Set) Range() Range {
	if s.rows == 0 {
		return Range{}
	}
	most := min(max(s.rows/rowsPerWild, fewestWild), mostWild)
	var wildLow, wildHigh int
	for low := 0; low < len(s.low) && s.rows >= fewestRows; low++ {
		for high := 0; high < len(s.high) && rowsOf(s.low[:low])+rowsOf(s.high[:high]) <= most; high++ {
			if low+high > wildLow+wildHigh && s.standApart(low, high) {
				wildLow, wildHigh = low, high
			}
		}
	}
	r := Range{Wild: slices.Concat(s.high[:wildHigh], s.low[:wildLow]), Low: s.low[wildLow], High: s.high[wildHigh], rows: s.rows}
	distance := func(l Label) float64 { return math.Abs(l.Value - r.Tame(l.Value)) }
	slices.SortStableFunc(r.Wild, func(a, b Label) int { return cmp.Compare(distance(b), distance(a)) })
	return r
}

func rowsOf(labels []Label) (rows int) {
	for _, label := range labels {
		rows += label.Rows
	}
	return rows
}

// standApart reports whether so many of the lowest and of the highest values are all far from the others.
func (s *Set) standApart(low, high int) bool {
	least, greatest := s.low[low].Value, s.high[high].Value
	gap := wildGap * (greatest - least)
	if gap <= 0 || low > 0 && s.low[low-1].Value >= least-gap {
		return false
	}
	if high == 0 {
		return true
	}
	nearest := s.high[high-1].Value
	if least == 0 && low+1 < len(s.low) {
		least = s.low[low+1].Value
	}
	if least > 0 && math.Log(nearest/greatest) <= wildLogGap*math.Log(greatest/least) {
		return false
	}
	return nearest > greatest+gap
}

// Tame returns the nearest number to value that lies among the labels which are not wild.
func (r *Range) Tame(value float64) float64 { return min(max(value, r.Low.Value), r.High.Value) }

// Bounds returns those that the labels seem to have by nature, or infinities. One is 0 if
// no label is beyond it, or a value at which the labels pile up, as ratings do at five stars.
func (r *Range) Bounds() (low, high float64) {
	piled := max(r.rows/rowsPerPiled, fewestPiled)
	low, high = math.Inf(-1), math.Inf(1)
	if r.Low.Rows >= piled {
		low = r.Low.Value
	} else if r.Low.Value >= 0 {
		low = 0
	}
	if r.High.Rows >= piled {
		high = r.High.Value
	} else if r.High.Value <= 0 && r.Low.Value < 0 {
		high = 0
	}
	return low, high
}
