package linear

import (
	"math"
	"strings"
	"testing"
)

func usualSpread() *Spread {
	return &Spread{
		Rows: 100, Scores: []float32{-1, 1}, Scales: []float32{1, 3}, Columns: []int32{0}, Factors: []float32{0.5},
		Coverages: []float32{0, 0.5, 0.9}, Misses: []float32{0, 1, 2},
	}
}

func TestIntervalFollowsTheFormula(t *testing.T) {
	s := usualSpread()
	for name, c := range map[string]struct {
		units     Units
		score     float32
		columns   []int32
		low, high float64
	}{
		"between the knots": {Units{Center: 100, Scale: 10}, 0, nil, 70, 130},
		"beyond them":       {Units{Center: 100, Scale: 10}, 2, nil, 75, 165},
		"with a factor":     {Units{Center: 100, Scale: 10}, 0, []int32{0, 5}, 85, 115},
		"beyond a bound":    {Units{Center: 100, Scale: 10, Max: new(110.0)}, 2, nil, 65, 110},
		"under the log":     {Units{Scale: 1, Link: LogLink, Shift: 1, Min: new(0.0)}, 0, nil, 0, math.Exp(3) - 1},
	} {
		low, high := s.Interval(&c.units, s.Reach(&c.units, c.score, c.columns), 0.7)
		if math.Abs(low-c.low) > 1e-3 || math.Abs(high-c.high) > 1e-3 {
			t.Errorf("%s: %v to %v, want %v to %v", name, low, high, c.low, c.high)
		}
	}
}

func TestAMovedIntervalHoldsItsPrediction(t *testing.T) {
	s, units := usualSpread(), &Units{Scale: 1}
	s.Centers = []float32{-5, -5}
	for holds, want := range map[bool]float64{false: -3, true: 0} {
		s.Holds = holds
		if low, high := s.Interval(units, s.Reach(units, 0, nil), 0.5); low != -7 || high != want {
			t.Errorf("holds %v: %v to %v, want -7 to %v", holds, low, high, want)
		}
	}
}

func TestFaultySpreadsAndUnitsAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*Spread, *Units){
		"differ in length": func(s *Spread, _ *Units) { s.Centers = []float32{} },
		"are empty":        func(s *Spread, _ *Units) { s.Coverages, s.Misses = nil, nil },
		"must ascend":      func(s *Spread, _ *Units) { s.Misses[1] = 5 },
		"out of range":     func(s *Spread, _ *Units) { s.Scales[0] = -1 },
		"has column -1":    func(s *Spread, _ *Units) { s.Columns[0] = -1 },
		"the link":         func(_ *Spread, u *Units) { u.Link = "logit" },
		"have a shift":     func(_ *Spread, u *Units) { u.Shift = 1 },
		"the lower first":  func(_ *Spread, u *Units) { u.SetBounds(2, 1) },
		"a bound below":    func(_ *Spread, u *Units) { u.Link, u.Max = LogLink, new(-1.0) },
	} {
		s, h := usualSpread(), &Header{Units: &Units{Scale: 1}}
		spoil(s, h.Units)
		err := h.Units.Validate()
		if err == nil {
			err = s.check(h)
		}
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got the error %v, want %q", err, want)
		}
	}
}
