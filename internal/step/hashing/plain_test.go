package hashing

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/oneperm"
)

func settingsFor(schema raw.Schema) spec.Settings {
	return spec.Settings{Scheme: spec.Scheme, K: 4096, B: 8, Empty: oneperm.Zero, Cross: 1, Words: spec.Range{Min: 1, Max: 2}, Schema: schema}
}

func TestPlainCellsGiveTheKeysOfAllCells(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	schema := raw.Schema{Columns: []raw.Column{
		{Name: "a", Kind: raw.Category}, {Name: "n", Kind: raw.Number}, {Name: "t", Kind: raw.Text}, {Name: "flag", Kind: raw.Number},
		{Name: "b", Kind: raw.Category},
	}}
	rows := make([]raw.Row, 2000)
	for i := range rows {
		text := make([]byte, i%20)
		for j := range text {
			text[j] = byte('a' + random.IntN(26))
		}
		numbers := []float64{math.NaN(), float64(random.IntN(2000)), 500 * random.NormFloat64(), math.Inf(1), math.Copysign(0, -1)}
		rows[i].Fields = []raw.Field{{Text: text}, {Number: numbers[random.IntN(len(numbers))]}, {Text: text}, {Number: float64(i % 2)}, {Text: text[:len(text)/2]}}
	}
	for _, tiles := range []int{0, 1, 4} {
		s := settingsFor(schema)
		s.Seed = random.Uint64()
		s.Bins = []spec.Bins{{Column: 1, Edges: []float64{-700, -1, 0, 0.5, 3, 40, 500, 1023, 1024, 1500}, Origin: 4}, {Column: 3, Edges: []float64{0.5}}}
		s.Tiles, s.Axes = tiles, []spec.Axis{{Column: 0}, {Column: 4}, {Column: 1}}
		if s.Grids = []spec.Grid{{{Axis: 1}}, {{Axis: 1}, {Axis: 0}}}; tiles == 4 {
			s.Grids = append(s.Grids, spec.Grid{{Axis: 0}, {Axis: 2, At: 3}})
		}
		quick, err := New(s)
		if err != nil {
			t.Fatal(err)
		}
		slow, _ := New(s)
		slow.plain = nil
		for i := range rows {
			got, _ := quick.AppendKeys(nil, &rows[i])
			want, _ := slow.AppendKeys(nil, &rows[i])
			slices.Sort(got)
			if slices.Sort(want); !slices.Equal(got, want) {
				t.Fatalf("tiles %d, row %d: keys %x, want %x", tiles, i, got, want)
			}
		}
	}
}
