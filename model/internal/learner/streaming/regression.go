package streaming

import (
	"context"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/target"
)

// scored is rows of a regression, with the scores that they had before they were learned.
type scored struct {
	rows   []online.Row
	scores []float32
}

// sample returns the rows with their own weights, free of the scale's emphasis.
func (s *scored) sample(scale target.Scale) calibrate.Sample {
	sample := calibrate.Sample{Outputs: 1, Scores: s.scores}
	for _, row := range s.rows {
		value := float64(row.Target)
		sample.Values = append(sample.Values, value)
		sample.Weights = append(sample.Weights, float64(row.Weight)/scale.Emphasis(value))
	}
	return sample
}

// lateRows keeps evenly spaced rows of about the last quarter of a stream.
type lateRows struct {
	scored
	seen, next, taken int
	// tooLong says that memory has no room for the rows' columns.
	tooLong bool
	entries int64
}

// add offers some rows, whose columns may take the given bytes in all.
func (l *lateRows) add(rows []online.Row, scores []float32, bytes int64) {
	const parts = 4
	for ; l.next < l.seen+len(rows); l.next += 1 + l.next/(parts*calibrate.SpreadRows) {
		if len(l.rows) < calibrate.SpreadRows {
			l.rows = append(l.rows, online.Row{})
			l.scores = append(l.scores, 0)
		}
		place, row := l.taken%calibrate.SpreadRows, rows[l.next-l.seen]
		l.taken++
		l.entries += int64(len(row.Columns) - len(l.rows[place].Columns))
		l.tooLong = l.tooLong || 4*l.entries > bytes
		if l.tooLong {
			row.Columns = nil
		}
		row.Columns = slices.Clone(row.Columns)
		l.rows[place], l.scores[place] = row, scores[l.next-l.seen]
	}
	l.seen += len(rows)
}

// tryRival returns a pilot under the other link, with its keys, if that validates clearly better
// than the given held-out rows. Otherwise it returns nil. As with the exact solver,
// a table's rival has only the grids of a trend.
func (j *job) tryRival(ctx context.Context, keys keyChoice, size int, own calibrate.Sample) (*pilot, keyChoice, error) {
	labels := j.labels
	j.labels = labels.WithRival()
	if j.stream.Open != nil && hasManyGrids(keys.settings) {
		sample, goal, err := j.rawSample(ctx, rows.SettingsSample, j.budget.sample/2)
		if err != nil {
			return nil, keys, err
		}
		goal.Trend, goal.Views, goal.Bytes = true, true, j.recipe.SettingsBytes()
		keys = keyChoice{}
		if keys.settings, _, err = features.Search(ctx, j.stream.Settings.Schema, sample, *j.stream.Open, goal); err != nil {
			return nil, keys, err
		}
		if err := j.chooseColumns(&keys, sample[:min(len(sample), countedRows)]); err != nil {
			return nil, keys, err
		}
	}
	p, err := j.tryKeys(ctx, keys, size)
	if err != nil {
		return nil, keys, err
	}
	// Both pilots hold out the same rows in the same order, as far as memory lets them go.
	rival := p.heldOut()
	both := min(len(own.Scores), len(rival.Scores))
	if shared := pick.Indices(both, both); learner.RivalWins(labels, own.Select(shared), rival.Select(shared)) {
		return p, keys, nil
	}
	j.labels = labels
	return nil, keys, nil
}

// heldOut returns the held-out rows of a regression, with their scores under the best plan.
func (p *pilot) heldOut() calibrate.Sample {
	scores := p.best.checked()
	return (&scored{p.check[:len(scores)], scores}).sample(p.labels.Scale)
}

// keepChecked keeps what calibration needs of the pilot's held-out rows.
func (p *pilot) keepChecked() {
	scores := p.best.checked()
	chosen := pick.Indices(len(scores), calibrate.SpreadRows)
	p.checked = lateRows{}
	p.checked.add(pick.At(p.check, chosen), pick.At(scores, chosen), p.keptBytes())
}

// keptBytes is what the columns of the rows that are kept for calibration may take.
func (j *job) keptBytes() int64 { return j.budget.sample / 8 }

// calibrateRegression returns the labels with their final units, and the spread. As with
// [job.link], the last rows serve if the pilot's model was a much smaller one.
func (j *job) calibrateRegression() (*target.Summary, *linear.Spread) {
	held := &j.checked
	if j.outgrewPilot() {
		held = &j.late
	}
	const replacingRows = 200
	if from := j.recipe.From; from != nil && from.Record.Spread != nil && len(held.rows) < min(replacingRows, from.Record.Spread.Rows) {
		spread := *from.Record.Spread
		spread.Whole = spread.Whole && !j.labels.Fractional
		return j.labels, &spread
	}
	var columns [][]int32
	for i := 0; i < len(held.rows) && !held.tooLong; i++ {
		columns = append(columns, held.rows[i].Columns)
	}
	return learner.CalibrateRegression(j.labels, held.sample(j.labels.Scale), columns)
}
