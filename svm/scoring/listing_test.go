package scoring

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// randomWeights has whole numbers as weights, so that sums tie and cancel. Its first
// column has a weight for every class, and ownBiases classes have a bias of their own.
func randomWeights(t *testing.T, rng *rand.Rand, classes, ownBiases int) *Weights {
	const columns = 60
	s := Sparse{Columns: columns, Bias: slices.Repeat([]float32{-1}, classes), Starts: []int64{0}}
	for _, class := range rng.Perm(classes)[:ownBiases] {
		s.Bias[class] = rng.Float32() - 1.5
	}
	for j := range int32(columns - 1) {
		for class := range int32(classes) {
			if j == 0 || rng.IntN(40) == 0 {
				s.Classes = append(s.Classes, class)
				s.Values = append(s.Values, float32(rng.IntN(4)-2))
			}
		}
		s.Used = append(s.Used, j)
		s.Starts = append(s.Starts, int64(len(s.Values)))
	}
	w, err := NewWeights(s)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestAListingAgreesWithScores(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	models := []*Weights{randomWeights(t, rng, 400, 0), randomWeights(t, rng, 400, 9), randomWeights(t, rng, 700, 700), randomWeights(t, rng, 5, 0)}
	var l Listing
	w, shortened := models[0], 0
	for range 1000 {
		if rng.IntN(4) == 0 {
			w = models[rng.IntN(len(models))]
		}
		var row []int32
		for _, j := range rng.Perm(w.Columns())[:rng.IntN(20)] {
			row = append(row, int32(j))
		}
		want := make([]float32, w.Classes())
		w.Scores(want, row, 0.5)
		w.List(&l, row, 0.5)
		if !slices.Equal(l.Scores, want) || int(l.Best()) != slices.Index(want, slices.Max(want)) {
			t.Fatalf("row %v has other scores, or the wrong best class %d", row, l.Best())
		}
		listed, floor := slices.Sorted(l.Listed()), float64(rng.IntN(4)-2)
		var from []int32
		for class, score := range want {
			if _, found := slices.BinarySearch(listed, int32(class)); !found && score != l.Rest {
				t.Fatalf("class %d scores %v, and is not listed", class, score)
			}
			if float64(score) >= floor {
				from = append(from, int32(class))
			}
		}
		if len(slices.Compact(listed))+l.Unlisted() != len(want) || !slices.Equal(slices.Sorted(l.From(floor)), from) {
			t.Fatalf("row %v lists a class twice, or the wrong ones from %v", row, floor)
		}
		shortened += min(l.Unlisted(), 1)
	}
	if shortened < 300 {
		t.Errorf("only %d rows had classes unlisted", shortened)
	}
}
