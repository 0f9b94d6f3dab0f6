package datasets

// Kind says what a column holds, and so which part of a [Field] is set.
type Kind string

// The kinds of column.
const (
	Text     Kind = "text"     // free text, in Field.Text
	Category Kind = "category" // one name out of many, in Field.Text
	Number   Kind = "number"   // a quantity, in Field.Number
	Sequence Kind = "sequence" // DNA, RNA or protein letters, in Field.Text
	Sparse   Kind = "sparse"   // a set of indices or names with values, in Field.Entries
)

// Column is one feature column of a data set.
type Column struct {
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
}

// Schema records which columns of a data set are read, and as what. It is
// chosen once, from a sample, and then imposed on every later file.
type Schema struct {
	// Label, ID and Weight name the columns with those roles, where there are any.
	Label  string `json:"label,omitempty"`
	ID     string `json:"id,omitempty"`
	Weight string `json:"weight,omitempty"`
	// MultiLabel says that a row may have several labels.
	MultiLabel bool `json:"multi_label,omitempty"`
	// Columns lists the feature columns in the order of Row.Fields.
	Columns []Column `json:"columns"`
}
