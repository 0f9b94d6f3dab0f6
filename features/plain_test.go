package features

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

func TestPlainCellsGiveTheKeysOfAllCells(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	schema := datasets.Schema{Columns: []datasets.Column{
		{Name: "a", Kind: datasets.Category}, {Name: "n", Kind: datasets.Number}, {Name: "t", Kind: datasets.Text}, {Name: "flag", Kind: datasets.Number},
		{Name: "b", Kind: datasets.Category},
	}}
	rows := make([]datasets.Row, 2000)
	for i := range rows {
		text := make([]byte, i%20)
		for j := range text {
			text[j] = byte('a' + random.IntN(26))
		}
		numbers := []float64{math.NaN(), float64(random.IntN(2000)), 500 * random.NormFloat64(), math.Inf(1), math.Copysign(0, -1)}
		rows[i].Fields = []datasets.Field{{Text: text}, {Number: numbers[random.IntN(len(numbers))]}, {Text: text}, {Number: float64(i % 2)}, {Text: text[:len(text)/2]}}
	}
	for _, tiles := range []int{0, 1, 4} {
		s, _, err := Choose(schema, rows, Options{Seed: new(random.Uint64())})
		if err != nil {
			t.Fatal(err)
		}
		s.Tiles, s.Axes = tiles, []Axis{{Column: 0}, {Column: 4}, {Column: 1}}
		if s.Grids = []Grid{{{Axis: 1}}, {{Axis: 1}, {Axis: 0}}}; tiles == 4 {
			s.Grids = append(s.Grids, Grid{{Axis: 0}, {Axis: 2, At: 3}})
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
