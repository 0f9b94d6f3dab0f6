package model

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/quantise"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// A refit takes four bytes for each of its rows' entries and scores, and time in
// proportion. More rows than fit in this many of either add little.
const refitValues = 1 << 24

// The record of the training rows may take a quarter of the room that a shrunk model has
// for weights. A file holds its header twice, so the record's JSON has one part in recordShare.
const recordShare = 8

// maxShrunkBytes keeps each part of a packed table within an Arrow value.
const maxShrunkBytes = 1 << 30

// Shrink returns a model whose file takes at most size bytes, and whose scores are
// as near to m's as it can find. That is m itself if it fits.
//
// It prunes and quantises the weights, and refits them to m's scores of rows. Those
// are featurized rows like the ones to be predicted, such as the training rows, and
// need no labels. Without any, the smallest sizes cost more accuracy. threads is as
// in [Options], whose Shrink field does all this as part of training.
func (m *Model) Shrink(ctx context.Context, size int64, rows [][]int32, threads int) (*Model, error) {
	if err := linear.CheckRows(rows, m.core.Weights.Columns()); err != nil {
		return nil, err
	}
	h, table := m.core.Header(m.training), m.core.Table()
	if now, err := save.FileBytes(h, table); err != nil {
		return nil, err
	} else if now <= size {
		return m, nil
	}
	p := quantise.Problem{
		Model:   quantise.Model{Table: table, Bias: h.Bias, DefaultScale: h.DefaultScale},
		Threads: threads,
		Size: func(small quantise.Model) (int64, error) {
			h.Bias, h.DefaultScale = small.Bias, small.DefaultScale
			return save.FileBytes(h, small.Table)
		},
	}
	if bias, ok := m.core.Weights.CommonBias(); ok {
		p.CommonBias = &bias
	}
	p.Rows, p.Scores = m.scoreSample(rows, threads)
	p.Counts, p.Total = m.countsByIDF(table)
	record := h.Training.Record
	h.Training.Record = linear.Record{}
	least, err := quantise.LeastSize(p)
	if err != nil {
		return nil, err
	} else if least > size {
		return nil, option.Errorf("the model cannot shrink to %d bytes, since its settings and labels alone take %d; raise %s", size, least, recipe.ShrinkOption)
	}
	record.Spread = withRoomForNoise(record.Spread)
	h.Training.Record = record.Within((size - least) / recordShare)
	small, err := quantise.Fit(ctx, p, min(size, maxShrunkBytes))
	if err != nil {
		return nil, err
	}
	// The result is unpacked as Read would, so that it scores like the saved model.
	if table, err = small.Table.Packed.Unpack(); err != nil {
		return nil, err
	}
	h.Bias, h.DefaultScale = small.Bias, small.DefaultScale
	core, err := h.Model(table, m.core.Scaling.Columns != nil)
	if err != nil {
		return nil, err
	}
	m.widenIntervals(core, p.Rows, p.Scores)
	return newModel(core, m.training), nil
}

// scoreSample returns as many of rows as a refit can use, and the scores of each.
func (m *Model) scoreSample(rows [][]int32, threads int) (sample [][]int32, scores []float32) {
	outputs, entries := m.core.Weights.Classes(), 0
	for _, row := range rows {
		entries += len(row)
	}
	sample = pick.Evenly(rows, max(1, refitValues/max(outputs, entries/max(len(rows), 1))))
	scores = make([]float32, len(sample)*outputs)
	parallel.Spans(len(sample), 256, threads, func(_, lo, hi int) {
		for r := lo; r < hi; r++ {
			m.core.Weights.Scores(scores[r*outputs:], sample[r], m.core.Scaling.RowScale(sample[r]))
		}
	})
	return sample, scores
}

// countsByIDF returns how many training rows had each of the table's columns, if
// the scales tell. That is more than a sample can.
func (m *Model) countsByIDF(table *modelfile.File) (counts []float32, rows int) {
	// An imported or continued model may not have been weighted on the rows that it
	// names, so their number is read from the scale of a column that none had.
	unseen := float64(m.core.Scaling.Unseen)
	if m.training.Weighting != IDF || m.core.Scaling.Columns == nil || !(unseen > 1 && unseen < 22) {
		return nil, 0
	}
	counts = make([]float32, len(table.Scales))
	for i, scale := range table.Scales {
		counts[i] = float32(max(math.Exp(unseen-float64(max(scale, 1)))-1, 0))
	}
	return counts, int(math.Round(math.Exp(unseen-1))) - 1
}

// refitEntries returns the entries of a sample that is read for a refit, in a
// process that may use the given memory, or any if that is 0.
func refitEntries(memory int64) int64 {
	const bytesPerEntry = 64 // an entry takes 8, so the sample gets an eighth
	if memory == 0 {
		return refitValues
	}
	return min(memory/bytesPerEntry, refitValues)
}

// leastNoise takes as many digits in a file as any noise up to mostNoise, which no useful model nears.
const leastNoise, mostNoise = 0.000111, 1e6

// withRoomForNoise returns a copy of a spread, or nil, that takes no less room than it will once it is widened.
func withRoomForNoise(s *linear.Spread) *linear.Spread {
	if s == nil {
		return nil
	}
	room := *s
	room.Noise = leastNoise
	return &room
}

// widenIntervals allows for what a shrunk copy of m has lost, given m's scores of some rows.
// Without rows nothing vouches for the copy's intervals, so it has none.
//
// A model follows the errors of its own training rows, and losing that does no harm. So
// only as much of the change counts as exceeds half the variance of those errors.
func (m *Model) widenIntervals(shrunk *linear.Model, rows [][]int32, scores []float32) {
	const deviationsPerUnit = 1.6 // a unit covers nearly 90% of the errors
	if shrunk.Record.Spread == nil || len(rows) == 0 {
		shrunk.Record.Spread = nil
		return
	}
	spread, units := m.core.Record.Spread, m.core.Units
	excess := 0.0
	var score [1]float32
	for i, row := range rows {
		shrunk.Weights.Scores(score[:], row, shrunk.Scaling.RowScale(row))
		change := float64(units.Within(score[0]) - units.Within(scores[i]))
		deviation := float64(spread.Reach(units, scores[i], row).Unit) / deviationsPerUnit
		excess += (float64(change*change) - deviation*deviation/2) / float64(len(rows))
	}
	noise := math.Hypot(float64(spread.Noise), math.Sqrt(max(excess, 0)))
	shrunk.Record.Spread.Noise = 0
	if noise >= leastNoise {
		shrunk.Record.Spread.Noise = calibrate.Short(min(noise, mostNoise))
	}
}
