package hashing

import (
	"math"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
)

func TestAValueReachesACutAsNumbersCompare(t *testing.T) {
	tiny := math.SmallestNonzeroFloat64
	cuts := []float64{-math.MaxFloat64, -1.5, -tiny, math.Copysign(0, -1), 0, tiny, 1, math.Nextafter(1, 2), math.MaxFloat64}
	s := settingsFor(raw.Schema{Columns: []raw.Column{{Name: "n", Kind: raw.Number}}})
	s.Axes = []spec.Axis{{Column: 0}}
	s.Grids = make([]spec.Grid, 3) // the first has the most cuts, and the others follow it
	for i := range spec.MaxCuts + 2*len(cuts) {
		grid := max(0, i-spec.MaxCuts+len(cuts)) / len(cuts)
		s.Grids[grid] = append(s.Grids[grid], spec.Cut{Axis: 0, At: cuts[i%len(cuts)]})
	}
	x := newGridIndex(&Featurizer{settings: s, salts: columnSalts(&s)})
	for _, v := range append(cuts, math.NaN(), -math.NaN(), math.Inf(1), math.Inf(-1)) {
		p, keys := Point{Values: make([]float64, len(s.Axes))}, make([]uint64, len(s.Grids))
		p.Values[0] = v
		x.cells(keys, make([]uint64, x.scratchLen()), &p)
		for i, g := range x.grids {
			var sides uint64
			for _, c := range s.Grids[g.number] {
				sides = sides<<1 | uint64(bit(v >= c.At))
			}
			if keys[i] != variant(g.salt, sides) {
				t.Errorf("in grid %d, the key of %v is not that of the sides %b", g.number, v, sides)
			}
		}
	}
}
