package datasets

import (
	"bytes"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/cell"
)

// When rows are well outside the sample.
const (
	// rangeMargin widens the range of a sampled number on each side, as a share
	// of it. In rows of random order, hardly one in a thousand lies beyond.
	rangeMargin = 0.1
	// A chunk is outside if one in rowsPerOutlier of its rows is, and at least
	// fewestOutliers. Sorted input gives whole chunks, and chance a row or two.
	rowsPerOutlier = 10
	fewestOutliers = 5
)

// watch looks for rows that are unlike the sample, where that is only the start
// of the input. Chunks share it.
type watch struct{ columns []watched }

// watched is what the sample has shown of a column.
type watched struct {
	Column
	field     int
	low, high float64 // of a number; crossed if there was none
	only      []byte  // the one text that there was, if any
	varied    bool    // there were several texts, or entries with values
}

// startWatch learns from the sample, if that could not reach all the rows.
func (r *Reader) startWatch() {
	if !r.partial {
		return
	}
	columns := make([]watched, len(r.schema.Columns))
	for i, c := range r.schema.Columns {
		columns[i] = watched{Column: c, field: i, low: math.Inf(1), high: math.Inf(-1)}
	}
	learn := func(row *Row) {
		for i := range columns {
			columns[i].learn(&row.Fields[i])
		}
	}
	for i := range r.head {
		learn(&r.head[i])
	}
	if r.spread != nil {
		r.spread.eachRow(learn)
	}
	for i := range columns {
		if c := &columns[i]; c.low < c.high {
			margin := rangeMargin * (c.high - c.low)
			c.low, c.high = c.low-margin, c.high+margin
		}
	}
	if columns = slices.DeleteFunc(columns, func(c watched) bool { return c.varied }); len(columns) > 0 {
		r.watch = &watch{columns}
	}
}

func (c *watched) learn(f *Field) {
	switch {
	case c.varied || !c.outside(f):
	case c.Kind == Number || c.Kind == Time:
		c.low, c.high = min(c.low, f.Number), max(c.high, f.Number)
	case c.Kind != Sparse && c.only == nil:
		c.only = bytes.Clone(f.Text)
	default:
		c.varied = true
	}
}

func (c *watched) outside(f *Field) bool {
	switch c.Kind {
	case Number, Time:
		return f.Number < c.low || f.Number > c.high
	case Sparse:
		return slices.ContainsFunc(f.Entries, func(e Entry) bool { return e.Value != 0 && e.Value != 1 })
	}
	return len(f.Text) > 0 && !bytes.Equal(f.Text, c.only)
}

// census counts the outliers of one chunk, by column.
type census struct {
	*watch
	rows     int
	outliers []outliers
}

// outliers has the place of the first.
type outliers struct {
	count, line int
	file        string
}

// start returns nil if w is.
func (w *watch) start() *census {
	if w == nil {
		return nil
	}
	return &census{watch: w, outliers: make([]outliers, len(w.columns))}
}

func (t *census) add(row *Row) {
	t.rows++
	for i := range t.columns {
		if c, o := &t.columns[i], &t.outliers[i]; c.outside(&row.Fields[c.field]) {
			if o.count++; o.count == 1 {
				o.file, o.line = row.File, row.Line
			}
		}
	}
}

// addFrom is add for a row whose fields are at a place in a block.
func (t *census) addFrom(block *cell.Block, place int, row *Row) {
	for i := range t.columns {
		field := t.columns[i].field
		block.Field(&row.Fields[field], place, field)
	}
	t.add(row)
}

// report warns of the first column that is outside, since the cure is the same for all.
func (t *census) report(c *table.Chunk) {
	if t == nil {
		return
	}
	for i, o := range t.outliers {
		if o.count >= fewestOutliers && o.count*rowsPerOutlier >= t.rows {
			c.Log.Warn(c.Seq, "drift", table.At(o.file, o.line, fmt.Errorf(
				"column %s has many values unlike those at the start of the input, which is all that the settings could be chosen from; "+
					"give the input as a plain file, or shuffle its rows", table.Excerpt(t.columns[i].Name))))
			return
		}
	}
}
