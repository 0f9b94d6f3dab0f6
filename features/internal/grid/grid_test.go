package grid

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestLevelsCountTheEdgesThatAValueReaches(t *testing.T) {
	rng, odd := rand.New(rand.NewPCG(1, 1)), []float64{math.NaN(), math.Inf(1), math.Inf(-1), 0, 1, 2, math.MaxFloat64, -math.MaxFloat64}
	for range 100 {
		values, oddShare := make([]float64, 1+rng.IntN(600)), rng.Float64()
		for i := range values {
			if values[i] = math.Ldexp(rng.NormFloat64(), rng.IntN(40)-20); rng.Float64() < oddShare {
				values[i] = odd[rng.IntN(len(odd))]
			}
		}
		a := Number(values)
		if !slices.IsSorted(a.edges) || slices.ContainsFunc(a.edges, func(e float64) bool { return !finite(e) }) {
			t.Fatalf("the edges are %v", a.edges)
		}
		for i, v := range values {
			want := len(slices.DeleteFunc(slices.Clone(a.edges), func(e float64) bool { return !(v >= e) }))
			if int(a.levels[i]) != want {
				t.Fatalf("%v has level %d, want %d", v, a.levels[i], want)
			}
		}
	}
}

func TestThresholdsAreShortToWrite(t *testing.T) {
	for _, c := range [][3]float64{{29, 30, 30}, {0.123456, 0.871, 0.5}, {1234, 1278, 1260}, {1, math.Nextafter(1, 2), math.Nextafter(1, 2)}} {
		if got := between(c[0], c[1]); got != c[2] {
			t.Errorf("between %v and %v is %v, want %v", c[0], c[1], got, c[2])
		}
	}
}

// With so many rows the ridge hardly counts, so the trend is the least-squares line.
func TestTrendIsLeastSquares(t *testing.T) {
	const rows, numbers = 3000, 3
	rng := rand.New(rand.NewPCG(1, 1))
	x, y := mat.NewDense(rows, numbers+1, nil), mat.NewVecDense(rows, nil)
	targets := Targets{Values: [][]float32{make([]float32, rows)}, Weights: slices.Repeat([]float32{1}, rows)}
	for i := range rows {
		a, b, c := 100+10*rng.NormFloat64(), rng.Float64(), rng.ExpFloat64()
		x.SetRow(i, []float64{a, b, c, 1})
		targets.Values[0][i] = float32((a-100)/20 - b + c/3 + rng.NormFloat64()/2)
		y.SetVec(i, float64(targets.Values[0][i]))
	}
	var want mat.VecDense
	if err := want.SolveVec(x, y); err != nil {
		t.Fatal(err)
	}
	var axes []*Axis
	for j := range numbers {
		axes = append(axes, Number(mat.Col(nil, j, x)))
	}
	terms := Trends(axes, func(int) bool { return true }, 2, 1, targets, 0)
	for j := range numbers {
		if got := terms[0][j].Weight; math.Abs(got/want.AtVec(j)-1) > 1e-3 {
			t.Errorf("number %d has the weight %v, want %v", j, got, want.AtVec(j))
		}
	}
}

// uniformTable returns eight numbers, and the class that the sign of a function of them gives.
func uniformTable(rows int, f func(x []float64, noise float64) float64) ([]*Axis, Targets) {
	const numbers = 8
	rng := rand.New(rand.NewPCG(1, 1))
	x := mat.NewDense(rows, numbers, nil)
	targets := Targets{Values: [][]float32{make([]float32, rows)}, Classes: true, Weights: slices.Repeat([]float32{1}, rows)}
	for i := range rows {
		for j := range numbers {
			x.Set(i, j, 2*rng.Float64()-1)
		}
		targets.Values[0][i] = float32(math.Copysign(1, f(x.RawRowView(i), rng.NormFloat64())))
	}
	var axes []*Axis
	for j := range numbers {
		axes = append(axes, Number(mat.Col(nil, j, x)))
	}
	return axes, targets
}

func TestTheFirstGridsCutThreeAxesThatSayNothingApart(t *testing.T) {
	axes, targets := uniformTable(sampledGroupRows, func(x []float64, noise float64) float64 {
		return math.Copysign(1, x[1]*x[4]*x[6]) + noise/2
	})
	search := Search{Count: 64, Depth: 8, Sampled: true, Threads: 1}
	grids, err := Boost(t.Context(), axes, targets, search)
	if err != nil {
		t.Fatal(err)
	}
	for _, cuts := range grids[:round] {
		var cut []int
		for _, c := range cuts {
			cut = append(cut, c.Axis)
		}
		slices.Sort(cut)
		if cut = slices.Compact(cut); !slices.Equal(cut, []int{1, 4, 6}) {
			t.Errorf("a grid cuts the axes %v", cut)
		}
	}
	search.Threads = 3
	if again, _ := Boost(t.Context(), axes, targets, search); !reflect.DeepEqual(again, grids) {
		t.Error("the grids depend on the number of threads")
	}
}

func TestSingleAxesNeedFewGridsUnlessTheirNumberIsFixed(t *testing.T) {
	axes, targets := uniformTable(groupRows, func(x []float64, noise float64) float64 { return x[0] + x[3] + noise })
	for fixed, want := range map[bool][2]int{false: {1, 32}, true: {64, 64}} {
		grids, err := Boost(t.Context(), axes, targets, Search{Count: 64, Depth: 8, Fixed: fixed})
		if len(grids) < want[0] || len(grids) > want[1] || err != nil {
			t.Errorf("fixed %v: %d grids and the error %v; want from %d to %d", fixed, len(grids), err, want[0], want[1])
		}
	}
}
