package features

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets"
)

// checkFields refuses what no reader gives but a hand-built row may have.
func checkFields(row *datasets.Row, columns []datasets.Column) error {
	if row.Skipped {
		return nil
	}
	if len(row.Fields) != len(columns) {
		return fmt.Errorf("the row has %d fields, and the settings have %d columns", len(row.Fields), len(columns))
	}
	for i := range row.Fields {
		entries := row.Fields[i].Entries
		for j := range entries {
			if e := &entries[j]; !(math.Abs(e.Value) <= math.MaxFloat64) && columns[i].Kind == datasets.Sparse {
				return fmt.Errorf("column %q has the entry %s; its value must be finite, and a missing entry is left out", columns[i].Name, describeEntry(e))
			}
		}
	}
	return nil
}

// checkRows is checkFields for rows whose weights count too.
func checkRows(rows []datasets.Row, columns []datasets.Column) error {
	for i := range rows {
		if err := checkFields(&rows[i], columns); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
		if w := rows[i].Weight; !(w >= 0 && w <= math.MaxFloat64) {
			return fmt.Errorf("row %d has weight %v; it must be a number, 0 or more", i+1, w)
		}
	}
	return nil
}
