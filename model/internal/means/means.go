// Package means measures what a new model's contributions start from.
package means

import (
	"cmp"
	"context"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/shares"
)

// A quota is the rows of one pass: a share of the training rows, within two bounds. The
// shares keep all passes to a few percent of the time of training.
type quota struct{ oneIn, fewest, most int }

func (q quota) of(trained int) int { return min(max(trained/q.oneIn, q.fewest), q.most) }

var (
	// People compare the baseline of a regression with the mean label, so that gets more rows.
	quantityQuota = quota{oneIn: 4, fewest: 1024, most: 4096}
	classQuota    = quota{oneIn: 32, fewest: 256, most: 4096}
	surveyQuota   = quota{oneIn: 16, fewest: 512, most: 1024}
	// A row's contributions cost some thirty predictions.
	sizeQuota = quota{oneIn: 512, fewest: fewestRows, most: 256}
)

const (
	// work bounds the scores that one pass adds up, as long as it has fewestRows.
	work, fewestRows = 1 << 24, 32
	// mostPlain bounds the means of single columns that are stored, over all outputs.
	mostPlain = 1 << 20
)

// Measure returns the means of a model over a sample of its training rows, or nil if
// that is empty. trained is the number of all those rows.
func Measure(ctx context.Context, m *linear.Model, sample []raw.Row, trained, threads int) (*linear.Means, error) {
	outputs, columns := m.Weights.Classes(), len(m.Settings().Schema.Columns)
	if len(sample) == 0 || columns == 0 {
		return nil, nil
	}
	scored := classQuota
	if m.Units != nil {
		scored = quantityQuota
	}
	pool, means := newPool(sample), new(linear.Means)
	surveyed := parallel.Beside(threads, func() error {
		if columns == 1 || outputs*columns > mostPlain {
			return nil
		}
		return survey(means, m, pool.draw(min(surveyQuota.of(trained), work/outputs/columns)))
	})
	var err error
	means.Scores, err = meanScores(m, pool.draw(min(scored.of(trained), work/outputs)), threads)
	if err := cmp.Or(err, surveyed(), ctx.Err()); err != nil {
		return nil, err
	}
	measured := *m
	measured.Record.Means = means
	means.Sizes, err = meanSizes(&measured, pool.draw(sizeRows(m, trained)), threads)
	return means, err
}

// sizeRows returns the number of rows whose contributions are measured. A table with few
// grids and columns gets more than its quota, since its rows cost little.
func sizeRows(m *linear.Model, trained int) int {
	const affordable = 1 << 13 // rows times grids and columns
	s := m.Settings()
	rows := sizeQuota.of(trained)
	if columns := len(s.Schema.Columns); columns > 1 {
		rows = max(rows, min(affordable/(len(s.Grids)+columns), sizeQuota.most))
	}
	return rows
}

// sumRows returns the sums of width numbers to which add adds those of each row. The
// rows are cut into fixed parts, so that the threads do not change the sums.
func sumRows(rows, width, threads int, add func(sums []float64, row int) error) ([]float64, error) {
	const parts = 8
	var sums [parts][]float64
	var errs [parts]error
	size := rows/parts + 1
	parallel.Spans(rows, size, threads, func(_, lo, hi int) {
		part := lo / size
		sums[part] = make([]float64, width)
		for row := lo; row < hi && errs[part] == nil; row++ {
			errs[part] = add(sums[part], row)
		}
	})
	all := make([]float64, width)
	for _, part := range sums {
		for i, sum := range part {
			all[i] += sum
		}
	}
	return all, cmp.Or(errs[:]...)
}

// meanScores returns [linear.Means.Scores].
func meanScores(m *linear.Model, rows []*raw.Row, threads int) ([]float32, error) {
	firsts := make([]float32, len(rows))
	sums, err := sumRows(len(rows), m.Weights.Classes(), threads, func(sums []float64, i int) error {
		s := m.Scorer()
		defer s.Release()
		if err := s.ScoreRow(rows[i]); err != nil {
			return err
		}
		for output, score := range s.Outputs() {
			sums[output] += float64(score)
		}
		firsts[i] = s.Outputs()[0]
		return nil
	})
	if err != nil {
		return nil, err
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
func meanSizes(m *linear.Model, rows []*raw.Row, threads int) ([]float64, error) {
	sizes, err := sumRows(len(rows), len(m.Settings().Schema.Columns), threads, func(sizes []float64, i int) error {
		breakdown, err := m.Contributions(rows[i], "")
		for column, part := range breakdown.Columns {
			sizes[column] += math.Abs(part) / float64(len(rows))
		}
		return err
	})
	if err != nil {
		return nil, err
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
