package xlsx

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// sheetReader turns the XML of one sheet into rows of text.
type sheetReader struct {
	book     *storedBook
	emit     func(cells []string) error
	next     place // of a cell that does not say where it is
	cells    []string
	rowBytes int
	merged   []cellRange
	formulas formulas
}

func (r *sheetReader) visit(e *element) error {
	switch e.name() {
	case "sheetData":
		return e.descendants(r.readRow)
	case "mergeCell":
		if merged, ok := parseRange(e.attribute("ref")); ok {
			r.merged = append(r.merged, merged)
		}
		return r.book.parts.hold(e.size())
	}
	return nil
}

func (r *sheetReader) readRow(e *element) error {
	if e.name() != "row" {
		return e.skip()
	}
	// Empty rows are not stored. Emitting them keeps a row's number as its line.
	number, _ := strconv.Atoi(e.attribute("r"))
	for ; r.next.row < min(number, maxRows)-1; r.next.row++ {
		if err := r.emit(nil); err != nil {
			return err
		}
	}
	r.cells = r.cells[:0]
	r.rowBytes = 0
	r.next.column = 0
	if err := e.descendants(r.readCell); err != nil {
		return err
	}
	r.next.row++
	return r.emit(r.cells)
}

// cell is a cell as it is stored.
type cell struct {
	kind       string // the attribute t
	style      int
	value      string
	hasValue   bool // even if that is empty
	hasFormula bool
}

func (r *sheetReader) readCell(e *element) error {
	if e.name() != "c" {
		return e.skip()
	}
	if ref := e.attribute("r"); ref != "" {
		at, ok := parsePlace(ref)
		if !ok {
			return damaged(fmt.Errorf("there is a cell called %s", table.Excerpt(ref)))
		}
		r.next.column = at.column
	}
	if r.next.column >= maxColumns {
		return damaged(fmt.Errorf("row %d has more than %d cells", r.next.row+1, maxColumns))
	}
	c := cell{kind: e.attribute("t")}
	c.style, _ = strconv.Atoi(e.attribute("s")) // the default is 0
	if err := e.descendants(c.readChild); err != nil {
		return err
	}
	if c.hasFormula {
		r.formulas.add(r.next, c)
	}
	text, err := r.book.spell(c)
	if err != nil {
		return fmt.Errorf("cell %s: %w", r.next, err)
	}
	r.rowBytes += len(text)
	if isTooLong(int64(r.rowBytes), e.limits) {
		return rowTooLong(e.limits)
	}
	if text != "" {
		for len(r.cells) <= r.next.column {
			r.cells = append(r.cells, "")
		}
		r.cells[r.next.column] = text
	}
	r.next.column++
	return nil
}

func (c *cell) readChild(e *element) (err error) {
	switch e.name() {
	case "v":
		c.hasValue = true
		c.value, err = e.text()
		c.value = unescape(c.value)
		return err
	case "is":
		c.hasValue = true
		c.kind = "inlineStr"
		c.value, err = richText(e)
		return err
	case "f":
		c.hasFormula = true
	}
	return e.skip()
}

func (c cell) isText() bool { return c.kind == "str" || c.kind == "inlineStr" }

// spell returns a cell's value as package datasets reads it from CSV.
func (b *storedBook) spell(c cell) (string, error) {
	if c.isText() {
		return c.value, nil
	}
	stored := strings.TrimSpace(c.value)
	if stored == "" {
		return "", nil
	}
	var format numberFormat
	if 0 <= c.style && c.style < len(b.formats) {
		format = b.formats[c.style]
	}
	switch c.kind {
	case "s":
		return b.shared.get(stored)
	case "e": // #N/A, #NAME?, #SPILL! and all other errors
		return "", nil
	case "b":
		if stored == "0" || stored == "false" {
			return "FALSE", nil
		}
		return "TRUE", nil
	case "d":
		return b.speller.isoDate(stored, format), nil
	}
	return b.speller.number(stored, format), nil
}
