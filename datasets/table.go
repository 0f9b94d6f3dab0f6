package datasets

// A table is one open input. Every format presents itself as one, so that
// column choice, matching by name and the conversion of cells are written once.
type table interface {
	// layout describes the columns. It is called once, before next.
	layout() layout
	// next does the serial share of reading the following rows and returns
	// the function that does the rest, or io.EOF. It may keep bytes in c.data.
	next(c *Chunk) (decoder, error)
	close() error
}

// A decoder passes each row of a chunk to emit, and stops at emit's first
// error. Decoders of different chunks run at the same time, perhaps after
// their table is closed, and one may run more than once. It may use c.record,
// c.text and c.entries as scratch space.
type decoder func(c *Chunk, emit func(*record) error) error

// layout is what a table knows of itself before any row is read.
type layout struct {
	format   string // for people: "CSV, separated by semicolons"
	headings []heading
	line     int    // where the columns are named, for messages
	preamble []byte // the text before the first row
	// labels holds the label columns by the format's convention, if it has one.
	labels []int
	// excluded becomes Schema.Excluded.
	excluded []string
	// unnamed marks a table without a header.
	unnamed bool
	// builtin marks columns that the format names, not the user.
	builtin bool
	// decimalComma says that numbers are written 1,5.
	decimalComma bool
}

// heading describes one column.
type heading struct {
	name string // as the file spells it; may be empty
	kind Kind   // as the file declares it; empty to choose from the sample
	role role   // the part that the format gives the column, if any
}

type role uint8

const (
	roleNone role = iota
	roleLabel
	roleWeight
	roleTag  // an id that is kept if the sample has any
	roleName // an id that is kept only on request
)

// record is one row before its cells are given their meaning.
type record struct {
	file   string // set only where it differs from the input's name
	line   int
	source []byte
	cells  []cell // one for each heading
	err    error  // why the row is malformed; then cells is not read
}

// cell is one value; only the member that typ names counts. Integers, booleans and dates are passed as text, which
// keeps them exact.
type cell struct {
	typ     cellType
	text    []byte // valid UTF-8
	number  float64
	entries []Entry
}

type cellType uint8

const (
	cellNull cellType = iota
	cellText
	cellFloat
	cellList
)

func textCell(text []byte) cell     { return cell{typ: cellText, text: text} }
func listCell(entries []Entry) cell { return cell{typ: cellList, entries: entries} }

func (r *record) fileOr(input string) string {
	if r.file != "" {
		return r.file
	}
	return input
}
