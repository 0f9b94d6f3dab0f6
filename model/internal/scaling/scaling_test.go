package scaling

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/model/internal/recipe"
)

func TestWeightingsFollowTheirFormulas(t *testing.T) {
	rows, classes := [][]int32{{0, 1}, {0, 2}, {0, 1, 2}, {1}}, [][]int32{{0}, {1}, {1}, {0}}
	// Class 0 has counts 1, 2, 0 and class 1 has 2, 1, 2; each is smoothed by 1.
	ratio := func(a, b float64) float64 { return math.Abs(math.Log((a + 1) / (3 + 3) / ((b + 1) / (5 + 3)))) }
	for w, want := range map[recipe.Weighting][]float64{
		recipe.IDF:        {1 + math.Log(5.0/4), 1 + math.Log(5.0/4), 1 + math.Log(5.0/3), 1 + math.Log(5)},
		recipe.NaiveBayes: {ratio(1, 2), ratio(2, 1), ratio(0, 2), 0},
	} {
		s := Fit(w, rows, classes, 2, 4, 2)
		if !slices.EqualFunc(s.Columns, want, func(a float32, b float64) bool { return math.Abs(float64(a)-b) < 1e-6 }) || s.Unseen != s.Columns[3] {
			t.Errorf("%s: %+v, want %v", w, s, want)
		}
		if norm := math.Sqrt(want[0]*want[0] + want[1]*want[1] + want[2]*want[2]); math.Abs(float64(s.RowScale(rows[2]))*norm-1) > 1e-6 {
			t.Errorf("%s: scale %v for a row of length %v", w, s.RowScale(rows[2]), norm)
		}
	}
}

func TestNaiveBayesOfTwoEqualsTheGeneralForm(t *testing.T) {
	const columns = 500
	random := rand.New(rand.NewPCG(1, 1))
	rows, classes := make([][]int32, 210), make([][]int32, 210)
	for i := range rows {
		classes[i] = []int32{int32(i / 150)}
		for j := range columns {
			if random.IntN(1+j*(1+i/150)) == 0 {
				rows[i] = append(rows[i], int32(j))
			}
		}
	}
	// A third class without rows changes no ratio.
	got, want := Fit(recipe.NaiveBayes, rows, classes, 2, columns, 3), Fit(recipe.NaiveBayes, rows, classes, 3, columns, 1)
	for j, scale := range want.Columns {
		if math.Abs(float64(got.Columns[j]-scale)) > 1e-6 {
			t.Fatalf("column %d has the scale %v, want %v", j, got.Columns[j], scale)
		}
	}
}

func TestCountsCarryBeyondAByte(t *testing.T) {
	const columns = 10
	rows, want := make([][]int32, 3000), make([]int32, columns)
	for i := range rows {
		for j := range int32(columns) {
			if int32(i)%(1+j*j) == 0 {
				rows[i] = append(rows[i], j)
				want[j]++
			}
		}
	}
	for _, threads := range []int{1, 3} {
		if got := countAll(rows, columns, threads); !slices.Equal(got, want) {
			t.Errorf("%d threads count %v, want %v", threads, got, want)
		}
	}
}
