package features

// Batch is a run of featurized rows: a piece of a stream or a whole data set.
// Each slice is as long as Rows, or nil where the data has no such thing.
type Batch struct {
	// Rows holds each row's columns in ascending order, bin·2^b + code.
	Rows [][]int32
	// Labels holds each row's labels: none where the label is unknown.
	Labels [][]string
	// IDs holds each row's identifier.
	IDs []string
	// Weights holds each row's weight in training.
	Weights []float64
	// Skipped marks the places of malformed input rows, which have no columns
	// and no labels. They are kept so that predictions line up with the input.
	Skipped []bool
}
