package spec

// Token is the part of a raw row that a key stands for.
type Token struct {
	// Column names the raw column. It is empty for a grid's cell, and for a pair or triple.
	Column string `json:"column,omitempty"`
	// Text is the normalised n-gram, the k-mer, the value of the cell, or a grid's
	// cell in words, such as "age 30 to 45 and job=admin".
	Text string `json:"text"`
	// Fragment marks a character n-gram, which may start or end with a space.
	Fragment bool `json:"fragment,omitempty"`
}
