// Package cell gives the cells of a table their meaning: it turns each into the
// field of a row, by the kind of its column. The readers of data files and the
// predictor both use it, so a value means the same in training and in use.
package cell

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Cell is one value. Only the member that Type names counts. Integers, booleans
// and dates are passed as text, which keeps them exact.
type Cell struct {
	Type    Type
	Shape   Shape  // of a List
	Text    []byte // valid UTF-8
	Number  float64
	Entries []raw.Entry
}

// Type says which member of a [Cell] is set.
type Type uint8

// The types of cell.
const (
	Null Type = iota
	Text
	Float
	List
)

// Shape says what a format has taken a list for.
type Shape uint8

// The shapes of list.
const (
	Keyed         Shape = iota // each entry has brought its own name or index
	Items                      // each member is the name or the index of an entry
	ItemsWithGaps              // likewise, and nulls among them were left out
	Vector                     // each member is the value of an entry, named by its position
)

// Scratch is the memory in which one goroutine reads cells.
type Scratch struct {
	// Values holds the spellings that the fields of one row point to.
	Values []byte
	// Doubts lists the cells of that row which were taken as missing because
	// they could not be read.
	Doubts []Doubt

	entries []raw.Entry // of the row's lists
	members []value.Member
}

// Doubt is a cell that could not be read, and is no reason to refuse its row.
type Doubt struct {
	Column int // among the row's cells
	Err    *Error
}

// Spell returns any cell as text.
func (s *Scratch) Spell(from *Cell) []byte {
	if from.Type == Text {
		return from.Text
	}
	start := len(s.Values)
	if from.Type == Float && !math.IsNaN(from.Number) {
		s.Values = value.AppendFloat(s.Values, from.Number)
	}
	for i := range from.Entries {
		if i > 0 {
			s.Values = append(s.Values, ' ')
		}
		s.Values = from.Entries[i].AppendName(s.Values)
	}
	return s.Values[start:]
}

// Error is a cell that its column cannot take.
type Error struct {
	Column  string
	Problem string
	// Advice, if not nil, tells the reader of a data file how to get past it.
	Advice error
}

// Error returns the column, the problem and the advice.
func (e *Error) Error() string {
	message := fmt.Sprintf("column %s: %s", value.Excerpt(e.Column), e.Problem)
	if e.Advice != nil {
		message += "; " + e.Advice.Error()
	}
	return message
}

// Unwrap returns the advice, which may name options.
func (e *Error) Unwrap() error { return e.Advice }

// The options of package datasets that advice names.
var (
	MissingOption   = option.Name{Go: "Options.Missing", Flag: "--missing"}
	CategoryOption  = option.Name{Go: "Options.Category", Flag: "--category"}
	DateOrderOption = option.Name{Go: "Options.DateOrder", Flag: "--date-order"}
)
