package cell

import (
	"bytes"
	"cmp"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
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
	storedCells                              bool     // the rules are raw.StoredCells
	numbers, categories, texts, lists, times []link
	booleans                                 []link
}

// link ties a field of the row to a column of the input.
type link struct {
	field, column int
	spelling      raw.Spelling
	stampUnit     string // see Reader.SetStampUnit
}

// NewReader returns a reader that follows the schema's rules. names are those of
// the input's columns, and columns has the input's column for each of the schema's.
//
// A rule that a model must remember belongs in the schema and is taken from it
// here, so that it also holds for the predictor.
func NewReader(schema *raw.Schema, names []string, columns []int) Reader {
	r := Reader{Missing: slices.Clip(schema.Missing), DateOrder: schema.DateOrder, names: names}
	byKind := map[raw.Kind]*[]link{raw.Number: &r.numbers, raw.Category: &r.categories, raw.Sparse: &r.lists, raw.Time: &r.times}
	r.storedCells = schema.Reading.Rules == raw.StoredCells
	spellings := map[string]raw.Spelling{}
	for _, spelling := range schema.Reading.Spellings {
		spellings[spelling.Column] = spelling
	}
	for field, column := range columns {
		c := schema.Columns[field]
		l := link{field: field, column: column, spelling: spellings[c.Name]}
		links := cmp.Or(byKind[c.Kind], &r.texts)
		if c.Kind == raw.Category && l.spelling.Form == raw.Boolean {
			links = &r.booleans
		}
		*links = append(*links, l)
	}
	return r
}

// Fill starts a row in s, and sets its fields from its cells. The fields point
// into both. It goes kind by kind, so that no cell pays for choosing what to do.
func (r *Reader) Fill(s *Scratch, fields []raw.Field, cells []Cell) error {
	s.Values = s.Values[:0]
	s.Doubts = s.Doubts[:0]
	s.entries = s.entries[:0]
	unmarked := len(r.Missing) == 0
	for i := range r.numbers {
		l := &r.numbers[i]
		from := &cells[l.column]
		if from.Type == Text && unmarked && value.Short(from.Text) {
			if x, ok := value.ShortCount(from.Text); ok {
				fields[l.field].Number = x
				continue
			}
		}
		if from.Type == Text {
			if x, ok := r.plainNumber(l, from.Text); ok {
				fields[l.field].Number = x
				continue
			}
		}
		x, err := r.speltNumber(s, l, from)
		if err != nil {
			return err
		}
		fields[l.field].Number = x
	}
	for i := range r.categories {
		l := &r.categories[i]
		from := &cells[l.column]
		if from.Type == Text && unmarked && (value.Short(from.Text) && value.ShortName(from.Text) || value.IsCanonical(from.Text)) {
			fields[l.field].Text = from.Text
		} else {
			fields[l.field].Text = r.Category(s, from)
		}
	}
	for i := range r.texts {
		l := &r.texts[i]
		text := s.Spell(&cells[l.column])
		if !r.KeepSpace {
			text = value.Trim(text)
		}
		fields[l.field].Text = text
	}
	return r.fillRest(s, fields, cells)
}

// plainNumber reads a number that no mark or spelling of its column can change.
func (r *Reader) plainNumber(l *link, text []byte) (x float64, ok bool) {
	if len(r.Missing) > 0 || r.DecimalComma || l.spelling.Form == raw.Thousands {
		return 0, false
	}
	return value.Float(text)
}

// fillRest sets the fields of the kinds that have no quick way.
func (r *Reader) fillRest(s *Scratch, fields []raw.Field, cells []Cell) (err error) {
	for i := range r.booleans {
		l := &r.booleans[i]
		fields[l.field].Text = r.boolean(s, &cells[l.column])
	}
	for i := range r.times {
		l := &r.times[i]
		fields[l.field].Number, err = r.time(s, l, &cells[l.column])
		if err != nil {
			return err
		}
	}
	for i := range r.lists {
		l := &r.lists[i]
		fields[l.field].Entries, err = r.list(s, l, &cells[l.column])
		if err != nil {
			return err
		}
	}
	return nil
}

// fault returns the error for a cell whose text has a problem.
func (r *Reader) fault(column int, text []byte, problem string, advice error) *Error {
	return &Error{Column: r.names[column], Problem: value.Excerpt(text) + " " + problem, Advice: advice}
}

// Marked reports whether text is one of the user's marks for a missing value. Under
// raw.StoredCells a number is so in any spelling, such as -999.0 for -999.
func (r *Reader) Marked(text []byte) bool {
	for _, mark := range r.Missing {
		if mark == string(text) {
			return true
		}
		if r.storedCells && sameNumber([]byte(mark), text) {
			return true
		}
	}
	return false
}

// sameNumber compares the canonical spellings, which keep long ids and 007 apart.
func sameNumber(a, b []byte) bool {
	x, ok := value.Float(a)
	if !ok {
		return false
	}
	y, ok := value.Float(b)
	return ok && x == y && bytes.Equal(value.AppendCanonical(nil, a), value.AppendCanonical(nil, b))
}

// boolean is [Reader.Category] for a column in which 1 is true and 0 is false.
func (r *Reader) boolean(s *Scratch, from *Cell) []byte {
	text := r.Category(s, from)
	if len(text) != 1 || text[0] != '0' && text[0] != '1' {
		return text
	}
	start := len(s.Values)
	s.Values = strconv.AppendBool(s.Values, text[0] == '1')
	return s.Values[start:]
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
