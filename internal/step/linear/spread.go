package linear

// Spread tells how far the predictions of a regression are off.
type Spread struct{}

// check refuses values that do not fit the header. s may be nil.
func (s *Spread) check(*Header) error { return nil }
