package audit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/datasets"
)

func TestFindClock(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "born", Kind: datasets.Time}, {Name: "sold", Kind: datasets.Time}}}
	find := func(born, sold func(row int) float64) (audit.Clock, bool) {
		rows := make([]datasets.Row, 1000)
		for i := range rows {
			rows[i].Fields = []datasets.Field{{Number: born(i)}, {Number: sold(i)}}
		}
		return audit.FindClock(schema, rows)
	}
	shuffled := func(int) float64 { return random.Float64() }
	for name, c := range map[string]struct {
		sold  func(row int) float64
		order float64
	}{
		"sorted":           {func(row int) float64 { return float64(row) }, 1},
		"two days":         {func(row int) float64 { return float64(row / 900) }, 1},
		"latest first":     {func(row int) float64 { return float64(-row) }, -1},
		"two files joined": {func(row int) float64 { return float64(row % 500) }, 0.5}, // Spearman's correlation
	} {
		clock, found := find(shuffled, c.sold)
		if !found || clock.Column != 1 || math.Abs(clock.Order-c.order) > 0.01 || clock.Rises() != (c.order == 1) || clock.Falls() != (c.order == -1) {
			t.Errorf("%s: got %+v, want the order %g", name, clock, c.order)
		}
	}
	if clock, found := find(shuffled, shuffled); !found || clock.Rises() || clock.Falls() {
		t.Errorf("shuffled rows gave %+v", clock)
	}
	if clock, found := find(func(int) float64 { return 5 }, func(int) float64 { return math.NaN() }); found {
		t.Errorf("one time and none gave %+v", clock)
	}
}
