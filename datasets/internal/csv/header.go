package csv

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

var delimiterNames = map[byte]string{
	',': "CSV", '\t': "TSV", ';': "CSV with semicolons", '|': "CSV with bars",
	' ': "a table with spaces", oneColumn: "a table of one column",
}

// ErrNoTable says that a text is better read as plain lines.
var ErrNoTable = errors.New("not a table")

// Open reads delimited text, or returns [ErrNoTable].
func Open(s *textfile.Stream, head []byte) (table.Table, error) {
	in := s.In
	delimiter, _ := ParseDelimiter(in.Opt.Delimiter) // Validate checked it
	if in.Opt.Format == "tsv" {
		delimiter = cmp.Or(delimiter, '\t')
	}
	if first, rest := textfile.CutLine(head); len(first) == 5 && strings.EqualFold(string(first[:4]), "sep=") {
		delimiter, head = cmp.Or(delimiter, first[4]), rest // Excel's hint
		if err := s.SkipLines(1); err != nil {
			return nil, err
		}
	}
	in.PastHead = s.PastHead()
	t, convincing := findDialect(in, head, delimiter)
	if ext := in.Extension(); convincing || in.Opt.Format != "" || in.Opt.Header == "yes" || ext == ".csv" || ext == ".tsv" {
		in.Found = "csv"
		return openCSV(s, head, t)
	}
	return nil, ErrNoTable
}

// openCSV consumes what stands above the first row of the table that t found in head.
func openCSV(s *textfile.Stream, head []byte, t *trial) (table.Table, error) {
	if len(t.rows) == 0 {
		return nil, table.ErrEmpty
	}
	in := s.In
	first, headed := t.findHeader(in)
	row := t.rows[first]
	lineOf := func(pos int) int { return s.Line + bytes.Count(head[:pos], []byte{'\n'}) }
	shape := table.Layout{
		Format:  cmp.Or(delimiterNames[t.delimiter], fmt.Sprintf("CSV with %q", rune(t.delimiter))),
		Line:    lineOf(row.start),
		Unnamed: !headed,
	}
	if max(len(row.cells), t.width) > in.Opt.Limits.Columns {
		return nil, table.At(in.Name, shape.Line, in.Opt.Limits.TooManyColumns())
	}
	if headed && row.cells == nil {
		return nil, table.At(in.Name, shape.Line, errQuote)
	}
	p := &csvParser{dialect: t.dialect, file: in.Name, firstLine: shape.Line, width: max(t.width, 1)}
	body, end := t.rows[first:], row.start
	if headed {
		body, end = body[1:], row.end
		p.useHeader(row.cells, body)
		shape.Preamble = bytes.Clone(head[row.start:row.end])
	} else {
		in.Note("no header (set %s if line %d is one)", optname.Header.Is("yes"), shape.Line)
	}
	shape.Headings = make([]table.Heading, p.width)
	for i, name := range p.header {
		shape.Headings[i].Name = name
	}
	shape.Headings[0].Name = strings.TrimPrefix(shape.Headings[0].Name, "# ") // as NumPy writes a header
	if first > 0 {
		in.Note("what stands above line %d is a title, not rows", shape.Line)
	}
	if t.quote == QuoteNone {
		in.Note("quotes are plain text")
	}
	var err error
	if shape.DecimalComma, err = decimalComma(in.Opt.Decimal, t.delimiter, body); err != nil {
		return nil, err
	} else if shape.DecimalComma {
		in.Note("decimal commas")
	}
	lines := lineOf(end) - s.Line
	if end > 0 && head[end-1] != '\n' {
		lines++
	}
	return &textfile.Table{Stream: s, Shape: shape, Cut: t.cut, Parse: p.parse, Resync: t.resync}, s.SkipLines(lines)
}

// findHeader returns the table's first row, and whether that names the columns.
func (t *trial) findHeader(in *table.Input) (first int, headed bool) {
	if t.named > 0 && in.Opt.Header != "no" {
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
	case in.Opt.Header == "no":
		return first, false
	case below > first && t.headerVotes(below) > 0:
		return below, true
	case in.Opt.Header == "yes":
		return first, true
	}
	votes := t.headerVotes(first)
	if in.Schema != nil && in.Schema.Width > 0 { // its sister had no header
		return first, votes >= strongVote
	}
	if votes == 0 && t.width == 1 && in.Opt.FirstRows {
		return first, slices.ContainsFunc(t.rows[first].cells, isUsualHeading)
	}
	return first, votes > 0 || votes == 0 && t.width > 1 && allNames(t.rows[first].cells)
}

// listHeadings are common above a list of names, whose first line looks like all the others.
var listHeadings = table.SetOf("name names query company product item address street city customer supplier vendor author email value")

// isUsualHeading reports whether a cell is such a heading, or ends in one as full_name does.
func isUsualHeading(cell string) bool {
	name := table.FoldName(cell)
	return table.TextNames[name] || listHeadings[name] || strings.HasSuffix(name, "_name")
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
	return len(s) <= longestName && strings.Count(s, " ") < 2 && !strings.ContainsAny(s, "!?,") && !value.IsNumber(s)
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
		if distinct[s] = true; value.IsNumber(s) {
			numbers++
		} else if !nameLike(s) {
			long++
		}
	}
	switch n := len(below); {
	case distinct[top]:
		return dataVote
	case value.IsNumber(top):
		return -1
	case n > 0 && 10*numbers >= 9*n:
		return strongVote
	case !nameLike(top) && (len(top) > longestHeading || 2*long > n):
		return dataVote
	case n > patternRows && 3*len(distinct) <= n+2, n > 0 && nameLike(top) && 10*long >= 9*n:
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
	if 4*len(column(body, named)) > len(body) && len(body) >= spillRows {
		named = len(names) // columns in their own right
	}
	p.header, p.width = names[:named], named
	last := column(body, named-1)
	phrases := 0
	for _, s := range last {
		if strings.Contains(s, " ") || len(s) > longestName {
			phrases++
		}
	}
	if name := table.FoldName(names[named-1]); table.TextNames[name] || 2*phrases > len(last) && !table.LabelNames[name] {
		p.spill = len(names) - named
	}
}

// DecimalComma tells the decimal mark from cells that are numbers under only one.
func decimalComma(given string, delimiter byte, body []trialRow) (bool, error) {
	if given != "" {
		return given == ",", nil
	}
	var points, commas int
	var either string
	for _, row := range body {
		for _, s := range row.cells {
			if len(s) > longestNumber || !strings.ContainsAny(s, ".,") {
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
	return false, option.Errorf(`%s may have a decimal comma or a comma between thousands; set %s to "," or "."`, table.Excerpt(either), optname.Decimal)
}
