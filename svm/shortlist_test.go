package svm

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

// titles makes short rows of many classes, of which the first few are frequent. A class has
// words of its own, and others that it shares with the nine classes of its family.
func titles(rows, classes int) Problem {
	const common, ownWords, familyWords = 200, 6, 12
	rng := rand.New(rand.NewPCG(1, 2))
	p := Problem{Columns: common + (ownWords+familyWords)*classes, Classes: classes, UnitRows: true}
	for range rows {
		class := rng.IntN(classes)
		if rng.IntN(10) == 0 {
			class = rng.IntN(4)
		}
		row := []int32{int32(common + ownWords*class + rng.IntN(ownWords))}
		for range 3 {
			row = append(row, int32(common+ownWords*classes+familyWords*(class/10)+rng.IntN(familyWords)))
			row = append(row, int32(math.Pow(common, rng.Float64()))-1)
		}
		slices.Sort(row)
		p.Rows = append(p.Rows, slices.Compact(row))
		p.Labels = append(p.Labels, []int32{int32(class)})
	}
	return p
}

// withoutEveryFifth returns the row weights that hold out a fifth of the rows.
func withoutEveryFifth(rows int) []float64 {
	weights := slices.Repeat([]float64{1}, rows)
	for i := 0; i < rows; i += 5 {
		weights[i] = 0
	}
	return weights
}

func solveOnce(t *testing.T, p Problem, opt Options) *Result {
	t.Helper()
	s, err := New(p)
	if err != nil {
		t.Fatal(err)
	}
	result, err := s.Solve(t.Context(), opt)
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func heldOutAccuracy(p *Problem, r *Result) float64 {
	scores, right := make([]float32, p.Classes), 0
	for _, i := range r.HeldOut {
		r.Weights.Scores(scores, p.Rows[i], float32(1/math.Sqrt(float64(len(p.Rows[i])))))
		if scores[p.Labels[i][0]] == slices.Max(scores) {
			right++
		}
	}
	return float64(right) / float64(len(r.HeldOut))
}

func TestAShortlistIsAsAccurateAsAllRowsWithFewerWeights(t *testing.T) {
	if testing.Short() {
		t.Skip("fits many rows")
	}
	p := titles(4000, 400)
	for loss, c := range map[Loss]float64{SquaredHinge: 2, Hinge: 4, Logistic: 32} {
		opt := Options{Loss: loss, C: c, Bias: 1, Tolerance: 0.05, Weights: true, Prune: DefaultPrune, RowWeights: withoutEveryFifth(len(p.Rows))}
		p.Shortlist = false
		all := solveOnce(t, p, opt)
		p.Shortlist = true
		short := solveOnce(t, p, opt)
		got, want := heldOutAccuracy(&p, short), heldOutAccuracy(&p, all)
		if !short.Converged || got < want-0.02 || want < 0.4 || short.Weights.Len() > all.Weights.Len()*2/3 {
			t.Errorf("%s: converged %v, with accuracy %.3f from %d weights; all rows give %.3f from %d",
				loss, short.Converged, got, short.Weights.Len(), want, all.Weights.Len())
		}
	}
}

func TestASubproblemZeroesTheGradientOfItsObjective(t *testing.T) {
	const class, restraint, bias = 7, 0.3, -1.25
	p := textLike(3, 900, 400, 12)
	p.Threads = 1
	s, err := newShortlist(p)
	if err != nil {
		t.Fatal(err)
	}
	opt := Options{Loss: SquaredHinge, C: 2, Tolerance: 1e-9, MaxIterations: 300}
	var own, others []int32
	for i := range int32(len(p.Rows)) {
		opt.RowWeights = append(opt.RowWeights, float64(1+i%3))
		if label(&p, int(i), class) > 0 {
			own = append(own, i)
		} else if i%4 == 0 {
			others = append(others, ^i)
		}
	}
	s.measureUsage(&opt)
	sub := newSubproblem(s, &opt, restraint)
	sub.gather(slices.Concat(own, others))
	if _, _, err := sub.descend(t.Context(), class, bias); err != nil {
		t.Fatal(err)
	}
	w := make([]float64, p.Columns)
	for j, cell := range s.place {
		if slot := slices.Index(sub.cells, cell); slot >= 0 {
			w[j] = float64(sub.table.Cell(slot)[0]) / columnScale(&p, int32(j))
		}
	}
	gradient := slices.Clone(w)
	for i, row := range p.Rows {
		x, y, score := values(&p, i), label(&p, i, class), bias
		for k, j := range row {
			score += w[j] * x[k]
		}
		for k, j := range row {
			if y > 0 || i%4 == 0 {
				gradient[j] -= 2 * rowCost(opt, i) * max(0, 1-y*score) * y * x[k]
			} else {
				gradient[j] += 2 * restraint * rowCost(opt, i) * x[k] * x[k] * w[j]
			}
		}
	}
	if worst := max(slices.Max(gradient), -slices.Min(gradient)); worst > 0.01 || slices.Max(w) < 0.5 {
		t.Errorf("the gradient reaches %v, and the weights %v", worst, slices.Max(w))
	}
}

func TestAShortlistIgnoresThreadsAndHeldOutRows(t *testing.T) {
	p := titles(2000, 600)
	p.Shortlist = true
	p.Rows[1] = nil
	opt := Options{Bias: 1, Threads: 1, RowWeights: withoutEveryFifth(len(p.Rows))}
	want := solveOnce(t, p, opt).Weights.Sparse()
	opt.Threads = 3
	// The labels only change places, since frequent classes are counted in all rows.
	for i := 0; i+5 < len(p.Rows); i += 10 {
		p.Labels[i], p.Labels[i+5] = p.Labels[i+5], p.Labels[i]
	}
	if got := solveOnce(t, p, opt).Weights.Sparse(); !reflect.DeepEqual(got, want) {
		t.Error("the weights differ")
	}
}

func TestAnUnknownLabelIsNoRival(t *testing.T) {
	const class, other = 300, 301
	p := titles(2000, 600)
	p.Shortlist = true
	p.Columns++
	row := []int32{int32(p.Columns - 1)}
	p.Rows = append(p.Rows, row, row)
	p.Labels = append(p.Labels, []int32{class}, []int32{other})
	asNegative := solveOnce(t, p, Options{Bias: 1}).Weights.At(row[0], class)
	p.Labels[len(p.Labels)-1] = []int32{other, ^class}
	if asUnknown := solveOnce(t, p, Options{Bias: 1}).Weights.At(row[0], class); asUnknown < asNegative*1.1 {
		t.Errorf("the weight is %v beside an unknown twin, and %v beside a negative one", asUnknown, asNegative)
	}
}

func TestAShortlistRefusesWhatItCannotDo(t *testing.T) {
	if _, err := New(Problem{Rows: [][]int32{{0}}, Columns: 1, Targets: []float64{1}, Shortlist: true}); err == nil {
		t.Error("a regression was accepted")
	}
	p := titles(500, 300)
	p.Shortlist = true
	s, err := New(p)
	if err != nil {
		t.Fatal(err)
	}
	for _, opt := range []Options{{}, {Bias: 1, Objective: true}} {
		if _, err := s.Solve(t.Context(), opt); err == nil {
			t.Errorf("%+v was accepted", opt)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := s.Solve(ended, Options{Bias: 1}); !errors.Is(err, context.Canceled) {
		t.Errorf("after its context ended: %v", err)
	}
	if result, err := s.Solve(t.Context(), Options{Bias: 1}); err != nil || !result.Converged {
		t.Errorf("after those errors: %v", err)
	}
}
