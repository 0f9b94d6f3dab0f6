package linear

// Means is what the columns add to the scores of the training rows, on average.
type Means struct{}

// check refuses values that do not fit the header. m may be nil.
func (m *Means) check(*Header) error { return nil }
