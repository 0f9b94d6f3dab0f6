package online

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/svm"
)

const columns = 5000

// randomRows returns rows of up to 11 columns, whose class is the first column's remainder.
func randomRows(seed uint64, n, classes int) []Row {
	random, rows := rand.New(rand.NewPCG(seed, 0)), make([]Row, n)
	for i := range rows {
		first := random.IntN(60)
		rows[i] = Row{Columns: []int32{int32(first)}, Positive: []int32{int32(first % classes)}, Weight: 0.5 + random.Float32()}
		for k := range random.IntN(11) {
			rows[i].Columns = append(rows[i].Columns, int32(60+400*k+random.IntN(400)))
		}
		if classes == 2 {
			rows[i].Positive = []int32{0}[:first%2]
		}
	}
	return rows
}

func TestStepsAreThoseOfThePackageComment(t *testing.T) {
	const c = 3
	for _, scaled := range []bool{false, true} {
		l, recipe := New(columns, 1, 0), Recipe{Loss: svm.SquaredHinge, C: c, Decay: 1}
		scale := func(int32) float64 { return 1 }
		if scaled {
			scale = func(j int32) float64 { return 1 + float64(j%4) }
			for j := range int32(columns) {
				recipe.Scales = append(recipe.Scales, float32(scale(j)))
			}
		}
		l.Reset(recipe)
		rows := randomRows(1, 3000, 2)
		scores := make([]float32, len(rows))
		l.Learn(rows, scores)
		weights, evidence := map[int32]float64{}, map[int32]float64{}
		for i, row := range rows {
			x, length := map[int32]float64{-1: 1}, 0.0 // -1 is the bias
			for _, j := range row.Columns {
				length = math.Hypot(length, scale(j))
			}
			for _, j := range row.Columns {
				x[j] = scale(j) / length
			}
			var score, reach float64
			for j, v := range x {
				score, reach = score+weights[j]*v, reach+c*v*v/(1+evidence[j])
			}
			if math.Abs(score-float64(scores[i])) > 1e-3 {
				t.Fatalf("scaled %v, row %d: score %v, want %v", scaled, i, scores[i], score)
			}
			y, w := float64(2*len(row.Positive)-1), float64(row.Weight)
			g := 2 * w * y * max(1-y*score, 0) / (1 + 2*w*reach)
			for j, v := range x {
				weights[j] += c * g * v / (1 + evidence[j])
				evidence[j] += c * g * g / w * v * v * min(1, rootFrom/(1+evidence[j]))
			}
		}
	}
}

// An implicit step minimises the loss plus the squared distance moved.
func TestNoStepOvershoots(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	for _, loss := range []svm.Loss{svm.Logistic, svm.Hinge, svm.SquaredHinge, svm.Squared, svm.EpsilonInsensitive} {
		r := Recipe{Loss: loss, Epsilon: 0.3}
		for range 2000 {
			score, target := float32(8*random.NormFloat64()), float32(2*random.IntN(2)-1)
			weight, reach := float32(math.Exp(3*random.NormFloat64())), float32(math.Exp(3*random.NormFloat64()))
			g, before := r.step(score, target, weight, reach)
			cost := func(g float32) float64 {
				_, loss := r.step(score+reach*g, target, weight, reach)
				return loss + float64(reach*g*g)/2
			}
			if _, after := r.step(score+reach*g, target, weight, reach); !(after <= before*1.0001) {
				t.Fatalf("%s: the loss rose from %v to %v", loss, before, after)
			}
			if slack := 1e-4 * (before + 1); loss != svm.Logistic && cost(g) > min(cost(1.1*g), cost(0.9*g), cost(g+0.01), cost(g-0.01))+slack {
				t.Fatalf("%s: at score %v, weight %v and reach %v the step %v is not the best", loss, score, weight, reach, g)
			}
		}
	}
}

func outputsOf(l *Learner) []int {
	order := make([]int, l.Outputs())
	for k := range order {
		order[k] = k
	}
	return order
}

func scoresOf(l *Learner, rows []Row) []float32 {
	scores := make([]float32, len(rows)*l.Outputs())
	l.Score(rows, scores)
	return scores
}

func TestAStateCarriesTheScoresAndTheSteps(t *testing.T) {
	recipe := Recipe{Loss: svm.Logistic, C: 4, Decay: 1}
	for classes, outputs := range map[int]int{2: 1, 3: 3, 20: 20} {
		first, second := New(columns, outputs, 1<<30), New(columns, outputs, 1<<30)
		first.Reset(recipe)
		second.Reset(recipe)
		first.Learn(randomRows(1, 5000, classes), nil)
		second.Resume(first.Export(1<<30, outputsOf(first), true), nil, nil)
		rows := randomRows(2, 2000, classes)
		if !slices.Equal(scoresOf(first, rows), scoresOf(second, rows)) {
			t.Errorf("%d classes: the scores changed", classes)
		}
		if a, b := first.Learn(rows, nil), second.Learn(rows, nil); math.Abs(a/b-1) > 0.01 {
			t.Errorf("%d classes: further rows lose %v, and %v after loading", classes, a, b)
		}
	}
}

func TestExportKeepsTheWeightsThatMatter(t *testing.T) {
	l := New(columns, 3, 1<<30)
	l.Reset(Recipe{Loss: svm.SquaredHinge, C: 1, Decay: 1})
	l.Learn(randomRows(1, 5000, 3), nil)
	s := l.Export(200*(columnBytes+weightBytes), outputsOf(l), true)
	if len(s.Values) > 200 || len(s.Used) < 60 || s.Used[59] != 59 {
		t.Errorf("%d weights were kept, of the columns %v; want at most 200, with the first 60 columns", len(s.Values), s.Used)
	}
}

