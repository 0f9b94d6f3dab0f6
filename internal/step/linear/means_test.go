package linear

import (
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/shares"
)

func TestMeansThatDoNotFitAreRefused(t *testing.T) {
	h := &Header{Bias: []float32{0}}
	h.Schema.Columns = []raw.Column{{Name: "a", Kind: raw.Category}, {Name: "b", Kind: raw.Number}}
	h.Axes = []spec.Axis{{Column: 0}, {Column: 1}}
	fitting := func() *Means {
		axes := []shares.Marginal{{Draws: make([]byte, 32), Keys: make([]byte, 8)}, {Draws: make([]byte, 32)}}
		return &Means{Scores: []float32{1}, Plain: []float32{1, 2}, Sizes: []float64{1, 2}, Background: shares.Background{Axes: axes}}
	}
	if err := fitting().check(h); err != nil {
		t.Fatal(err)
	}
	for name, damage := range map[string]func(*Means){
		"no scores":            func(m *Means) { m.Scores = nil },
		"few means":            func(m *Means) { m.Plain = m.Plain[:1] },
		"few sizes":            func(m *Means) { m.Sizes = m.Sizes[:1] },
		"a negative size":      func(m *Means) { m.Sizes[1] = -1 },
		"few axes":             func(m *Means) { m.Axes = m.Axes[:1] },
		"many axes":            func(m *Means) { m.Axes = append(m.Axes, shares.Marginal{}) },
		"few draws":            func(m *Means) { m.Axes[1].Draws = []byte{0} },
		"a draw without a key": func(m *Means) { m.Axes[0].Draws[5] = 1 },
		"cells without keys":   func(m *Means) { m.Cells = m.Axes },
	} {
		m := fitting()
		if damage(m); m.check(h) == nil {
			t.Errorf("%s: no error", name)
		}
	}
}
