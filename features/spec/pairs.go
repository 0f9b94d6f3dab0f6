package spec

import (
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Pair is two columns that hold the same thing of two records, such as their names.
type Pair struct {
	// Left and Right are the positions of the columns.
	Left, Right int
	// Stem is the name that they share: "price" for left_price and right_price. It is
	// empty if they share none.
	Stem string
}

// Meets reports whether two pairs have a column in common.
func (p Pair) Meets(other Pair) bool {
	return p.Left == other.Left || p.Left == other.Right || p.Right == other.Left || p.Right == other.Right
}

// marks are the parts of two names that tell the sides of a pair apart.
type marks struct {
	left, right string
	// others mark further members of a series, whose first two are then no pair.
	others []string
	// joined marks need no separator from the stem.
	joined bool
}

// sideMarks is in the order of trial, so left_address1 goes with right_address1 and not
// with left_address2.
var sideMarks = []marks{
	{left: "left", right: "right", joined: true},
	{left: "ltable", right: "rtable"},
	{left: "lhs", right: "rhs"},
	{left: "l", right: "r"},
	{left: "query", right: "candidate"},
	{left: "source", right: "target"},
	{left: "a", right: "b", others: []string{"c"}},
	{left: "x", right: "y", others: []string{"z"}},
	{left: "1", right: "2", others: []string{"0", "3"}, joined: true},
	// Joins in polars and GeoPandas mark only the second table's columns.
	{left: "", right: "right"},
}

const separators = "_.-:/ "

// PairNames returns the pairs among some names of columns, in the order of their left
// columns. The names of a pair differ only in a mark of the side, as left_x and right_x,
// ltable_x and rtable_x, left.x and right.x, x_a and x_b, or question1 and question2 do.
// Members of a longer series, such as x1, x2 and x3, form none. No column is in two pairs.
func PairNames(names []string) []Pair {
	folded := make([]string, len(names))
	positions := make(map[string]int, len(names))
	for i, name := range names {
		folded[i] = strings.ToLower(name)
		positions[folded[i]] = i
	}
	var pairs []Pair
	taken := make([]bool, len(names))
	for _, m := range sideMarks {
		// A mark at the end goes first, so line2_1 goes with line2_2 and not with line1_1.
		for _, atEnd := range []bool{true, false} {
			for right, name := range folded {
				if atEnd && !strings.HasSuffix(name, m.right) {
					continue
				}
				left, stem, found := m.partner(name, positions)
				if found && !taken[left] && !taken[right] {
					pairs = append(pairs, Pair{Left: left, Right: right, Stem: stem})
					taken[left], taken[right] = true, true
				}
			}
		}
	}
	slices.SortFunc(pairs, byLeft)
	return pairs
}

// partner returns the position of the left column that goes with the name of a right one.
func (m *marks) partner(name string, positions map[string]int) (left int, stem string, found bool) {
	for at := strings.LastIndex(name, m.right); at >= 0; at = strings.LastIndex(name[:at], m.right) {
		before, after := name[:at], name[at+len(m.right):]
		if !m.standsBetween(before, after) {
			continue
		}
		stem = joinStem(before, after)
		leftName := before + m.left + after
		if m.left == "" {
			leftName = stem
		}
		inSeries := slices.ContainsFunc(m.others, func(other string) bool {
			_, exists := positions[before+other+after]
			return exists
		})
		if left, found = positions[leftName]; found && !inSeries {
			return left, stem, true
		}
	}
	return 0, "", false
}

// standsBetween reports whether a mark between two parts of a name is one, and is not
// just a piece of a word or of a number.
func (m *marks) standsBetween(before, after string) bool {
	last, _ := utf8.DecodeLastRuneInString(before)
	next, _ := utf8.DecodeRuneInString(after)
	apartBefore := before == "" || strings.ContainsRune(separators, last)
	apartAfter := after == "" || strings.ContainsRune(separators, next)
	switch {
	case !m.joined:
		return apartBefore && apartAfter
	case unicode.IsDigit(rune(m.right[0])):
		return !unicode.IsDigit(last) && !unicode.IsDigit(next)
	}
	return apartBefore || apartAfter
}

// joinStem returns what is left of a name without its mark.
func joinStem(before, after string) string {
	if before == "" {
		return strings.TrimLeft(after, separators)
	}
	return strings.TrimRight(before, separators) + after
}

// Compared returns the pairs of columns that the views of s compare.
func (s *Settings) Compared() (pairs []Pair) {
	for _, v := range s.Views {
		if !v.Kind.Compares() {
			continue
		}
		lefts, rights := v.Sides()
		for i, left := range lefts {
			p := Pair{Left: left, Right: rights[i]}
			if named := PairNames([]string{s.Schema.Columns[p.Left].Name, s.Schema.Columns[p.Right].Name}); named != nil {
				p.Stem = named[0].Stem
			}
			if !slices.Contains(pairs, p) {
				pairs = append(pairs, p)
			}
		}
	}
	slices.SortStableFunc(pairs, byLeft)
	return pairs
}

// Pairs returns the pairs among the columns of s: those that its views compare, and
// then those of [PairNames] that have no column in common with them.
func (s *Settings) Pairs() []Pair {
	names := make([]string, len(s.Schema.Columns))
	for i, c := range s.Schema.Columns {
		names[i] = c.Name
	}
	compared := s.Compared()
	isCompared := func(p Pair) bool { return slices.ContainsFunc(compared, p.Meets) }
	return append(compared, slices.DeleteFunc(PairNames(names), isCompared)...)
}

func byLeft(a, b Pair) int { return a.Left - b.Left }
