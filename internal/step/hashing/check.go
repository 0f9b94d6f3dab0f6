package hashing

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
)

// CheckFields refuses what no reader gives but a hand-built row may have.
func CheckFields(row *raw.Row, columns []raw.Column) error {
	if row.Skipped {
		return nil
	}
	if len(row.Fields) != len(columns) {
		return fmt.Errorf("the row has %d fields, and the settings have %d columns", len(row.Fields), len(columns))
	}
	for i := range row.Fields {
		entries := row.Fields[i].Entries
		for j := range entries {
			if e := &entries[j]; !(math.Abs(e.Value) <= math.MaxFloat64) && columns[i].Kind == raw.Sparse {
				return fmt.Errorf("column %q has the entry %s; its value must be finite, and a missing entry is left out", columns[i].Name, describeEntry(e))
			}
		}
	}
	return nil
}
