package raw

import "slices"

// Kind says what a column holds, and so which part of a [Field] is set.
type Kind string

// The kinds of column.
const (
	Text     Kind = "text"     // free text, in Field.Text
	Category Kind = "category" // one name out of many, in Field.Text
	Number   Kind = "number"   // a quantity, in Field.Number
	Sequence Kind = "sequence" // DNA, RNA or protein letters, in Field.Text
	Sparse   Kind = "sparse"   // a set of indices or names with values, in Field.Entries
	// Time is a date or a time of day, in Field.Number: the seconds from the start
	// of 1970 to the time on the clock as it is written, whatever its zone.
	Time Kind = "time"
)

// Column is one feature column of a data set.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
}

// Schema records which columns of a data set are read, and as what. It is
// chosen once, from a sample, and then imposed on every later file.
//
// Names are in lower case with underscores for spaces, so that files match
// however their headers are typed. A column with no name is called column_N,
// by its position from 1.
type Schema struct {
	// Label, ID and Weight name the columns with those roles, where there are any.
	// Rows carry ids or weights if and only if ID or Weight is set.
	Label  string `json:"label,omitempty"`
	ID     string `json:"id,omitempty"`
	Weight string `json:"weight,omitempty"`
	// Task is Regression if the labels are quantities, and otherwise empty.
	Task Task `json:"task,omitempty"`
	// MultiLabel says that a row may have several labels.
	MultiLabel bool `json:"multi_label,omitempty"`
	// NegativeRows and UnknownLabels say that the sample had rows with
	// Row.Negative, and with Row.Unknown. A feature file makes room for the latter.
	NegativeRows  bool `json:"negative_rows,omitempty"`
	UnknownLabels bool `json:"unknown_labels,omitempty"`
	// ExactLabels says that labels are names as they are spelt, so that "1.1"
	// and "1.10" are two classes.
	ExactLabels bool `json:"exact_labels,omitempty"`
	// LabelColumns is set if each label has a column of its own, which says
	// whether the row has it.
	LabelColumns []string `json:"label_columns,omitempty"`
	// LabelSeparator and Missing keep the datasets.Options of those names.
	LabelSeparator string   `json:"label_separator,omitempty"`
	Missing        []string `json:"missing,omitempty"`
	// DateOrder is the datasets.Options.DateOrder that was given or that the dates proved.
	// It holds for a later input unless that proves another.
	DateOrder string `json:"date_order,omitempty"`
	// Width counts the columns of a table that had no header. It tells whether
	// a later one lacks the label column.
	Width int `json:"width,omitempty"`
	// Excluded names the attributes of a wide ARFF file that are kept out of
	// its sparse column.
	Excluded []string `json:"excluded,omitempty"`
	// Reading says by which rules cells are read.
	Reading Reading `json:"reading,omitzero"`
	// Columns lists the feature columns in the order of Row.Fields.
	Columns []Column `json:"columns"`
}

// Clone returns a copy of s that shares no memory with it.
func (s Schema) Clone() Schema {
	s.Columns = slices.Clone(s.Columns)
	s.Missing = slices.Clone(s.Missing)
	s.LabelColumns = slices.Clone(s.LabelColumns)
	s.Excluded = slices.Clone(s.Excluded)
	s.Reading.Spellings = slices.Clone(s.Reading.Spellings)
	return s
}

// Has reports whether any column is of one of the kinds.
func (s Schema) Has(kinds ...Kind) bool {
	return slices.ContainsFunc(s.Columns, func(c Column) bool { return slices.Contains(kinds, c.Kind) })
}
