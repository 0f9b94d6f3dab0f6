// Package means measures what a new model's contributions start from.
package means

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/shares"
)

const (
	// The marginals and the means of single columns come from up to surveyRows.
	surveyRows = 1024
	// A row's contributions cost a hundred predictions, so one in sizeShare rows
	// gives the sizes, and at least fewestRows do.
	sizeShare, fewestRows = 32, 32
	// work bounds the scores that one pass adds up, and textBytes the text that it hashes.
	work, textBytes = 1 << 24, 1 << 20
	// mostPlain bounds the means of single columns that are stored, over all outputs.
	mostPlain = 1 << 20
)

// Measure returns the means of a model over a sample of its training rows, or nil if that is empty.
func Measure(ctx context.Context, m *linear.Model, sample []raw.Row) (*linear.Means, error) {
	rows := byWeight(sample)
	outputs, columns := m.Weights.Classes(), len(m.Settings().Schema.Columns)
	if len(rows) == 0 || columns == 0 {
		return nil, nil
	}
	rows = first(rows, min(work/outputs, affordable(rows)))
	means := new(linear.Means)
	var err error
	if means.Scores, err = meanScores(m, rows); err != nil {
		return nil, err
	}
	if columns > 1 && outputs*columns <= mostPlain {
		if err := survey(means, m, first(rows, min(surveyRows, work/outputs/columns))); err != nil {
			return nil, err
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	measured := *m
	measured.Record.Means = means
	means.Sizes, err = meanSizes(&measured, first(rows, len(rows)/sizeShare))
	return means, err
}

// first returns the first n rows, and not too few for a mean.
func first(rows []*raw.Row, n int) []*raw.Row { return rows[:min(max(n, fewestRows), len(rows))] }

// affordable returns how many rows like the given ones have textBytes of text.
func affordable(rows []*raw.Row) int {
	bytes := 1
	for _, row := range rows {
		for _, f := range row.Fields {
			bytes += len(f.Text) + len(f.Entries)
		}
	}
	return int(int64(textBytes) * int64(len(rows)) / int64(bytes))
}

// byWeight returns as many rows as the sample has, among which each occurs in proportion to
// its weight. Their order is random, since a file's may have periods. Rows that all have weight 0 were given none.
func byWeight(sample []raw.Row) (rows []*raw.Row) {
	total := 0.0
	for i := range sample {
		total += sample[i].Weight
	}
	rng, due := rand.New(rand.NewPCG(0, 0)), 0.5
	for _, i := range rng.Perm(len(sample)) {
		if total > 0 {
			due += float64(sample[i].Weight / total * float64(len(sample)))
		} else {
			due++
		}
		for ; due >= 1; due-- {
			rows = append(rows, &sample[i])
		}
	}
	rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] }) // parts the copies of a row
	return rows
}

// meanScores returns [linear.Means.Scores].
func meanScores(m *linear.Model, rows []*raw.Row) ([]float32, error) {
	s := m.Scorer()
	defer s.Release()
	sums := make([]float64, m.Weights.Classes())
	var firsts []float32
	for _, row := range rows {
		if err := s.ScoreRow(row); err != nil {
			return nil, err
		}
		for output, score := range s.Outputs() {
			sums[output] += float64(score)
		}
		firsts = append(firsts, s.Outputs()[0])
	}
	if m.Units != nil {
		return []float32{scoreOfMean(m.Units, firsts)}, nil
	}
	return roundedMeans(sums, len(rows)), nil
}

// scoreOfMean returns the score whose prediction is the mean of those of some scores.
func scoreOfMean(u *linear.Units, scores []float32) float32 {
	mean := 0.0
	for _, score := range scores {
		mean += u.Label(score) / float64(len(scores))
	}
	const halvings = 24
	low, high := slices.Min(scores), slices.Max(scores)
	for range halvings {
		if middle := (low + high) / 2; u.Label(middle) < mean {
			low = middle
		} else {
			high = middle
		}
	}
	return high
}

// survey sets the background, and the means of the features that are no games.
func survey(means *linear.Means, m *linear.Model, rows []*raw.Row) error {
	outputs, width := m.Weights.Classes(), len(m.Settings().Schema.Columns)
	sums, squares, square := make([]float64, outputs*width), make([]float64, width), 0.0
	scores, bias := make([]float32, outputs), m.Weights.Sparse().Bias
	addPlain := func(features []int32, columns []int) {
		m.Weights.Scores(scores, features, 1)
		sharers, length := float64(len(columns)), m.Scaling.Square(features)
		for _, column := range columns {
			squares[column] += length / sharers
			for output, score := range scores {
				sums[output*width+column] += float64(score-bias[output]) / sharers
			}
		}
	}
	s := shares.NewSurvey(m.Featurizer)
	for _, row := range rows {
		features, err := s.Add(row)
		if err != nil {
			return err
		}
		square += m.Scaling.Square(features)
		s.EachPlain(addPlain)
	}
	means.Plain, means.Squares = roundedMeans(sums, len(rows)), roundedMeans(squares, len(rows))
	means.Square, means.Background = roundedMean(square, len(rows)), s.Background()
	return nil
}

// meanSizes returns [linear.Means.Sizes].
func meanSizes(m *linear.Model, rows []*raw.Row) ([]float64, error) {
	sizes := make([]float64, len(m.Settings().Schema.Columns))
	for _, row := range rows {
		breakdown, err := m.Contributions(row, "")
		if err != nil {
			return nil, err
		}
		for column, part := range breakdown.Columns {
			sizes[column] += math.Abs(part) / float64(len(rows))
		}
	}
	const digits = 3 // the sample is too small for more
	for column, size := range sizes {
		sizes[column], _ = strconv.ParseFloat(strconv.FormatFloat(size, 'g', digits, 64), 64)
	}
	return sizes, nil
}

// roundedMean keeps few decimals, which a file has to spell. Scores are of about the size 1.
func roundedMean(sum float64, rows int) float32 {
	const perUnit = 10_000
	return float32(math.Round(sum/float64(rows)*perUnit) / perUnit)
}

func roundedMeans(sums []float64, rows int) (means []float32) {
	for _, sum := range sums {
		means = append(means, roundedMean(sum, rows))
	}
	return means
}
