package cell

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Reader reads the cells of one input as the fields of a schema. Goroutines may
// share it once its members are settled.
type Reader struct {
	// Missing has the user's own marks for a missing value.
	Missing []string
	// DecimalComma says that numbers are written 1,5. Unless DecimalFixed is set,
	// a number that only the other mark can explain is read with that.
	DecimalComma, DecimalFixed bool
	DateOrder                  string
	// KeepSpace leaves the white space around a text.
	KeepSpace bool

	names                                    []string // of the input's columns
	numbers, categories, texts, lists, times []link
}

// link ties a field of the row to a column of the input.
type link struct{ field, column int }

// NewReader returns a reader that follows the schema's rules. names are those of
// the input's columns, and columns has the input's column for each of the schema's.
//
// A rule that a model must remember belongs in the schema and is taken from it
// here, so that it also holds for the predictor.
func NewReader(schema *raw.Schema, names []string, columns []int) Reader {
	r := Reader{Missing: slices.Clip(schema.Missing), DateOrder: schema.DateOrder, names: names}
	byKind := map[raw.Kind]*[]link{raw.Number: &r.numbers, raw.Category: &r.categories, raw.Sparse: &r.lists, raw.Time: &r.times}
	for field, column := range columns {
		links := cmp.Or(byKind[schema.Columns[field].Kind], &r.texts)
		*links = append(*links, link{field, column})
	}
	return r
}

// Fill starts a row in s, and sets its fields from its cells. The fields point
// into both. It goes kind by kind, so that no cell pays for choosing what to do.
func (r *Reader) Fill(s *Scratch, fields []raw.Field, cells []Cell) error {
	s.Values = s.Values[:0]
	s.Doubts = s.Doubts[:0]
	unmarked := len(r.Missing) == 0
	for _, l := range r.numbers {
		from := &cells[l.column]
		if from.Type == Text && unmarked && value.Short(from.Text) {
			if x, ok := value.ShortCount(from.Text); ok {
				fields[l.field].Number = x
				continue
			}
		}
		if from.Type == Text && unmarked && !r.DecimalComma {
			if x, n := value.Prefix(from.Text); n == len(from.Text) && n > 0 {
				fields[l.field].Number = x
				continue
			}
		}
		x, ok := r.Number(from)
		if !ok {
			return r.notNumber(l.column, from)
		}
		fields[l.field].Number = x
	}
	for _, l := range r.categories {
		from := &cells[l.column]
		if from.Type == Text && unmarked && (value.Short(from.Text) && value.ShortName(from.Text) || value.IsCanonical(from.Text)) {
			fields[l.field].Text = from.Text
		} else {
			fields[l.field].Text = r.Category(s, from)
		}
	}
	for _, l := range r.texts {
		text := s.Spell(&cells[l.column])
		if !r.KeepSpace {
			text = value.Trim(text)
		}
		fields[l.field].Text = text
	}
	for _, l := range r.times {
		seconds, err := r.time(s, l.column, &cells[l.column])
		if err != nil {
			return err
		}
		fields[l.field].Number = seconds
	}
	for _, l := range r.lists {
		entries, err := r.list(s, l.column, &cells[l.column])
		if err != nil {
			return err
		}
		fields[l.field].Entries = entries
	}
	return nil
}

// fault returns the error for a cell whose text has a problem.
func (r *Reader) fault(column int, text []byte, problem string, advice error) *Error {
	return &Error{Column: r.names[column], Problem: value.Excerpt(text) + " " + problem, Advice: advice}
}

// Number returns the number in a cell, which is NaN if it is missing, and whether
// the cell is either.
func (r *Reader) Number(from *Cell) (x float64, ok bool) {
	switch from.Type {
	case Null:
		return math.NaN(), true
	case List:
		return 0, false
	case Float:
		if math.IsInf(from.Number, 0) || len(r.Missing) > 0 && r.Marked(value.AppendFloat(make([]byte, 0, 32), from.Number)) {
			return math.NaN(), true
		}
		return from.Number, true
	}
	text := value.Trim(from.Text)
	if len(text) == 0 || r.Marked(text) {
		return math.NaN(), true
	}
	if x, ok := value.Number(text, r.DecimalComma); ok {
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

func (r *Reader) notNumber(column int, from *Cell) error {
	if from.Type == List {
		return &Error{Column: r.names[column], Problem: "a list is not a number"}
	}
	return r.fault(column, value.Trim(from.Text), "is not a number",
		option.Errorf("if it means no value add it with %s, or read the column with %s", MissingOption, CategoryOption))
}

// Marked reports whether text is one of the user's marks for a missing value.
func (r *Reader) Marked(text []byte) bool {
	for _, mark := range r.Missing {
		if mark == string(text) {
			return true
		}
	}
	return false
}

// Category returns the canonical spelling of a cell, or nil if it is missing.
func (r *Reader) Category(s *Scratch, from *Cell) []byte {
	text := value.Trim(s.Spell(from))
	if value.Missing(text) || r.Marked(text) {
		return nil
	}
	start := len(s.Values)
	s.Values = value.AppendCanonical(s.Values, r.WithPoint(text))
	return s.Values[start:]
}

// WithPoint respells a number that has a decimal comma.
func (r *Reader) WithPoint(text []byte) []byte {
	if r.DecimalComma && bytes.IndexByte(text, ',') >= 0 {
		if x, ok := value.Number(text, true); ok {
			return value.AppendFloat(nil, x)
		}
	}
	return text
}

// time reads a cell of a time column. Remarks such as "pending" are common among
// dates, so what is no time is missing, with a doubt.
func (r *Reader) time(s *Scratch, column int, from *Cell) (float64, error) {
	text := value.Trim(s.Spell(from))
	if value.MissingTime(text) || r.Marked(text) {
		return math.NaN(), nil
	}
	seconds, fault := value.Time(text, r.DateOrder)
	switch fault {
	case value.IsTime:
		return seconds, nil
	case value.EitherOrder:
		return 0, r.fault(column, text, "may have the day or the month first", option.Errorf("set %s to dmy or mdy", DateOrderOption))
	case value.OtherOrder:
		return 0, r.fault(column, text, "is no date in the order "+r.DateOrder+", in which the others are read",
			option.Errorf("set %s, or read the column with %s", DateOrderOption, CategoryOption))
	}
	if x, ok := value.Float(text); ok {
		seconds, _ = value.Stamp(x)
		return seconds, nil
	}
	s.Doubts = append(s.Doubts, Doubt{column, r.fault(column, text, "is not a date or a time", nil)})
	return math.NaN(), nil
}

func (r *Reader) list(s *Scratch, column int, from *Cell) ([]raw.Entry, error) {
	if from.Type == List {
		return from.Entries, nil
	}
	if text := value.Trim(s.Spell(from)); !value.Missing(text) {
		return nil, r.fault(column, text, "is not a list", nil)
	}
	return nil, nil
}
