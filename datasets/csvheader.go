package datasets

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

var delimiterNames = map[byte]string{
	',': "CSV", '\t': "TSV", ';': "CSV with semicolons", '|': "CSV with bars",
	' ': "a table with spaces", oneColumn: "a table of one column",
}

// openCSV consumes what stands above the first row of the table that t found in head.
func openCSV(s *stream, head []byte, t *trial) (table, error) {
	if len(t.rows) == 0 {
		return nil, errEmpty
	}
	in := s.in
	first, headed := t.findHeader(in)
	row := t.rows[first]
	lineOf := func(pos int) int { return s.line + bytes.Count(head[:pos], newline) }
	shape := layout{
		format:  cmp.Or(delimiterNames[t.delimiter], fmt.Sprintf("CSV with %q", rune(t.delimiter))),
		line:    lineOf(row.start),
		unnamed: !headed,
	}
	if max(len(row.cells), t.width) > in.opt.Limits.Columns {
		return nil, at(in.name, shape.line, in.opt.Limits.tooManyColumns())
	}
	if headed && row.cells == nil {
		return nil, at(in.name, shape.line, errQuote)
	}
	p := &csvParser{dialect: t.dialect, file: in.name, firstLine: shape.line, width: max(t.width, 1)}
	body, end := t.rows[first:], row.start
	if headed {
		body, end = body[1:], row.end
		p.useHeader(row.cells, body)
		shape.preamble = bytes.Clone(head[row.start:row.end])
	} else {
		in.note("no header (set --header yes if line %d is one)", shape.line)
	}
	shape.headings = make([]heading, p.width)
	for i, name := range p.header {
		shape.headings[i].name = name
	}
	shape.headings[0].name = strings.TrimPrefix(shape.headings[0].name, "# ") // as NumPy writes a header
	if first > 0 {
		in.note("what stands above line %d is a title, not rows", shape.line)
	}
	if t.quote == quoteNone {
		in.note("quotes are plain text")
	}
	var err error
	if shape.decimalComma, err = decimalComma(in.opt.Decimal, t.delimiter, body); err != nil {
		return nil, err
	} else if shape.decimalComma {
		in.note("decimal commas")
	}
	lines := lineOf(end) - s.line
	if end > 0 && head[end-1] != '\n' {
		lines++
	}
	return &textTable{stream: s, shape: shape, cut: t.cut, parse: p.parse}, s.skipLines(lines)
}

// findHeader returns the table's first row, and whether that names the columns.
func (t *trial) findHeader(in *input) (first int, headed bool) {
	if t.named > 0 && in.opt.Header != "no" {
		return t.named - 1, true
	}
	last := min(len(t.rows)-1, titleRows)
	for first < last && t.isComment(t.rows[first]) {
		first++
	}
	below := first
	for below < last && t.isTitle(below) {
		below++
	}
	// Only a header shows that the lines above it are titles and not faulty rows.
	switch {
	case in.opt.Header == "no":
		return first, false
	case below > first && t.headerVotes(below) > 0:
		return below, true
	case in.opt.Header == "yes":
		return first, true
	}
	votes := t.headerVotes(first)
	if in.schema != nil && in.schema.Width > 0 { // its sister had no header
		return first, votes >= 3
	}
	return first, votes > 0 || votes == 0 && t.width > 1 && allNames(t.rows[first].cells)
}

func (t *trial) isComment(row trialRow) bool {
	return len(row.cells) > 0 && strings.HasPrefix(row.cells[0], "#") && len(row.cells) != t.width
}

func (t *trial) isTitle(i int) bool {
	row := t.rows[i]
	if t.width < 2 || len(row.cells) == 0 {
		return false
	}
	return row.filled() == 1 && row.cells[0] != "" || len(row.cells) < t.width-1 || 2*row.filled() < t.rows[i+1].filled()
}

// allNames reports whether the cells could all be names that a person gave to columns.
func allNames(cells []string) bool {
	seen := map[string]bool{}
	for _, s := range cells {
		s = strings.TrimSpace(s)
		if s != "" && seen[s] || !nameLike(s) {
			return false
		}
		seen[s] = true
	}
	return len(cells) > 0
}

func nameLike(s string) bool {
	return len(s) <= 32 && strings.Count(s, " ") < 2 && !strings.ContainsAny(s, "!?,") && !isNumber(s)
}

