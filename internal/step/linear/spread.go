package linear

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Spread tells how far the predictions of a regression are off, by split conformal
// prediction with normalised errors (Papadopoulos, Gammerman and Vovk, 2008). Each row has
// a unit of error, and held-out rows have shown how many such units cover a share of them.
// All sizes are in the units of the score.
type Spread struct {
	// Rows is the number of held-out rows.
	Rows int `json:"rows"`
	// Scales has the unit of error at each of Scores, which ascend. Centers, unless it is
	// nil, has the median error there, as a quantile or the log link needs.
	Scores  []float32 `json:"scores"`
	Scales  []float32 `json:"scales"`
	Centers []float32 `json:"centers,omitempty"`
	// Each of Columns, which ascend, multiplies the unit of a row that has it by its factor.
	Columns []int32   `json:"columns,omitempty"`
	Factors []float32 `json:"factors,omitempty"`
	// Misses has the number of units that covers each of Coverages, which ascend.
	Coverages []float32 `json:"coverages"`
	Misses    []float32 `json:"misses"`
	// Holds says that an interval reaches the prediction, though the centers have moved it.
	Holds bool `json:"holds,omitempty"`
	// Whole says that all labels were whole numbers, so that an interval can end at such.
	Whole bool `json:"whole,omitempty"`
	// Noise is the standard deviation of what shrinking the model has added to its scores since.
	Noise float32 `json:"noise,omitempty"`
}

// Reach is what the intervals of a row need: its score, that at their middle, and the unit of error.
type Reach struct{ Score, Middle, Unit float32 }

// Reach returns that of a row with the given score.
func (s *Spread) Reach(u *Units, score float32, columns []int32) Reach {
	r := Reach{Score: score, Middle: u.Within(score), Unit: brokenLine(s.Scores, s.Scales, score) * s.factor(columns)}
	if s.Centers != nil {
		r.Middle += brokenLine(s.Scores, s.Centers, score)
	}
	return r
}

// mostFactor bounds the product of a row's factors, and its inverse.
const mostFactor = 64

// BoundFactor returns the factor that a row gets, given the product of those of its columns.
func BoundFactor(product float64) float64 { return min(max(product, 1.0/mostFactor), mostFactor) }

// factor returns that of a row with the given columns.
func (s *Spread) factor(columns []int32) float32 {
	product := 1.0
	for i := 0; i < len(columns) && len(s.Columns) > 0; i++ {
		if place, found := slices.BinarySearch(s.Columns, columns[i]); found {
			product *= float64(s.Factors[place])
		}
	}
	return float32(BoundFactor(product))
}

// Interval returns the labels between which a row's own lies with the given probability.
func (s *Spread) Interval(u *Units, r Reach, coverage float64) (low, high float64) {
	miss := float64(r.Unit) * float64(brokenLine(s.Coverages, s.Misses, float32(coverage)))
	if s.Noise != 0 {
		miss = math.Hypot(miss, float64(s.Noise)*math.Sqrt2*math.Erfinv(coverage))
	}
	middle, half := u.Linear(r.Middle), float64(u.Scale*miss)
	low, high = u.FromLink(middle-half), u.FromLink(middle+half)
	if s.Whole {
		label := u.FromLink(middle)
		low, high = min(math.Ceil(low), label), max(math.Floor(high), label)
	}
	if s.Holds {
		low, high = min(low, u.Label(r.Score)), max(high, u.Label(r.Score))
	}
	return low, high
}

// brokenLine returns the value at x of the broken line through some points, which is level beyond them.
func brokenLine(xs, ys []float32, x float32) float32 {
	next, _ := slices.BinarySearch(xs, x)
	switch next {
	case 0:
		return ys[0]
	case len(xs):
		return ys[next-1]
	}
	share := (float64(x) - float64(xs[next-1])) / (float64(xs[next]) - float64(xs[next-1]))
	return float32(float64((1-share)*float64(ys[next-1])) + float64(share*float64(ys[next])))
}

// CheckCoverage returns an error unless s, which may be nil, has intervals of that coverage.
func (s *Spread) CheckCoverage(coverage float64) error {
	switch {
	case !(coverage > 0 && coverage < 1):
		return fmt.Errorf("the coverage of an interval is %v; it must be a share between 0 and 1, such as 0.9", coverage)
	case s == nil:
		return errors.New("the model has no record of its errors, which intervals need; it is older than they are, " +
			"or was imported, trained on too few rows or shrunk too far; train it again")
	case float32(coverage) > s.Coverages[len(s.Coverages)-1]:
		return fmt.Errorf("the model was checked on %d held-out rows, which vouch for a coverage of %v at most, not %v; ask for less, or train on more rows",
			s.Rows, s.Coverages[len(s.Coverages)-1], coverage)
	}
	return nil
}

// ErrNoIntervals refuses the intervals of a classifier.
var ErrNoIntervals = errors.New("intervals are for a regression, and the model predicts classes, whose probabilities tell how sure it is")

// CheckInterval returns an error unless [Scorer.Interval] can give that coverage.
func (m *Model) CheckInterval(coverage float64) error {
	if m.Units == nil {
		return ErrNoIntervals
	}
	return m.Record.Spread.CheckCoverage(coverage)
}

// Reach returns that of the row of a regression that was scored last, which has the given
// columns. It is zero if the model has no spread.
func (s *Scorer) Reach(columns []int32) Reach {
	if s.model.Record.Spread == nil {
		return Reach{}
	}
	return s.model.Record.Spread.Reach(s.model.Units, s.scores[0], columns)
}

// Interval returns the labels between which that of the row that was scored last lies with
// the given probability. [Model.CheckInterval] must have accepted that.
func (s *Scorer) Interval(columns []int32, coverage float64) (low, high float64) {
	return s.model.Record.Spread.Interval(s.model.Units, s.Reach(columns), coverage)
}

// Columns returns those of the raw row that was scored last.
func (s *Scorer) Columns() []int32 { return s.columns }

// check refuses values that do not fit the header. s may be nil.
func (s *Spread) check(h *Header) error {
	const most = 1e12 // far beyond any score, and far from overflow
	if s == nil {
		return nil
	}
	within := func(values []float32, low, high float32) bool {
		return !slices.ContainsFunc(values, func(v float32) bool { return !(v >= low && v <= high) })
	}
	switch {
	case h.Units == nil:
		return errors.New("the model has a spread of errors, which only a regression has")
	case len(s.Scores) == 0 || len(s.Scales) != len(s.Scores) || s.Centers != nil && len(s.Centers) != len(s.Scores),
		len(s.Factors) != len(s.Columns), len(s.Coverages) == 0 || len(s.Misses) != len(s.Coverages):
		return errors.New("the lists of the model's spread are empty, or differ in length")
	case !slices.IsSorted(s.Scores) || !slices.IsSorted(s.Columns) || !slices.IsSorted(s.Coverages) || !slices.IsSorted(s.Misses):
		return errors.New("the scores, columns, coverages and misses of the model's spread must ascend")
	case !within(s.Scores, -most, most) || !within(s.Centers, -most, most) || !within(s.Coverages, 0, 1),
		!within(s.Scales, 0, most) || !within(s.Misses, 0, most) || !within(s.Factors, 1.0/mostFactor, mostFactor) || !(s.Noise >= 0 && s.Noise <= most):
		return errors.New("the model's spread has a number that is out of range")
	}
	return CheckColumns(s.Columns, h.Columns())
}
