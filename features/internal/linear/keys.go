package linear

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/svm"
)

// Keys fits a model to rows that list their buckets in ascending order. A row's score
// is the bias, plus the sum of its weights over the root of their number.
//
// Buckets are scaled by idf or, for two classes, by their naive Bayes ratios if
// that does better on the first fold.
func (p *Problem) Keys(ctx context.Context, rows [][]int32, buckets int) (*Fit, error) {
	s := p.newKeySolver(rows, buckets)
	f := p.newFit(buckets)
	c, loss, err := p.chooseC(ctx, s, firstC, f)
	if err != nil {
		return nil, err
	}
	if p.Classes && len(p.Values) == 1 {
		bayes := p.newKeySolver(rows, buckets)
		bayes.naiveBayes = true
		other := p.newFit(buckets)
		otherC, otherLoss, err := p.chooseC(ctx, bayes, max(c/cFactor, firstC), other)
		if err != nil {
			return nil, err
		}
		if otherLoss < (1-2*leastGain)*loss {
			s, f, c = bayes, other, otherC
		}
	}
	return f, p.finish(ctx, s, c, f)
}

type keySolver struct {
	*Problem
	problem    svm.Problem
	naiveBayes bool

	solver  *svm.Solver
	fold    int // that the solver's scales were fitted without
	weights *svm.Weights
}

func (p *Problem) newKeySolver(rows [][]int32, buckets int) *keySolver {
	problem := svm.Problem{Rows: rows, Columns: buckets, Classes: len(p.Values), Threads: p.Threads}
	for _, row := range rows {
		problem.RowScale = append(problem.RowScale, float32(1/math.Sqrt(float64(max(len(row), 1)))))
	}
	if !p.Classes {
		for _, target := range p.Values[0] {
			problem.Targets = append(problem.Targets, float64(target))
		}
		return &keySolver{Problem: p, problem: problem}
	}
	problem.Labels = make([][]int32, len(rows))
	for output, targets := range p.Values {
		for i, target := range targets {
			if target > 0 {
				problem.Labels[i] = append(problem.Labels[i], int32(output))
			}
		}
	}
	return &keySolver{Problem: p, problem: problem}
}

func (s *keySolver) solve(ctx context.Context, fold int, c float64, heldOut [][]float32) (err error) {
	// Naive Bayes reads the labels, so each fold needs scales of its own.
	if s.solver == nil || s.naiveBayes && fold != s.fold {
		s.fold = fold
		s.problem.ColumnScale = s.scales()
		s.solver, err = svm.New(s.problem)
		if err != nil {
			return err
		}
	}
	weights := make([]float64, len(s.Fold))
	for i, w := range s.Weights {
		if int(s.Fold[i]) != fold {
			weights[i] = float64(w)
		}
	}
	const mostPasses = 30
	result, err := s.solver.Solve(ctx, svm.Options{
		C: c, Bias: 1, RowWeights: weights, Tolerance: tolerance, MaxIterations: mostPasses,
		Seed: s.Seed, Threads: s.Threads, Weights: true,
	})
	if err != nil {
		return err
	}
	for h, i := range result.HeldOut {
		for output := range heldOut {
			if int(s.Fold[i]) == fold {
				heldOut[output][i] = result.Scores[h*len(heldOut)+output]
			}
		}
	}
	s.weights = result.Weights
	return nil
}

func (s *keySolver) addTo(f *Fit, share float32) {
	sparse := s.weights.Sparse()
	for output, bias := range sparse.Bias {
		f.Bias[output] += float64(share * bias)
	}
	for u, bucket := range sparse.Used {
		for at := sparse.Starts[u]; at < sparse.Starts[u+1]; at++ {
			f.Weights[sparse.Classes[at]][bucket] += float32(share * sparse.Values[at])
		}
	}
}

// scales returns a factor for each bucket, such that an average row has unit length.
func (s *keySolver) scales() []float32 {
	rows, buckets := s.problem.Rows, s.problem.Columns
	// Under naive Bayes the positive rows are counted apart, and the held-out ones not at all.
	counts := [2][]int32{make([]int32, buckets), make([]int32, buckets)}
	totals := [2]float64{1, 1}
	for i, row := range rows {
		side := 0
		if s.naiveBayes && int(s.Fold[i]) == s.fold {
			continue
		} else if s.naiveBayes && s.Values[0][i] > 0 {
			side = 1
		}
		totals[side] += float64(len(row))
		for _, bucket := range row {
			counts[side][bucket]++
		}
	}
	scales := make([]float32, buckets)
	var squares float64
	for bucket, count := range counts[0] {
		positives := counts[1][bucket]
		if count+positives == 0 {
			continue
		}
		var scale float64
		if s.naiveBayes {
			// The counts are smoothed towards the classes' own ratio.
			prior := 2 * totals[1] / (totals[0] + totals[1])
			scale = math.Abs(math.Log((float64(positives) + prior) / (float64(count) + 2 - prior) * totals[0] / totals[1]))
		} else {
			scale = 1 + math.Log(float64(1+len(rows))/float64(1+count))
		}
		scales[bucket] = float32(scale)
		squares += float64(float64(count+positives) * scale * scale)
	}
	unit := float32(math.Sqrt((totals[0] + totals[1]) / max(squares, 1)))
	for bucket := range scales {
		scales[bucket] *= unit
	}
	return scales
}
