package svm

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// randomSparse has columns with no weight, with a few, and with one for most
// classes, among the given number of evenly spaced columns.
func randomSparse(classes, columns, spacing int) (s Sparse, all []int32) {
	rng := rand.New(rand.NewPCG(1, 2))
	s = Sparse{Columns: columns * spacing, Starts: []int64{0}}
	for range classes {
		s.Bias = append(s.Bias, rng.Float32())
	}
	for j := int32(spacing - 1); int(j) < s.Columns; j += int32(spacing) {
		all = append(all, j)
		if rng.IntN(5) == 0 {
			continue
		}
		share := math.Pow(rng.Float64(), 3)
		for c := range int32(classes) {
			if rng.Float64() < share {
				s.Classes, s.Values = append(s.Classes, c), append(s.Values, rng.Float32()-0.5)
			}
		}
		s.Used, s.Starts = append(s.Used, j), append(s.Starts, int64(len(s.Values)))
	}
	return s, all
}

func mustWeights(t testing.TB, s Sparse) *Weights {
	t.Helper()
	w, err := NewWeights(s)
	if err != nil {
		t.Fatal(err)
	}
	return w
}

func TestScoresAreSumsOfTheWeights(t *testing.T) {
	for _, classes := range []int{1, 2, 17, 20, 77} {
		for _, spacing := range []int{1, 10_000} { // arrays by column, and by rank
			s, row := randomSparse(classes, 600, spacing)
			want := make([]float64, classes)
			for k, c := range s.Classes {
				want[c] += float64(s.Values[k]) / 4
			}
			w, got := mustWeights(t, s), make([]float32, classes)
			row = append(row, -1, int32(s.Columns), math.MaxInt32, math.MinInt32) // these have no weight
			w.Scores(got, row, 0.25)
			for c := range got {
				want := want[c] + float64(s.Bias[c])
				if at := plainScore(w, row, 0.25, c); math.Abs(float64(got[c])-want) > 1e-5 || math.Abs(at-want) > 1e-9 {
					t.Errorf("class %d of %d scores %v, and %v by At; want %v", c, classes, got[c], at, want)
				}
			}
			if n := testing.AllocsPerRun(5, func() { w.Scores(got, row, 1) }); n != 0 {
				t.Errorf("Scores allocates %v times", n)
			}
			if w.Scores(got, nil, 1); !slices.Equal(got, s.Bias) {
				t.Errorf("an empty row scores %v, want the bias %v", got, s.Bias)
			}
		}
	}
}

func TestBadWeightsAreRefused(t *testing.T) {
	for _, c := range []struct {
		text  string
		spoil func(*Sparse)
	}{
		{"0 classes", func(s *Sparse) { s.Bias = nil }},
		{"do not divide", func(s *Sparse) { s.Starts = nil }},
		{"do not divide", func(s *Sparse) { s.Starts[0] = -1 }},
		{"do not divide", func(s *Sparse) { s.Starts[1] = 9 }},
		{"do not divide", func(s *Sparse) { s.Starts[2] = 2 }},
		{"do not divide", func(s *Sparse) { s.Classes = s.Classes[:2] }},
		{"columns of the weights", func(s *Sparse) { s.Used[1] = 5 }},
		{"columns of the weights", func(s *Sparse) { s.Used[1] = 1 }},
		{"classes of column 1", func(s *Sparse) { s.Classes[1] = 0 }},
		{"classes of column 4", func(s *Sparse) { s.Classes[2] = 2 }},
		{"a weight is NaN", func(s *Sparse) { s.Values[2] = float32(math.NaN()) }},
		{"a weight is +Inf", func(s *Sparse) { s.Bias[0] = float32(math.Inf(1)) }},
	} {
		s := Sparse{Columns: 5, Bias: []float32{0, 0}, Used: []int32{1, 4}, Starts: []int64{0, 2, 3}, Classes: []int32{0, 1, 1}, Values: []float32{1, 2, 3}}
		mustWeights(t, s)
		c.spoil(&s)
		_, err := NewWeights(s)
		wantError(t, err, c.text)
	}
}

func TestPruningDropsTheSmallestWeights(t *testing.T) {
	if testing.Short() {
		t.Skip("only a large model is pruned")
	}
	p := textLike(11, 1500, 5000, 200)
	opt := Options{Loss: Logistic, Bias: 1}
	full := mustSolve(t, mustNew(t, p), opt).Weights
	opt.Prune = DefaultPrune
	pruned := mustSolve(t, mustNew(t, p), opt).Weights
	if pruned.Len() > full.Len()*3/4 {
		t.Errorf("pruning kept %d of %d weights", pruned.Len(), full.Len())
	}
	for c := 0; c < p.Classes; c += 15 {
		var lost, total float64
		for _, j := range full.Sparse().Used {
			square := math.Pow(float64(full.At(j, c))/columnScale(&p, j), 2)
			total += square
			if kept := pruned.At(j, c); kept == 0 {
				lost += square
			} else if kept != full.At(j, c) {
				t.Fatalf("pruning changed the weight of column %d for class %d", j, c)
			}
		}
		if share := lost / total; share > DefaultPrune || share < DefaultPrune/2 {
			t.Errorf("class %d lost %.4f of its squared weight, want a little under %v", c, share, DefaultPrune)
		}
	}
}

func TestSmallModelsAreNotPruned(t *testing.T) {
	p := textLike(11, 100, 300, 4)
	full, asked := mustSolve(t, mustNew(t, p), Options{}), mustSolve(t, mustNew(t, p), Options{Prune: 0.5})
	if asked.Weights.Len() != full.Weights.Len() {
		t.Errorf("kept %d of %d weights", asked.Weights.Len(), full.Weights.Len())
	}
}

func BenchmarkScores(b *testing.B) {
	for _, classes := range []int{1, 20, 77, 736} {
		b.Run(fmt.Sprint("classes=", classes), func(b *testing.B) {
			s, row := randomSparse(classes, 200, 5000)
			w, dst := mustWeights(b, s), make([]float32, classes)
			for b.Loop() {
				w.Scores(dst, row, 1)
			}
		})
	}
}
