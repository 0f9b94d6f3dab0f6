package raw

import (
	"bytes"
	"slices"
	"strconv"
)

// Row is one labelled raw row. A Row that a reader passes to a callback, and
// all that it points to, is valid until the callback returns.
type Row struct {
	Labels []string // none where the label is unknown, or the row is Negative
	ID     string   // the value of Schema.ID, or the format's own tag
	Weight float64  // 1 unless the input gives another
	Fields []Field  // one for each of Schema.Columns
	// Kept has the cells of datasets.Options.Keep as text, which is empty where one is null.
	Kept []string
	// Negative says, under Schema.MultiLabel, that the row is known to have no
	// label. Unknown lists the labels that the row may have or not; it lacks all
	// the others that are not in Labels.
	Negative bool
	Unknown  []string
	// Skipped marks the place of a malformed row under datasets.Options.SkipBad.
	// Such a row has only its File, Line and Source.
	Skipped bool

	// File and Line say where the row starts. In a Parquet or Arrow table,
	// Line is the row's number. It is 0 where the row is a whole file.
	File string
	Line int
	// Source is the row as its file spells it, in UTF-8 and without the last
	// line end. It is nil where the input is not a text file of rows.
	Source []byte
}

// Clone returns a copy of r that shares no memory with it.
func (r *Row) Clone() Row {
	c := *r
	c.Labels, c.Unknown = slices.Clone(r.Labels), slices.Clone(r.Unknown)
	c.Kept = slices.Clone(r.Kept)
	c.Source = bytes.Clone(r.Source)
	c.Fields = slices.Clone(r.Fields)
	for i := range c.Fields {
		f := &c.Fields[i]
		f.Text = bytes.Clone(f.Text)
		f.Entries = slices.Clone(f.Entries)
		for j := range f.Entries {
			f.Entries[j].Name = bytes.Clone(f.Entries[j].Name)
		}
	}
	return c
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

// AppendName appends the entry's name, or else its index.
func (e *Entry) AppendName(dst []byte) []byte {
	if e.Name == nil {
		return strconv.AppendUint(dst, e.Index, 10)
	}
	return append(dst, e.Name...)
}
