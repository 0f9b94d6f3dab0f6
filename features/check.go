package features

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// checkRows is hashing.CheckFields for rows whose weights count too.
func checkRows(rows []datasets.Row, columns []datasets.Column) error {
	for i := range rows {
		if err := hashing.CheckFields(&rows[i], columns); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
		if w := rows[i].Weight; !(w >= 0 && w <= math.MaxFloat64) {
			return fmt.Errorf("row %d has weight %v; it must be a number, 0 or more", i+1, w)
		}
	}
	return nil
}
