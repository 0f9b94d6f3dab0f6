package answer

// Breakdown splits a label's score, or the prediction of a regression, among the
// columns of a row.
type Breakdown struct {
	// Baseline is the mean over the training rows. Each label has its own.
	Baseline float64 `json:"baseline"`
	// Columns has what each column adds to Baseline, in the order of the model's columns.
	Columns []float64 `json:"columns"`
}
