package jsonrow

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Reader reads objects as the rows of a schema that is already chosen. It is safe
// for concurrent use.
//
// Its rows are those that a datasets.LineReader gives. But it has no place for
// warnings, so it refuses a value of the wrong type that the latter takes as missing.
type Reader struct {
	keys   Keys
	cells  cell.Reader
	fields int // the first keys are those of the fields
	id     int // the key of the rows' ids, or -1
}

// NewReader returns a reader for the schema.
func NewReader(schema *raw.Schema) *Reader {
	r := &Reader{keys: Keys{MaxDepth: DefaultDepth}, fields: len(schema.Columns)}
	for _, name := range SchemaKeys(schema, nil, nil) {
		r.keys.Add(name)
	}
	if schema.Width > 0 && len(schema.Columns) == 1 && schema.Columns[0].Kind == raw.Text {
		r.keys.index["text"] = 0 // training had no name for it
	}
	r.id = slices.Index(r.keys.Names, value.FoldName(schema.ID))
	// A key may have held a value in some training rows and an object in others.
	parents := map[string]bool{}
	for _, name := range r.keys.Names {
		for i := range len(name) {
			if name[i] == '.' {
				parents[name[:i]] = true
			}
		}
	}
	columns := make([]int, r.fields)
	for i, c := range schema.Columns {
		columns[i] = i
		r.keys.flat = append(r.keys.flat, !parents[c.Name])
	}
	r.cells = cell.NewReader(schema, r.keys.Names, columns)
	return r
}

// Buffer is the memory of one row. The zero value is ready.
type Buffer struct {
	row     raw.Row
	object  Object
	scratch cell.Scratch
}

// UnknownKeys is [Object.UnknownKeys] of the last object that was read.
func (b *Buffer) UnknownKeys() []string { return b.object.UnknownKeys() }

// ID returns the id of the last object that was read into b, or "" if it has none.
func (r *Reader) ID(b *Buffer) string {
	if r.id < 0 {
		return ""
	}
	return string(value.Trim(b.scratch.Spell(&b.object.Cells[r.id])))
}

// Read returns the row of a JSON object. It points into data and b. A value that
// its column cannot take gives a [*cell.Error].
func (r *Reader) Read(b *Buffer, data []byte) (*raw.Row, error) {
	if !utf8.Valid(data) {
		return nil, errors.New("the JSON is not UTF-8")
	}
	if err := r.keys.Parse(&b.object, bytes.TrimPrefix(data, []byte("\ufeff"))); err != nil {
		return nil, err
	}
	cells := b.object.Cells[:r.fields]
	// The answer for an object of another shape would look like any other.
	if b.object.HasUnknown && !slices.ContainsFunc(cells, func(c cell.Cell) bool { return c.Type != cell.Null }) {
		return nil, fmt.Errorf("the object has no value for any of the model's columns, whose first are %.40q; it has the key %s",
			r.keys.Names[:min(r.fields, 10)], value.Excerpt(b.object.Unknown))
	}
	b.row.Fields = slices.Grow(b.row.Fields[:0], r.fields)[:r.fields]
	clear(b.row.Fields)
	if err := r.cells.Fill(&b.scratch, b.row.Fields, cells); err != nil {
		return nil, err
	}
	// A remark in place of a value is missing, as it was in training.
	for _, doubt := range b.scratch.Doubts {
		if c := &cells[doubt.Column]; c.Type == cell.List || string(c.Text) == "true" || string(c.Text) == "false" {
			return nil, doubt.Err
		}
	}
	return &b.row, nil
}