// headerVotes weighs row i against the rows below it, column by column. The
// result is positive if it looks like a header and negative if like data.
func (t *trial) headerVotes(i int) int {
	cells, body := t.rows[i].cells, t.rows[i+1:]
	if len(cells) < t.width-1 || len(cells) == 1 && t.width > 1 {
		return -1
	}
	if countsFromZero(cells) && !slices.ContainsFunc(body, func(r trialRow) bool { return countsFromZero(r.cells) }) && len(cells) > 2 {
		return 1 // pandas numbers the columns that have no names
	}
	if allNames(cells) && lacksRowNames(cells, body) {
		return 1
	}
	votes := 0
	for j, s := range cells {
		if len(cells) <= t.width || j < t.width {
			votes += columnVote(strings.TrimSpace(s), column(body, j))
		}
	}
	return votes
}

func countsFromZero(cells []string) bool {
	if len(cells) > 0 && cells[0] == "" {
		cells = cells[1:]
	}
	for i, s := range cells {
		if s != strconv.Itoa(i) {
			return false
		}
	}
	return len(cells) > 1
}

// column returns the values in column j that are not missing.
func column(rows []trialRow, j int) []string {
	var values []string
	for _, row := range rows {
		if j < len(row.cells) {
			if s := strings.TrimSpace(row.cells[j]); !value.Missing([]byte(s)) {
				values = append(values, s)
			}
		}
	}
	return values
}

func columnVote(top string, below []string) int {
	if value.Missing([]byte(top)) {
		return 0
	}
	numbers, long := 0, 0
	distinct := map[string]bool{}
	for _, s := range below {
		if distinct[s] = true; isNumber(s) {
			numbers++
		} else if !nameLike(s) {
			long++
		}
	}
	switch n := len(below); {
	case distinct[top]:
		return -2
	case isNumber(top):
		return -1
	case n > 0 && 10*numbers >= 9*n:
		return 3
	case !nameLike(top) && (len(top) > 60 || 2*long > n):
		return -2
	case n >= 4 && 3*len(distinct) <= n+2, n > 0 && nameLike(top) && 10*long >= 9*n:
		return 1
	}
	return 0
}

// lacksRowNames recognises R's header, which has no cell for the first column.
// The values there are all different.
func lacksRowNames(header []string, body []trialRow) bool {
	return len(body) > 1 && len(header) > 1 &&
		!slices.ContainsFunc(body, func(r trialRow) bool { return len(r.cells) != len(header)+1 }) &&
		len(column(body, len(header))) > 0 &&
		len(slices.Compact(slices.Sorted(slices.Values(column(body, 0))))) == len(body)
}

// useHeader sets the columns from the header's cells.
func (p *csvParser) useHeader(names []string, body []trialRow) {
	if lacksRowNames(names, body) {
		names = append([]string{""}, names...)
	}
	named := len(names)
	for named > 1 && strings.TrimSpace(names[named-1]) == "" {
		named--
	}
	if 4*len(column(body, named)) > len(body) && len(body) >= 8 {
		named = len(names) // columns in their own right
	}
	p.header, p.width = names[:named], named
	last := column(body, named-1)
	phrases := 0
	for _, s := range last {
		if strings.Contains(s, " ") || len(s) > 32 {
			phrases++
		}
	}
	if name := foldName(names[named-1]); textNames[name] || 2*phrases > len(last) && !labelNames[name] {
		p.spill = len(names) - named
	}
}

// decimalComma tells the decimal mark from cells that are numbers under only one.
func decimalComma(option string, delimiter byte, body []trialRow) (bool, error) {
	if option != "" {
		return option == ",", nil
	}
	var points, commas int
	var either string
	for _, row := range body {
		for _, s := range row.cells {
			if len(s) > 40 || !strings.ContainsAny(s, ".,") {
				continue
			}
			b := value.Trim([]byte(s))
			x, point := value.Number(b, false)
			y, comma := value.Number(b, true)
			switch {
			case point && (!comma || x == y):
				points++
			case comma && !point:
				commas++
			case comma && strings.Contains(s, ","):
				either = cmp.Or(either, s)
			}
		}
	}
	if points+commas > 0 || either == "" || delimiter == ',' {
		return commas > points, nil
	}
	if delimiter == ';' {
		return true, nil
	}
	return false, errors.New(excerpt(either) + ` may have a decimal comma or a comma between thousands; set --decimal to "," or "."`)
}
