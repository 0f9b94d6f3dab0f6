package model

import (
	"errors"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/linear"
)

// Interval returns the range in which a raw row's label lies with the given probability,
// such as 0.9. That holds over rows like those of training, and the width follows the
// row. The range lies within [Model.Bounds].
//
// The model must be a regression that was trained with rows to hold out, and enough of
// them for the coverage: 99 for 0.99.
func (m *Model) Interval(row *datasets.Row, coverage float64) (low, high float64, err error) {
	if err := m.core.CheckInterval(coverage); err != nil {
		return 0, 0, err
	}
	s := m.core.Scorer()
	defer s.Release()
	if err := s.ScoreRow(row); err != nil {
		return 0, 0, err
	}
	low, high = s.Interval(s.Columns(), coverage)
	return low, high, nil
}

// Bounds returns the least and the most that a regression can predict. They are infinite
// where its labels showed no bound, and NaN for a classifier.
func (m *Model) Bounds() (low, high float64) {
	if m.core.Units == nil {
		return math.NaN(), math.NaN()
	}
	return m.core.Units.Bounds()
}

// foldIntervals is the part of a model that its intervals need. An evaluation does not keep
// the models of its folds.
type foldIntervals struct {
	units  *linear.Units
	spread *linear.Spread
}

// keepIntervals takes note of the model of the current fold.
func (e *Evaluation) keepIntervals(m *Model) {
	for e.regression && len(e.intervals) <= e.fold {
		e.intervals = append(e.intervals, foldIntervals{m.core.Units, m.core.Record.Spread})
	}
}

// ScoreIntervals has [Evaluation.Scores] judge the intervals of the given coverage too. It
// returns the error of [Model.Interval], if a model of the evaluation has none such.
func (e *Evaluation) ScoreIntervals(coverage float64) error {
	if e.model != nil {
		if err := e.model.core.CheckInterval(coverage); err != nil {
			return err
		}
	} else if !e.regression {
		return linear.ErrNoIntervals
	}
	for _, fold := range e.intervals {
		if err := fold.spread.CheckCoverage(coverage); err != nil {
			return err
		}
	}
	e.coverage = coverage
	return nil
}

// Interval is [Model.Interval] for the row of one of [Evaluation.Results], by the model that scored it.
func (e *Evaluation) Interval(r Result, coverage float64) (low, high float64, err error) {
	if !e.regression {
		return 0, 0, linear.ErrNoIntervals
	}
	if r.Fold < 0 || r.Fold >= len(e.intervals) {
		return 0, 0, errors.New("the result is not one of this evaluation")
	}
	fold := e.intervals[r.Fold]
	if err := fold.spread.CheckCoverage(coverage); err != nil {
		return 0, 0, err
	}
	low, high = fold.spread.Interval(fold.units, r.reach, coverage)
	return low, high, nil
}

func (e *Evaluation) setIntervalScores(s *Scores) {
	if e.coverage == 0 {
		return
	}
	var weight, covered, width float64
	for _, r := range e.results {
		if r.Weight == 0 {
			continue
		}
		low, high, _ := e.Interval(r, e.coverage) // ScoreIntervals has checked it
		weight += r.Weight
		width += float64(r.Weight / weight * (high - low - width))
		if low <= r.Target && r.Target <= high {
			covered += r.Weight
		}
	}
	s.Coverage = new(covered / max(weight, math.SmallestNonzeroFloat64))
	s.MeanWidth = &width
}
