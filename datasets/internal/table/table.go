// Package table is what the formats and the reader share. Each format presents
// an [Input] as a [Table], whose rows are [Record]s of cells with no meaning yet.
package table

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/cell"
)

// A Table is one open input. Every format presents itself as one, so that
// column choice, matching by name and the conversion of cells are written once.
type Table interface {
	// Layout describes the columns.
	Layout() Layout
	// Next does the serial share of reading the following rows and returns
	// the function that does the rest, or io.EOF. It may keep bytes in c.data.
	Next(c *Chunk) (Decoder, error)
	Close() error
}

// A Seeker is a table that may be able to find rows from any place in its file.
type Seeker interface {
	// Span returns the size of the rows in bytes, or 0 if it cannot seek.
	Span() int64
	// Window puts into c.Data the rows that lie wholly within size bytes at an
	// offset in the span, and returns their decoder, or nil if it finds none.
	// Their lines are not known. It does not disturb Next.
	Window(c *Chunk, offset int64, size int) Decoder
}

// A Counter is a table that can count rows without decoding them.
type Counter interface {
	// Count returns the number of all rows, or else of those in the bytes that have
	// been read. Next is not called after it.
	Count() (rows int64, all bool)
}

// A Keyed table has rows that name their own columns, so a column may first
// come in any row.
type Keyed interface {
	// Discover makes each new key a further column. From then on records may
	// have fewer cells than the layout, and decoders must run one at a time.
	Discover()
	// Expect adds columns. No decoder may be running.
	Expect(names []string)
}

// A Decoder passes each row of a chunk to emit, and stops at emit's first
// error. Decoders of different chunks run at the same time, perhaps after
// their table is closed, and one may run more than once. It may use c.record,
// c.text and c.entries as scratch space.
type Decoder func(c *Chunk, emit func(*Record) error) error

// Layout is what a table knows of itself before any row is read.
type Layout struct {
	Format   string // for people: "CSV, separated by semicolons"
	Headings []Heading
	Line     int    // where the columns are named, for messages
	Preamble []byte // the text before the first row
	// Labels holds the label columns by the format's convention, if it has one.
	Labels []int
	// Excluded becomes Schema.Excluded.
	Excluded []string
	// Added counts the columns that come from the path, not from the file.
	Added int
	// Unnamed marks a table without a header.
	Unnamed bool
	// Builtin marks columns that the format names, not the user.
	Builtin bool
	// ExactLabels says that the file asks for Schema.ExactLabels.
	ExactLabels bool
	// DecimalComma says that numbers are written 1,5.
	DecimalComma bool
}

// Heading describes one column.
type Heading struct {
	Name string // as the file spells it; may be empty
	Kind Kind   // as the file declares it; empty to choose from the sample
	Role Role   // the part that the format gives the column, if any
	// Names says that the file types the values as strings, so that "1.10" is no
	// number. Values lists them, if it does that too.
	Names  bool
	Values []string
	// Unit is that of numbers whose type has one, as durations do.
	Unit string
	// DependsOnRules says that Options.StoredCells changes the cells.
	DependsOnRules bool
}

// Role is the part that a format gives to a column.
type Role uint8

// The roles.
const (
	RoleNone Role = iota
	RoleLabel
	RoleWeight
	RoleTag  // an id that is kept if the sample has any
	RoleName // an id that is kept only on request
)

// Record is one row before its cells are given their meaning.
type Record struct {
	File   string // set only where it differs from the input's name
	Line   int
	Source []byte
	Cells  []Cell // one for each heading
	Err    error  // why the row is malformed; then cells is not read
}

// Cell is one value, before its column gives it a meaning.
type Cell = cell.Cell

// CellType says which member of a [Cell] is set.
type CellType = cell.Type

// The types of cell.
const (
	CellNull  = cell.Null
	CellText  = cell.Text
	CellFloat = cell.Float
	CellList  = cell.List
)

// TextCell returns a cell of text.
func TextCell(text []byte) Cell { return Cell{Type: CellText, Text: text} }

// ListCell returns a cell that is a list.
func ListCell(entries []Entry) Cell { return Cell{Type: CellList, Entries: entries} }

// FileOr returns the row's file, given the name of its input.
func (r *Record) FileOr(input string) string {
	if r.File != "" {
		return r.File
	}
	return input
}

// Kind says what a column holds.
type Kind = raw.Kind

// The kinds of column.
const (
	Text     = raw.Text
	Category = raw.Category
	Number   = raw.Number
	Sequence = raw.Sequence
	Sparse   = raw.Sparse
	Time     = raw.Time
)

// Entry is one member of a list.
type Entry = raw.Entry

// WithRole returns the column to which the format gives a role, or -1.
func (l *Layout) WithRole(r Role) int {
	return slices.IndexFunc(l.Headings, func(h Heading) bool { return h.Role == r })
}
