package answer

import "github.com/minfeat/minfeat/datasets/raw"

// Cause says how a column differs from that of the training rows.
type Cause string

// The causes. A column gets the first that holds.
const (
	Missing    Cause = "missing"      // cells that were filled are now mostly empty
	Respelt    Cause = "respelt"      // known values have another case, spacing or punctuation
	Unseen     Cause = "unseen"       // values or words are now mostly new to the model
	OutOfRange Cause = "out_of_range" // numbers now mostly lie beyond those of training
	Shifted    Cause = "shifted"      // numbers, lengths or vectors have moved, as under another unit
)

// Drift is a column of new rows that is unlike that of the training rows.
type Drift struct {
	Column string `json:"column"`
	Cause  Cause  `json:"cause"`
	// Then and Now are the figure that shows the cause, in training and in the new rows.
	// It is a share of the cells, but under Shifted the median of the numbers or of the
	// lengths, or how far vectors reach along the mean vector of training.
	Then float64 `json:"then"`
	Now  float64 `json:"now"`
	// Detail says the same in words that follow the column's name.
	Detail string `json:"detail"`
}

// Comparison sets one column of the training rows beside that of new rows.
type Comparison struct {
	raw.Column
	Then, Now Profile
	// Values has the commonest categories or items of the new rows, commonest first.
	Values []ValueShare
	// Drift is nil if the two are alike, or if there are too few rows to tell.
	Drift *Drift
}

// Profile describes one column of a sample of rows.
type Profile struct {
	Rows    int
	Missing float64 // the share of empty cells
	// Numbers describes numbers, times, or the values of lists and vectors. Lengths describes
	// the bytes of texts, or the members of lists. Either is nil where there is none.
	Numbers, Lengths *Quantiles
	// Zeros is the share of the numbers that are 0, which Numbers leaves out.
	Zeros float64
	// Familiar is the share of the categories, items or words that the model's summary lists.
	Familiar float64
}

// Quantiles has the values below which lie 1, 10, 25, 50, 75, 90 and 99% of some numbers.
type Quantiles [7]float64

// Median returns the middle one.
func (q *Quantiles) Median() float64 { return q[len(q)/2] }

// ValueShare is a value with its share of a column's values. Then is 0 if the value was
// rare or absent in training.
type ValueShare struct {
	Value     string
	Then, Now float64
}
