package raw

import (
	"fmt"
	"slices"
)

// Reading says by which rules cells are read. It is stored with a model or a
// feature file, so that a later release reads new rows as the first one did.
type Reading struct {
	// Rules is [ShownCells] or [StoredCells].
	Rules int `json:"rules"`
	// Spellings lists the columns whose cells are not plain values of their kind.
	// Only StoredCells has any.
	Spellings []Spelling `json:"spellings,omitempty"`
}

// The rules of reading.
const (
	// ShownCells are the rules of format versions 1 and 2. A workbook's cells are
	// read as they are shown. In Parquet and Arrow, a time with a zone is read in
	// UTC, and a duration or a period as its count of units. Names in a zip archive
	// that are not UTF-8 are Windows-1252.
	ShownCells = 0
	// StoredCells need format version 3. A value means the same in every format:
	// a workbook's cells are read as they are stored, a time as the clock of its
	// zone shows it, and a duration in seconds. Names in a zip archive follow its
	// specification.
	StoredCells = 1
)

// Spelling says how the cells of one column, or of the label, are written.
type Spelling struct {
	Column string `json:"column"`
	Form   Form   `json:"form"`
	// Unit is that of a [Measure], such as "kg", or of a [Stamp]: "s", "ms", "us" or "ns".
	Unit string `json:"unit,omitempty"`
	// Separator stands between [Items] without brackets. If it is empty, any of
	// "|", ";" and "," does.
	Separator string `json:"separator,omitempty"`
}

// Form is a way to write the cells of a column.
type Form string

// The forms.
const (
	Measure   Form = "measure"   // a Number with a unit or a bound, or a duration: 82 bhp, <5, 31:07:45
	Thousands Form = "thousands" // a Number with points between thousands: 2.350
	Boolean   Form = "boolean"   // a Category or Number in which true is 1 and false is 0
	Stamp     Form = "stamp"     // a Time as a count from the start of 1970
	Items     Form = "items"     // a Sparse set of names or ids
	Vector    Form = "vector"    // a Sparse list of numbers, each named by its position
)

// IsZero reports whether r is the reading of format versions 1 and 2.
func (r Reading) IsZero() bool { return r.Rules == ShownCells && len(r.Spellings) == 0 }

// Validate refuses rules and forms that this release does not know.
func (r Reading) Validate() error {
	if r.Rules != StoredCells && !r.IsZero() {
		return fmt.Errorf("the rules of reading are numbered %d; if a newer minfeat wrote them, upgrade minfeat", r.Rules)
	}
	for _, s := range r.Spellings {
		known := slices.Contains([]Form{Measure, Thousands, Boolean, Items, Vector}, s.Form) ||
			s.Form == Stamp && slices.Contains([]string{"s", "ms", "us", "ns"}, s.Unit)
		if !known {
			return fmt.Errorf("column %.50q is spelt in the form %.50q with the unit %.50q; if a newer minfeat wrote that, upgrade minfeat", s.Column, s.Form, s.Unit)
		}
	}
	return nil
}
