package metrics

import (
	"math"
	"testing"
)

// The figures are those of scikit-learn's mean_pinball_loss and d2_pinball_score.
func TestPinball(t *testing.T) {
	p := Pinball{Quantile: 0.9}
	if p.Loss() != 0 || p.D2() != 0 {
		t.Errorf("no rows have the scores %v and %v", p.Loss(), p.D2())
	}
	for _, row := range [][3]float64{{1, 1, 1}, {2, 3, 2}, {3, 3, 1}, {8, 7, 1}, {50, 0, 0}} {
		p.Add(row[0], row[1], row[2])
	}
	for name, c := range map[string][2]float64{"loss": {p.Loss(), 0.22}, "D²": {p.D2(), 1 - 0.22/0.48}, "share below": {p.Below(), 0.8}} {
		if math.Abs(c[0]-c[1]) > 1e-12 {
			t.Errorf("the %s is %v, want %v", name, c[0], c[1])
		}
	}
}
