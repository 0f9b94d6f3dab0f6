package predictor

// Interval returns the range in which the label of a regression's row lies with the given
// probability, such as 0.9. That holds over rows like those of training, and the width
// follows the row. It is what "predict --interval" gives.
//
// The model must have been trained with rows to hold out, and enough of them for the
// coverage: 99 for 0.99.
func (p *Predictor) Interval(in Input, coverage float64) (low, high float64, err error) {
	if err := p.model().CheckInterval(coverage); err != nil {
		return 0, 0, err
	}
	s := p.model().Scorer()
	defer s.Release()
	if err := p.score(s, in); err != nil {
		return 0, 0, err
	}
	low, high = s.Interval(s.Columns(), coverage)
	return low, high, nil
}
