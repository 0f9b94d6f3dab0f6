package cell

import (
	"bytes"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Number returns the number in a cell, which is NaN if it is missing, and whether
// the cell is either.
func (r *Reader) Number(from *Cell) (x float64, ok bool) {
	switch from.Type {
	case Null:
		return math.NaN(), true
	case List:
		return 0, false
	case Float:
		if math.IsInf(from.Number, 0) || r.markedNumber(from.Number) {
			return math.NaN(), true
		}
		return from.Number, true
	}
	text := value.Trim(from.Text)
	if len(text) == 0 || r.Marked(text) {
		return math.NaN(), true
	}
	if x, ok := value.Number(text, r.DecimalComma); ok {
		if r.storedCells && r.markedNumber(x) {
			return math.NaN(), true
		}
		return x, true
	}
	if value.MissingNumber(text) {
		return math.NaN(), true
	}
	if x, ok := value.Number(text, !r.DecimalComma); ok && !r.DecimalFixed {
		return x, true // it has only this one reading
	}
	return 0, false
}

func (r *Reader) markedNumber(x float64) bool {
	return len(r.Missing) > 0 && r.Marked(value.AppendFloat(make([]byte, 0, 32), x))
}

// SpeltNumber is [Reader.Number] for a column with a spelling, which may be the zero value.
func (r *Reader) SpeltNumber(from *Cell, spelling *raw.Spelling) (x float64, ok bool) {
	text := value.Trim(from.Text)
	if spelling.Form == raw.Thousands && from.Type == Text && !r.Marked(text) && value.PointsThousands(text) {
		return value.Number(text, true)
	}
	x, ok = r.Number(from)
	switch {
	case ok || from.Type != Text:
		return x, ok
	case spelling.Form == raw.Boolean:
		return value.Boolean(text)
	case spelling.Form == raw.Measure:
		return r.measure(text, spelling.Unit)
	}
	return 0, false
}

// measure returns a number in the column's unit.
func (r *Reader) measure(text []byte, want string) (float64, bool) {
	if first, _, _ := bytes.Cut(text, []byte(" ")); len(first) > 1 && value.MissingNumber(first) { // as in "null bhp"
		return math.NaN(), true
	}
	x, unit, ok := value.Measure(text, r.DecimalComma)
	if !ok && !r.DecimalFixed {
		x, unit, ok = value.Measure(text, !r.DecimalComma)
	}
	if !ok {
		return 0, false
	}
	if r.markedNumber(x) {
		return math.NaN(), true
	}
	return value.Convert(x, value.FoldUnit(unit), want)
}

// speltNumber reads a cell of a column of numbers. Measures are written by
// hand, with remarks among them, so what is none is missing, with a doubt.
func (r *Reader) speltNumber(s *Scratch, l *link, from *Cell) (float64, error) {
	x, ok := r.SpeltNumber(from, &l.spelling)
	if ok {
		return x, nil
	}
	if l.spelling.Form != raw.Measure || from.Type == List {
		return 0, r.notNumber(l.column, from)
	}
	problem := "is not a number"
	if l.spelling.Unit != "" {
		problem += " in the unit " + value.Excerpt(l.spelling.Unit)
	}
	s.Doubts = append(s.Doubts, Doubt{l.column, r.fault(l.column, value.Trim(from.Text), problem, nil)})
	return math.NaN(), nil
}

func (r *Reader) notNumber(column int, from *Cell) error {
	if from.Type == List {
		return &Error{Column: r.names[column], Problem: "a list is not a number"}
	}
	return r.fault(column, value.Trim(from.Text), "is not a number",
		option.Errorf("if it means no value add it with %s, or read the column with %s", MissingOption, CategoryOption))
}
