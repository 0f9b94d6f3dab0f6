package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/features/internal/grid"
)

func problemOf(targets []float32, classes bool) *Problem {
	p := &Problem{Scored: Folds, Threads: 1}
	p.Targets = grid.Targets{Values: [][]float32{targets}, Classes: classes, Weights: slices.Repeat([]float32{1}, len(targets))}
	for i := range targets {
		p.Fold = append(p.Fold, uint8(i%Folds))
	}
	return p
}

func normals(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

func widened(values []float32) (wide []float64) {
	for _, v := range values {
		wide = append(wide, float64(v))
	}
	return wide
}

func TestDenseComesNearLeastSquares(t *testing.T) {
	const rows, dims = 2000, 10
	rng := rand.New(rand.NewPCG(1, 1))
	truth, targets := normals(rng, dims), normals(rng, rows)
	x := mat.NewDense(rows, dims, nil)
	var vectors [][]float32
	for i := range rows {
		vectors = append(vectors, normals(rng, dims))
		x.SetRow(i, widened(vectors[i]))
		targets[i] = (targets[i] + dot(truth, vectors[i])) / 4
	}
	var want mat.VecDense
	if err := want.SolveVec(x, mat.NewVecDense(rows, widened(targets))); err != nil {
		t.Fatal(err)
	}
	fit, err := problemOf(targets, false).Dense(t.Context(), vectors)
	if err != nil {
		t.Fatal(err)
	}
	for j, got := range fit.Weights[0] {
		if math.Abs(float64(got)-want.AtVec(j)) > 0.03 {
			t.Errorf("weight %d is %v, want %v", j, got, want.AtVec(j))
		}
	}
}

// With more weights than rows, a model that had seen a row would know its label.
func TestHeldOutScoresKnowNothingOfRandomLabels(t *testing.T) {
	const rows, dims = 600, 1024
	rng := rand.New(rand.NewPCG(2, 2))
	var labels []float32
	var vectors [][]float32
	var buckets [][]int32
	for range rows {
		labels = append(labels, float32(2*rng.IntN(2)-1))
		vectors = append(vectors, normals(rng, dims))
		var row []int32
		for bucket := range int32(dims) {
			if rng.IntN(30) == 0 {
				row = append(row, bucket)
			}
		}
		buckets = append(buckets, row)
	}
	p := problemOf(labels, true)
	dense, err := p.Dense(t.Context(), vectors)
	if err != nil {
		t.Fatal(err)
	}
	keyed, err := p.Keys(t.Context(), buckets, dims)
	if err != nil {
		t.Fatal(err)
	}
	for name, fit := range map[string]*Fit{"dense": dense, "keys": keyed} {
		if r := stat.Correlation(widened(fit.HeldOut[0]), widened(labels), nil); math.Abs(r) > 3.5/math.Sqrt(rows) {
			t.Errorf("%s: the held-out scores correlate with the labels by %.3f", name, r)
		}
	}
}

func TestStackSharesByWhatEachAdds(t *testing.T) {
	const rows = 5000
	rng := rand.New(rand.NewPCG(3, 3))
	a, b, noise, targets := normals(rng, rows), normals(rng, rows), normals(rng, rows), normals(rng, rows)
	blurred, opposed := normals(rng, rows), make([]float32, rows)
	for i := range targets {
		targets[i] += 3*a[i] + b[i]
		blurred[i] += a[i]
		opposed[i] = -targets[i]
	}
	var fits []*Fit
	for _, scores := range [][]float32{noise, blurred, a, b, opposed} {
		fits = append(fits, &Fit{HeldOut: [][]float32{scores}})
	}
	got := problemOf(targets, false).Stack(fits)
	for i, want := range []float64{0, 0, 0.75, 0.25, 0} {
		if math.Abs(got[i]-want) > 0.02 || want == 0 && got[i] != 0 {
			t.Fatalf("the shares are %.3f", got)
		}
	}
}

func TestEvidenceTellsShapesFromChance(t *testing.T) {
	const rows, noises = 1000, 500
	rng := rand.New(rand.NewPCG(4, 4))
	x := widened(normals(rng, rows))
	for name, positive := range map[string]func(v float64) bool{
		"a slope":      func(v float64) bool { return v+3*rng.NormFloat64() > 0 },
		"a valley":     func(v float64) bool { return math.Abs(v)+rng.NormFloat64() > 1 },
		"a rare class": func(v float64) bool { return v > 1 && rng.IntN(5) == 0 },
	} {
		labels := slices.Repeat([]float32{-1}, rows)
		for i, v := range x {
			if positive(v) {
				labels[i] = 1
			}
		}
		targets := &problemOf(labels, true).Targets
		bar := Chance(noises, targets)
		if got := Evidence(x, targets); got < bar {
			t.Errorf("%s: the evidence is %.1f, and chance reaches %.1f", name, got, bar)
		}
		passed := 0
		for range noises {
			if Evidence(widened(normals(rng, rows)), targets) >= bar {
				passed++
			}
		}
		if passed > 1 {
			t.Errorf("%s: %d of %d random numbers pass", name, passed, noises)
		}
	}
}
