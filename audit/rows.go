package audit

import (
	"bytes"
	"context"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/tabhash"
)

const (
	// proseBytes is the length of about 20 words. A shorter text may be a name or a
	// title: unrelated rows share it, and a small change makes it another.
	proseBytes = 120

	// The features of a text lie below textColumns, and those of the other cells in
	// the next range of that size. Adding less than shifts to them stays in an int32.
	textColumns = textBins << textBits
	shifts      = 1<<31 - 2*textColumns
)

// RowsOf returns whole raw rows in the form that [Copies] compares. It returns nil
// if the schema has no text or sequence.
//
// In a table that also has other columns, two rows are copies only if they agree in
// their short texts, such as names, and in their classes: a row of another class
// gives no label away. Rows with no long text must agree in all other cells too.
// Beside a long text, each other cell counts as much as one word or word pair.
func RowsOf(ctx context.Context, schema datasets.Schema, rows []datasets.Row, threads int) (Texts, error) {
	texts, err := TextsOf(ctx, schema, rows, threads)
	if err != nil || texts == nil || OnlyText(schema) {
		return texts, err
	}
	cells, err := newOtherCells(schema)
	if err != nil {
		return nil, err
	}
	for i, text := range texts {
		keys, err := cells.keys(&rows[i])
		if err != nil {
			return nil, err
		}
		names, hasProse := namesKey(schema, &rows[i])
		exact := names + classKey(schema, &rows[i])
		if hasProse {
			text = withCells(text, keys)
		} else {
			for _, key := range keys {
				exact += key
			}
		}
		texts[i] = shifted(text, exact)
	}
	return texts, nil
}

// withCells returns a text's features, followed by one for each key of a cell.
func withCells(text []int32, keys []uint64) []int32 {
	row := slices.Clip(text)
	for _, key := range keys {
		row = append(row, int32(textColumns+key%textColumns))
	}
	slices.Sort(row[len(text):])
	return slices.Compact(row)
}

// shifted moves a row's features by a hash of all that a copy must match exactly.
// Rows that differ in any of that then share no feature.
func shifted(row []int32, exact uint64) []int32 {
	for i := range row {
		row[i] += int32(exact % shifts)
	}
	return row
}

// namesKey returns a hash of a row's short texts, and whether it has a long one.
func namesKey(schema datasets.Schema, row *datasets.Row) (sum uint64, hasProse bool) {
	for i, column := range schema.Columns {
		if !isText(column) || i >= len(row.Fields) {
			continue
		}
		text := row.Fields[i].Text
		if len(text) >= proseBytes {
			hasProse = true
			continue
		}
		sum += tabhash.Key(uint64(i)+1, bytes.ToLower(bytes.TrimSpace(text)))
	}
	return sum, hasProse
}

// classKey is a hash of a row's classes, in any order. Quantities do not count,
// since a copy's label gives much away even where it differs a little.
func classKey(schema datasets.Schema, row *datasets.Row) uint64 {
	if schema.Task == datasets.Regression {
		return 0
	}
	var sum uint64
	for _, label := range row.Labels {
		sum += tabhash.KeyString(0, label)
	}
	return sum
}

// otherCells makes the keys that package dedup gives to the cells that are no text.
type otherCells struct {
	positions []int
	keyer     rowkeys.Keyer
	narrow    datasets.Row
	buffer    []uint64
}

func newOtherCells(schema datasets.Schema) (*otherCells, error) {
	var positions []int
	var columns []datasets.Column
	for i, column := range schema.Columns {
		if !isText(column) {
			positions = append(positions, i)
			columns = append(columns, column)
		}
	}
	keyer, err := rowkeys.New(rowkeys.Config{}, columns)
	return &otherCells{positions: positions, keyer: keyer}, err
}

// keys returns a slice that is valid until the next call.
func (o *otherCells) keys(row *datasets.Row) (keys []uint64, err error) {
	o.narrow.Fields = o.narrow.Fields[:0]
	for _, i := range o.positions {
		if i < len(row.Fields) {
			o.narrow.Fields = append(o.narrow.Fields, row.Fields[i])
		}
	}
	o.buffer, err = o.keyer.Append(o.buffer[:0], &o.narrow)
	return o.buffer, err
}
