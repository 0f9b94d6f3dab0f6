package xlsx

import (
	"bytes"
	"encoding/csv"
	"io"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// exportSheet returns a sheet as CSV, or nil if it is empty. The width of the table
// and its merged cells are known only at its end, so the rows are written once as
// they come, and again padded and filled.
func exportSheet(book workbook, s sheet, limits table.Limits) (*spool.File, error) {
	var used []bool // whether each column has a value
	var merged []cellRange
	ragged, err := writeCSV(limits, func(write func([]string) error) (err error) {
		merged, err = book.read(s, func(cells []string) error {
			used = markUsed(used, cells)
			return write(append(cells, "", "")) // package csv would pass over a blank line
		})
		return err
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = ragged.Close() }() // it has been copied
	if len(used) == 0 {
		return nil, nil
	}
	return writeCSV(limits, func(write func([]string) error) error {
		rows := csv.NewReader(ragged)
		rows.FieldsPerRecord = -1
		rows.ReuseRecord = true
		padded := make([]string, len(used))
		filler := newFiller(merged, used)
		for {
			cells, err := rows.Read()
			if err == io.EOF {
				return nil
			}
			if err != nil {
				return err
			}
			clear(padded[copy(padded, cells):])
			filler.fill(padded)
			if err := write(padded); err != nil {
				return err
			}
		}
	})
}

// markUsed extends used to the width of a row, and marks the row's values in it.
func markUsed(used []bool, cells []string) []bool {
	if len(cells) > len(used) {
		used = slices.Concat(used, make([]bool, len(cells)-len(used)))
	}
	for i, cell := range cells {
		if cell != "" {
			used[i] = true
		}
	}
	return used
}

// isTooLong reports whether a row would take too much memory to write. One text may
// fill many cells, so a row can be far longer than its file. A row that only passes
// the limit on rows is left to the reader of the CSV text, which can skip it.
func isTooLong(rowBytes int64, limits table.Limits) bool {
	return rowBytes > max(int64(limits.RowBytes), limits.Unpacked/heldShare)
}

// writeCSV returns a temporary file with the rows that produce writes.
func writeCSV(limits table.Limits, produce func(write func([]string) error) error) (*spool.File, error) {
	file, err := spool.New(strings.NewReader(""))
	if err != nil {
		return nil, err
	}
	var pending bytes.Buffer
	w := csv.NewWriter(&pending)
	flush := func() error {
		w.Flush()
		if file.Size()+int64(pending.Len()) > limits.Unpacked {
			return limits.TooLargeUnpacked()
		}
		return file.Append(&pending)
	}
	err = produce(func(cells []string) error {
		size := int64(0)
		for _, cell := range cells {
			size += int64(len(cell))
		}
		if isTooLong(size, limits) {
			return rowTooLong(limits)
		}
		if err := w.Write(cells); err != nil || pending.Len() < table.ChunkBytes {
			return err
		}
		return flush()
	})
	if err == nil {
		err = flush()
	}
	if err != nil {
		_ = file.Close() // err says more
		return nil, err
	}
	return file, nil
}
