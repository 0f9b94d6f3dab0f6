package datasets

// Row is one labelled raw row. A Row that a reader passes to a callback, and
// all that it points to, is valid until the callback returns.
type Row struct {
	Labels []string // none where the label is unknown
	ID     string   // the value of Schema.ID, or the format's own tag
	Weight float64  // 1 unless the input gives another
	Fields []Field  // one for each of Schema.Columns
	// Skipped marks the place of a malformed row under Options.SkipBad.
	// Nothing else in such a row is set.
	Skipped bool
}

// Field is one cell. Its column's [Kind] says which member is set.
type Field struct {
	Text    []byte  // valid UTF-8; empty where the cell is missing
	Number  float64 // NaN where the cell is missing
	Entries []Entry
}

// Entry is one member of a sparse vector or of a list of tokens. Entries may
// come in any order and may repeat.
type Entry struct {
	Name  []byte // nil where Index names the entry
	Index uint64
	Value float64 // finite; 1 for a bare token; 0 means absent
}
