package xlsx

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// The size of a sheet.
const maxRows, maxColumns = 1 << 20, 1 << 14

// place is a cell's row and column, from 0.
type place struct{ row, column int }

// parsePlace reads a reference such as "AB12".
func parsePlace(ref string) (p place, ok bool) {
	ref = strings.ToUpper(strings.ReplaceAll(ref, "$", ""))
	column := 0
	for ref != "" && 'A' <= ref[0] && ref[0] <= 'Z' && column <= maxColumns {
		column = 26*column + int(ref[0]-'A') + 1
		ref = ref[1:]
	}
	row, err := strconv.Atoi(ref)
	ok = err == nil && 1 <= row && 1 <= column && column <= maxColumns
	return place{row - 1, column - 1}, ok
}

// String returns the reference that a spreadsheet shows.
func (p place) String() string {
	letters := ""
	for n := p.column + 1; n > 0; n = (n - 1) / 26 {
		letters = string(rune('A'+(n-1)%26)) + letters
	}
	return letters + strconv.Itoa(p.row+1)
}

// cellRange is a rectangle of merged cells. Only its first cell stores the value.
type cellRange struct{ first, last place }

func (r cellRange) isWide() bool { return r.last.column > r.first.column }
func (r cellRange) isTall() bool { return r.last.row > r.first.row }

// parseRange reads a reference such as "A2:B7".
func parseRange(ref string) (r cellRange, ok bool) {
	from, to, _ := strings.Cut(ref, ":")
	first, firstOK := parsePlace(from)
	last, lastOK := parsePlace(to)
	return cellRange{first, last}, firstOK && lastOK && first.row <= last.row && first.column <= last.column
}

// filler gives each cell of a merged range the range's value, row by row.
//
// People also merge cells for looks alone. So that this adds no rows, columns or
// headers, the filler leaves alone rows and columns that have no value of their
// own, and does not spread a title or a heading sideways.
type filler struct {
	waiting    []cellRange // in the order of their first cells
	used       []bool      // whether each column has a value of its own
	covers     []cover     // for each column
	row        int
	pastHeader bool
}

// cover is the value that a column has in the rows before end.
type cover struct {
	value string
	end   int
}

func newFiller(merged []cellRange, used []bool) *filler {
	slices.SortFunc(merged, func(a, b cellRange) int {
		return cmp.Or(cmp.Compare(a.first.row, b.first.row), cmp.Compare(a.first.column, b.first.column))
	})
	return &filler{waiting: merged, used: used, covers: make([]cover, len(used))}
}

// fill changes the next row, which has a cell for each column.
func (f *filler) fill(cells []string) {
	values := 0
	for column, cell := range cells {
		if cell != "" || f.covers[column].end > f.row {
			values++
		}
	}
	isBlank := !slices.ContainsFunc(cells, func(cell string) bool { return cell != "" })
	isTitle := values == 1
	isHeader := values > 1 && !f.pastHeader
	f.pastHeader = f.pastHeader || isHeader

	starting := f.takeStarting()
	for _, r := range starting {
		if isTitle || isHeader {
			r.last.column = r.first.column
		}
		f.start(r, cells)
	}
	for column, c := range f.covers {
		if c.end > f.row && f.used[column] && !isBlank {
			cells[column] = c.value
		}
	}
	if isHeader && slices.ContainsFunc(starting, cellRange.isWide) {
		// This row names groups of columns. A heading that reaches down belongs to the
		// real header below.
		for _, r := range starting {
			if r.isTall() && !r.isWide() && r.first.column < len(cells) {
				cells[r.first.column] = ""
			}
		}
	}
	f.row++
}

// takeStarting returns the ranges that start in the current row.
func (f *filler) takeStarting() []cellRange {
	n := 0
	for n < len(f.waiting) && f.waiting[n].first.row == f.row {
		n++
	}
	starting := f.waiting[:n]
	f.waiting = f.waiting[n:]
	return starting
}

// start covers the columns of a range, unless it starts inside another.
func (f *filler) start(r cellRange, cells []string) {
	first := r.first.column
	if first >= len(cells) || cells[first] == "" || f.covers[first].end > f.row {
		return
	}
	for column := first; column <= min(r.last.column, len(cells)-1); column++ {
		f.covers[column] = cover{cells[first], r.last.row + 1}
	}
}
