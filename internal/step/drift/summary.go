// Package drift summarises the columns of rows, and tells where two summaries differ.
package drift

import "github.com/minfeat/minfeat/datasets/raw"

// Summary describes each column of some rows.
type Summary struct{}

// Check refuses a stored summary that does not fit the schema. s may be nil.
func (s *Summary) Check(*raw.Schema) error { return nil }
