package model

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/datasets"
)

// The work of ranking columns is bounded by these. Each column has the sample
// predicted once more, so the cost is the sample's size times the columns.
const (
	importancePredictions = 100_000
	importanceBytes       = 256 << 20
	// The sample has at most importanceRows. Under fewestImportanceRows a
	// ranking is mostly noise, so the bounds may not cut it to less.
	importanceRows       = 5000
	fewestImportanceRows = 50
	// A small sample is shuffled several times, to average out the luck of one.
	importanceShuffles = 5
	// importanceStream keeps the shuffles apart from other uses of the seed.
	importanceStream = 0x73687566666c65
)

// ErrTooWide says that rows have too many columns, or too large cells, for
// [Model.Importance] to rank them in a few seconds.
var ErrTooWide = errors.New("the rows are too wide to rank their columns")

// Importance ranks a model's raw columns by how much it relies on each.
type Importance struct {
	// Metric is "R²" for a regression, "AUC" for two classes, "micro F1"
	// for multi-label data, and otherwise "accuracy".
	Metric string
	// Score is the metric on the sample, which has Rows rows.
	Score float64
	Rows  int
	// Columns has every column that the model reads, largest Loss first.
	Columns []ColumnImportance
}

// ColumnImportance is what a score loses when a column tells nothing.
type ColumnImportance struct {
	datasets.Column
	// Loss is the fall in the score. Chance can make it negative.
	Loss float64
}

// Importance measures permutation importance (Breiman, "Random forests", 2001):
// it shuffles one column at a time among a sample of the rows, and scores the
// model again. The rows must be ones that m has not learned from, or columns that
// it knows by heart would rank high; see [Evaluation.HeldOut]. Two columns that
// say the same share their importance. The scores count each row by its weight. If
// all rows have weight 0, they are taken to have been given none, as in [FromRows].
//
// The result depends on the seed, and not on the threads (0 for all cores).
func (m *Model) Importance(ctx context.Context, rows []datasets.Row, seed uint64, threads int) (Importance, error) {
	columns := m.Settings().Schema.Columns
	rng := rand.New(rand.NewPCG(seed, importanceStream))
	sample, shuffles, err := importanceSample(rows, len(columns), rng)
	if err != nil {
		return Importance{}, err
	}
	all := Importance{Rows: len(sample)}
	// Scoring the rows as they are also checks that each has the model's columns.
	all.Metric, all.Score, err = m.mainScore(ctx, sample, threads)
	if err != nil {
		return Importance{}, err
	}
	shuffled := slices.Clone(sample)
	for i := range shuffled {
		shuffled[i].Fields = slices.Clone(sample[i].Fields)
	}
	for c, column := range columns {
		loss := 0.0
		for shift := 1; shift <= shuffles; shift++ {
			// The sample is in random order, so a rotation is a shuffle that leaves no row its own cell.
			for i := range shuffled {
				shuffled[i].Fields[c] = sample[(i+shift)%len(sample)].Fields[c]
			}
			_, score, err := m.mainScore(ctx, shuffled, threads)
			if err != nil {
				return Importance{}, err
			}
			loss += (all.Score - score) / float64(shuffles)
		}
		for i := range shuffled {
			shuffled[i].Fields[c] = sample[i].Fields[c]
		}
		all.Columns = append(all.Columns, ColumnImportance{column, loss})
	}
	slices.SortStableFunc(all.Columns, func(a, b ColumnImportance) int { return cmp.Compare(b.Loss, a.Loss) })
	return all, nil
}

// importanceSample returns as many labelled rows of some weight as the bounds allow,
// in random order, and how often each column can then be shuffled.
func importanceSample(rows []datasets.Row, columns int, rng *rand.Rand) (sample []datasets.Row, shuffles int, err error) {
	hasWeights := slices.ContainsFunc(rows, func(row datasets.Row) bool { return row.Weight != 0 })
	bytes := 1
	for _, i := range rng.Perm(len(rows)) {
		if len(sample) == importanceRows {
			break
		}
		row := rows[i]
		if !hasWeights {
			row.Weight = 1
		}
		if isLabelled := len(row.Labels) > 0 || row.Negative; isLabelled && row.Weight != 0 {
			sample = append(sample, row)
			bytes += hashedBytes(&row)
		}
	}
	if len(sample) < 2 {
		return nil, 0, errors.New("ranking columns needs two labelled rows or more")
	}
	columns = max(columns, 1)
	rowBytes := bytes/len(sample) + 1
	rowsPerColumn := max(importancePredictions/columns, fewestImportanceRows)
	rowsPerColumn = min(rowsPerColumn, importanceBytes/rowBytes/columns, importanceRows)
	if rowsPerColumn < min(len(sample), fewestImportanceRows) {
		return nil, 0, ErrTooWide
	}
	sample = sample[:min(len(sample), rowsPerColumn)]
	return sample, min(rowsPerColumn/len(sample), importanceShuffles, len(sample)-1), nil
}

// hashedBytes returns the length of a text that costs about as much to hash as a row.
func hashedBytes(row *datasets.Row) (bytes int) {
	const cellBytes = 8
	for _, f := range row.Fields {
		bytes += cellBytes + len(f.Text) + cellBytes*len(f.Entries)
	}
	return bytes
}

// mainScore returns the one score that says most about m on some rows.
func (m *Model) mainScore(ctx context.Context, rows []datasets.Row, threads int) (metric string, score float64, err error) {
	b, err := m.Featurizer().Transform(ctx, rows, threads)
	if err != nil {
		return "", 0, err
	}
	// The rows may have weights although the model was trained without.
	b.Weights = make([]float64, len(rows))
	for i := range rows {
		b.Weights[i] = rows[i].Weight
	}
	e := m.NewEvaluation(threads)
	if err := e.Add(b); err != nil {
		return "", 0, err
	}
	switch s := e.Scores(); {
	case s.R2 != nil:
		return "R²", *s.R2, nil
	case s.AUC != nil:
		return "AUC", *s.AUC, nil
	case s.MicroF1 != nil:
		return "micro F1", *s.MicroF1, nil
	default:
		return "accuracy", s.Accuracy, nil
	}
}

// HeldOut returns a model behind the results, and the positions of the rows that
// it was scored on and has not learned from. After [CrossValidate] that is the
// model of the last fold.
func (e *Evaluation) HeldOut() (m *Model, rows []int) {
	for _, r := range e.results {
		if r.Fold == e.fold {
			rows = append(rows, r.Row)
		}
	}
	return e.scorer, rows
}
