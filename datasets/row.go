package datasets

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
)

// Row is one labelled raw row; [raw.Row] describes its fields. A Row that a reader
// passes to a callback, and all that it points to, is valid until the callback returns.
type Row = raw.Row

// Field is one cell; see [raw.Field].
type Field = raw.Field

// Entry is one member of a sparse vector or of a list of tokens; see [raw.Entry].
type Entry = raw.Entry

// Schema records which columns of a data set are read, and as what. It is chosen
// once, from a sample, and then imposed on every later file. [raw.Schema] describes its fields.
type Schema = raw.Schema

// Column is one feature column of a data set: its Name and its Kind.
type Column = raw.Column

// Kind says what a column holds, and so which part of a [Field] is set.
type Kind = raw.Kind

// The kinds of column.
const (
	Text     = raw.Text     // free text, in Field.Text
	Category = raw.Category // one name out of many, in Field.Text
	Number   = raw.Number   // a quantity, in Field.Number
	Sequence = raw.Sequence // DNA, RNA or protein letters, in Field.Text
	Sparse   = raw.Sparse   // a set of indices or names with values, in Field.Entries
	Time     = raw.Time     // a date or a time of day, as seconds in Field.Number
)

// Task says what a label is: a class or a quantity.
type Task = raw.Task

// The tasks. Labels are strings under both.
const (
	Classification = raw.Classification
	Regression     = raw.Regression
)

// CanonicalLabel returns the spelling by which a label or a category is known, so
// that "+1", "1.0" and "1" are one class. [raw.CanonicalLabel] has the rules.
func CanonicalLabel(label string) string { return raw.CanonicalLabel(label) }

// expected returns what a format needs to know of s, which may be nil.
func expected(s *Schema) *table.Schema {
	if s == nil {
		return nil
	}
	e := &table.Schema{Width: s.Width, Others: slices.Concat([]string{s.Label, s.ID, s.Weight}, s.LabelColumns, s.Excluded)}
	for _, c := range s.Columns {
		e.Columns = append(e.Columns, table.Column{Name: c.Name, Kind: c.Kind})
	}
	return e
}
