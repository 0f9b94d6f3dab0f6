package corpus

import (
	"bytes"
	"context"
	"io"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// SavedKeys is the kind of a column whose Text holds a row's keys, as an index stores them.
const SavedKeys datasets.Kind = "saved keys"

// abridgedColumns are those of rows that are known only by their [Excerpt] and their keys.
var abridgedColumns = []datasets.Column{{Name: "excerpt", Kind: datasets.Text}, {Name: "keys", Kind: SavedKeys}}

// ReadIndex returns the rows of a saved index. They have their own columns if every
// excerpt holds its whole row, and are otherwise abridged; see [Corpus.Abridged].
func ReadIndex(ctx context.Context, r io.Reader) (*Corpus, error) {
	var header indexfile.Header
	var rows []datasets.Row
	err := indexfile.Read(r, func(h indexfile.Header) error {
		header = h
		return nil
	}, func(keys, stored []byte) error {
		place, _ := indexfile.DecodePlace(stored) // Read has checked it
		fields := []datasets.Field{{Text: []byte(place.Text)}, {Text: bytes.Clone(keys)}}
		rows = append(rows, datasets.Row{ID: place.ID, Weight: 1, Fields: fields, File: place.File, Line: place.Line})
		return ctx.Err()
	})
	if err != nil {
		return nil, err
	}
	if restoreCells(rows, header.Schema.Columns) {
		return InMemory(header.Schema, rows), nil
	}
	c := InMemory(datasets.Schema{Columns: abridgedColumns}, rows)
	c.abridged = &header
	return c, nil
}

// restoreCells gives abridged rows their cells, if that can be done for all.
func restoreCells(rows []datasets.Row, columns []datasets.Column) bool {
	restored := make([][]datasets.Field, len(rows))
	for i := range rows {
		excerpt := rows[i].Fields[0].Text
		if len(excerpt) == 0 {
			continue // the row was malformed, or its one cell is empty
		}
		restored[i] = make([]datasets.Field, len(columns))
		if !parseExcerpt(restored[i], string(excerpt), columns) {
			return false
		}
	}
	for i, fields := range restored {
		rows[i].Fields, rows[i].Skipped = fields, fields == nil
	}
	return true
}

// Abridged returns the header of the index that the rows come from, if they have only two
// fields: their excerpt and their keys. Otherwise it returns nil.
func (c *Corpus) Abridged() *indexfile.Header { return c.abridged }