func TestGrowingKeepsTheScores(t *testing.T) {
	l, rows := New(columns, 1, 1<<30), randomRows(1, 500, 2)
	l.Reset(Recipe{Loss: svm.SquaredHinge, C: 1, Decay: 1})
	l.Learn(rows, nil)
	want := scoresOf(l, rows)
	for _, outputs := range []int{3, 4, 30} {
		l.Grow(outputs)
		for i, got := range slices.Collect(slices.Chunk(scoresOf(l, rows), outputs)) {
			if got[0] != -got[1] || math.Abs(float64(got[1]-want[i])) > 1e-6 || got[2] != 0 {
				t.Fatalf("%d outputs, row %d: scores %v, and the one was %v", outputs, i, got, want[i])
			}
		}
	}
}

func TestBlendedWeightsGiveTheBlendedScores(t *testing.T) {
	recipe, rows := Recipe{Loss: svm.SquaredHinge, C: 1, Decay: 1}, randomRows(3, 300, 2)
	first := New(columns, 1, 0)
	first.Reset(recipe)
	first.Learn(randomRows(1, 500, 2), nil)
	state := first.Export(1<<30, outputsOf(first), true)
	for classes, shares := range map[int][]float32{2: {0.25}, 3: {0, 0.5, 1}} {
		l := New(columns, len(shares), 1<<30)
		l.Reset(recipe)
		l.Resume(state, nil, nil)
		before := scoresOf(l, rows)
		l.Learn(randomRows(2, 500, classes), nil)
		after := scoresOf(l, rows)
		l.Blend(state, shares)
		for i, got := range scoresOf(l, rows) {
			share := shares[i%len(shares)]
			if want := (1-share)*before[i] + share*after[i]; math.Abs(float64(got-want)) > 1e-5 {
				t.Fatalf("%d classes: score %d is %v, want %v", classes, i, got, want)
			}
		}
	}
}

func TestEstimatedEvidence(t *testing.T) {
	// Column 0 is in both rows, 1 in one, 2 in none, 3 has its evidence, and 4 has no weight.
	state := State{Evidence: []uint8{0, 0, 0, encode(7)}, Sparse: svm.Sparse{
		Columns: 5, Used: []int32{0, 1, 2, 3}, Starts: []int64{0, 1, 2, 3, 4}, Classes: make([]int32, 4), Values: []float32{1, 1, 1, 1}, Bias: []float32{0},
	}}
	rows := []Row{{Columns: []int32{0, 1, 3}, Weight: 1}, {Columns: []int32{0, 3, 4}, Weight: 1}}
	// The curvature is 2·C times the rows times a third, which is each value's square.
	estimate := func(frequency float32) float32 { return 2*0.5*600*frequency/3*(2+3*frequency) + leastEvidence }
	for name, c := range map[string]struct {
		history History
		want    []float32
	}{
		"from the rows": {History{}, []float32{estimate(1), estimate(0.5), estimate(0), 7, 0}},
		"met late":      {History{Resumed: 18}, []float32{estimate(0.1), estimate(0.05), estimate(0), 7, 0}},
		"known":         {History{Frequency: func(int32) float32 { return 0.2 }}, []float32{estimate(0.2), estimate(0.2), estimate(0.2), 7, 0}},
	} {
		l := New(5, 1, 0)
		l.Reset(Recipe{Loss: svm.Squared, C: 9, Decay: 1})
		c.history.C, c.history.Weight = 0.5, 600
		l.Resume(state, &c.history, rows)
		for j, want := range c.want {
			if got := l.one[j].Evidence; math.Abs(float64(got-want)) > 1e-4*float64(want) {
				t.Errorf("%s: column %d has the evidence %v, want %v", name, j, got, want)
			}
		}
	}
}

func TestAFullTableKeepsItsFirstColumns(t *testing.T) {
	const bytes = 2 * 4 * 4 << slabShift
	l := New(columns, 3, bytes)
	l.Reset(Recipe{Loss: svm.SquaredHinge, C: 1, Decay: 1})
	l.Reserve(columns - 1)
	for _, outputs := range []int{3, 6} {
		l.Grow(outputs)
		l.Learn(append(randomRows(1, 3000, outputs), Row{Columns: []int32{columns - 1}, Weight: 1}), nil)
		s := l.Export(1<<30, outputsOf(l), true)
		if held := 4 * len(l.many.slabs) * len(l.many.slabs[0]); !l.Full() || held > bytes || s.Used[len(s.Used)-1] != columns-1 {
			t.Errorf("%d outputs: full %v with %d bytes, and the last column is %d", outputs, l.Full(), held, s.Used[len(s.Used)-1])
		}
	}
}

func TestQuickFunctionsMatchPackageMath(t *testing.T) {
	for x := 1e-9; x < 690; x *= 1.01 {
		e := math.Exp(-x)
		if got := expOfMinus(x); math.Abs(got-e) > 1e-7*e {
			t.Fatalf("e^-%v is %v, want %v", x, got, e)
		}
		if got, want := logOfOnePlus(e), math.Log1p(e); math.Abs(got-want) > 1e-7*want {
			t.Fatalf("log(1+%v) is %v, want %v", e, got, want)
		}
	}
}
