package metrics_test

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/metrics"
)

// numbers is an input of testdata/regression.py.
type numbers struct{ Truth, Predicted, Weights []float64 }

func (n numbers) scores() []float64 {
	var r metrics.Residuals
	for i, truth := range n.Truth {
		r.Add(truth, n.Predicted[i], n.Weights[i])
	}
	return []float64{r.R2(), r.RMSE(), r.MAE(), r.Mean(), r.StdDev()}
}

func sameDigits(a, b float64) bool { return math.Abs(a-b) <= 1e-10*math.Abs(b) }

func TestResidualsByHand(t *testing.T) {
	for _, c := range []struct{ shift, scale float64 }{{0, 1}, {1e15, 1}, {0, 1e200}, {0, 1e-200}} {
		at := func(v float64) float64 { return c.shift + c.scale*v }
		n := numbers{[]float64{at(1), at(2), at(4), at(9)}, []float64{at(2), at(2), at(1), at(0)}, []float64{2, 1, 1, 0}}
		want := []float64{1 - 11.0/6, c.scale * math.Sqrt(11.0/4), c.scale * 5 / 4, at(2), c.scale * math.Sqrt(6.0/4)}
		if got := n.scores(); !slices.EqualFunc(got, want, sameDigits) {
			t.Errorf("%+v: got %v, want %v", c, got, want)
		}
	}
	if got := (numbers{}).scores(); !slices.Equal(got, make([]float64, 5)) {
		t.Errorf("no rows score %v", got)
	}
}

func TestResidualsAgainstScikitLearn(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	ones := []float64{1, 1, 1}
	cases := []numbers{{ones, ones, ones}, {ones, []float64{1, 2, 1}, ones}}
	for _, noise := range []float64{0, 0.1, 3} {
		var n numbers
		for range 500 {
			truth := 1e6 + rng.NormFloat64()
			n.Truth, n.Predicted = append(n.Truth, truth), append(n.Predicted, truth+noise*rng.NormFloat64())
			n.Weights = append(n.Weights, float64(rng.IntN(5))/2)
		}
		cases = append(cases, n)
	}
	input, err := json.Marshal(cases)
	filetest.Must(t, err)
	path := filepath.Join(t.TempDir(), "cases.json")
	filetest.Must(t, os.WriteFile(path, input, 0o600))
	var peer [][]float64
	filetest.Must(t, json.Unmarshal(filetest.Python(t, "testdata/regression.py", path), &peer))
	for i, n := range cases {
		if got := n.scores(); !slices.EqualFunc(got, peer[i], sameDigits) {
			t.Errorf("case %d: got %v, and scikit-learn %v", i, got, peer[i])
		}
	}
}
