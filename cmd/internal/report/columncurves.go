package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"time"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

const (
	// curvedColumns is the most columns that get a curve.
	curvedColumns = 6
	// The curves show up to curveRows rows, for one of up to curveLabels labels. The rows
	// times the labels are at most curveWork.
	curveRows, curveLabels, curveWork = 500, 8, 2000
	// A curve joins the means of up to curveGroups groups, each of groupRows rows or more.
	curveGroups, groupRows = 16, 10
	// The one in outlierShare rows at each end of a number would squeeze the others.
	outlierShare = 100
	// A category shows its commonest values, by the first characters of their names.
	curveValues, valueLength, valueRoom = 10, 16, 112
	// Beside those names there is room for the texts of valueTicks ticks.
	valueTicks = 5
)

// placedEffect is one row's cell of a column, and what it adds to a score.
type placedEffect struct {
	cell   *datasets.Field
	effect float64
}

// newColumnCurves returns a chart of what each leading column adds, against its cells. Texts
// and lists have no order to draw along.
func newColumnCurves(run Run, ranked []model.ColumnImportance, all []*datasets.Row) (charts []*chart, err error) {
	columns := run.Model.Settings().Schema.Columns
	var leading []int
	for _, c := range ranked {
		if position := slices.Index(columns, c.Column); position >= 0 && linear.IsCell(c.Kind) && c.Loss > 0 && len(leading) < curvedColumns {
			leading = append(leading, position)
		}
	}
	if leading == nil {
		return nil, nil
	}
	labels := curvedLabels(run)
	rows := sample(all, min(curveRows, curveWork/len(labels)), sampleBytes/len(labels))
	breakdowns, err := breakDownAll(run, rows, labels)
	if err != nil {
		return nil, err
	}
	for _, column := range leading {
		label := mostMoved(breakdowns, column)
		effects := make([]placedEffect, len(rows))
		for i, row := range rows {
			effects[i] = placedEffect{&row.Fields[column], breakdowns[label][i].Columns[column]}
		}
		if c := columnChart(columns[column], labels[label], effects); c != nil {
			charts = append(charts, c)
		}
	}
	return charts, nil
}

// curvedLabels returns the labels whose scores a curve may show.
func curvedLabels(run Run) []string {
	labels, counts := run.Model.Labels(), run.Model.Training().Classes
	switch {
	case isRegression(run.Model):
		return []string{""}
	case len(labels) == 2 && !run.Model.MultiLabel():
		return labels[run.Evaluation.Positive():][:1]
	}
	slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
	return labels[:min(len(labels), curveLabels)]
}

// breakDownAll returns the contributions by label and row.
func breakDownAll(run Run, rows []*datasets.Row, labels []string) ([][]model.Breakdown, error) {
	all, errs := make([]model.Breakdown, len(labels)*len(rows)), make([]error, len(labels)*len(rows))
	parallel.Spans(len(all), 1, run.Threads, func(_, i, _ int) {
		all[i], errs[i] = run.Model.Contributions(rows[i%len(rows)], labels[i/len(rows)])
	})
	return slices.Collect(slices.Chunk(all, len(rows))), cmp.Or(errs...)
}

// mostMoved returns the label whose score a column moves most.
func mostMoved(breakdowns [][]model.Breakdown, column int) int {
	sizes := make([]float64, len(breakdowns))
	for label, rows := range breakdowns {
		for _, b := range rows {
			sizes[label] += math.Abs(b.Columns[column])
		}
	}
	return slices.Index(sizes, slices.Max(sizes))
}

// columnChart returns nil if too few rows have a cell to draw.
func columnChart(column datasets.Column, label string, all []placedEffect) *chart {
	caption := "What it adds to the prediction."
	if label != "" {
		caption = fmt.Sprintf("What it adds to the score of the class “%s”.", name(label))
	}
	var given, missing []placedEffect
	for _, e := range all {
		if cellText(*e.cell, column.Kind) == "" || math.IsInf(e.cell.Number, 0) {
			missing = append(missing, e)
		} else {
			given = append(given, e)
		}
	}
	if len(given) < 2 {
		return nil
	}
	if len(missing) > 0 {
		caption += fmt.Sprintf(" Where it is missing, in %s of the rows, it adds %s on average.", percent(share(len(missing), len(all))), amount(meanEffect(missing)))
	}
	if column.Kind == datasets.Category {
		return categoryChart(name(column.Name), caption, given)
	}
	return numberChart(column, caption, given)
}

func meanEffect(all []placedEffect) (mean float64) {
	for _, e := range all {
		mean += e.effect / float64(len(all))
	}
	return mean
}

// effectAxis takes in 0 and all effects.
func effectAxis(all []placedEffect) axis {
	var low, high float64
	for _, e := range all {
		low, high = min(low, e.effect), max(high, e.effect)
	}
	return amountAxis("Contribution", low, high)
}

func numberChart(column datasets.Column, caption string, all []placedEffect) *chart {
	slices.SortStableFunc(all, func(a, b placedEffect) int { return cmp.Compare(a.cell.Number, b.cell.Number) })
	outliers := len(all) / outlierShare
	if inner := all[outliers : len(all)-outliers]; inner[0].cell.Number < inner[len(inner)-1].cell.Number {
		all = inner
	}
	low, high := all[0].cell.Number, all[len(all)-1].cell.Number
	if max(-low, high) > math.MaxFloat32 { // no axis has round ends around such numbers
		return nil
	}
	title := visible(column.Name, 2*valueLength)
	x := amountAxis(title, low, high)
	if column.Kind == datasets.Time && low < high {
		x = timeAxis(title, low, high)
	}
	c := newChart(name(column.Name), caption, squareWidth, x, effectAxis(all))
	for _, e := range all {
		c.Cloud = append(c.Cloud, c.place(metrics.Point{X: e.cell.Number, Y: e.effect}))
	}
	c.line("reference", metrics.Point{X: c.X.Min}, metrics.Point{X: c.X.Max})
	c.line("trend", groupMeans(all)...)
	return c
}

// timeAxis has a tick at a sixth, a half and five sixths of its length, since dates are long.
func timeAxis(label string, low, high float64) axis {
	const ticks, day = 3, 24 * 60 * 60
	a, layout := axis{Label: label, Min: low, Max: high}, time.DateOnly
	if high-low < ticks*day {
		layout = "15:04"
	}
	for i := range ticks {
		at := low + (high-low)*(float64(i)+0.5)/ticks
		a.Ticks = append(a.Ticks, tick{at, calendar.Time(at).Format(layout)})
	}
	return a
}

// groupMeans returns the mean number and effect of groups of sorted rows. Rows with the
// same number stay together.
func groupMeans(all []placedEffect) (means []metrics.Point) {
	least := max(len(all)/curveGroups, groupRows)
	for len(all) > 0 {
		end := min(least, len(all))
		for end < len(all) && all[end].cell.Number == all[end-1].cell.Number {
			end++
		}
		// A value that fills a group by itself starts its own.
		if start := slices.IndexFunc(all, func(e placedEffect) bool { return e.cell.Number == all[end-1].cell.Number }); start > 0 && end-start >= least {
			end = start
		}
		mean := metrics.Point{Y: meanEffect(all[:end])}
		for _, e := range all[:end] {
			mean.X += e.cell.Number / float64(end)
		}
		means, all = append(means, mean), all[end:]
	}
	return means
}

// categoryChart gives each of the commonest values a line, the highest mean effect on top.
func categoryChart(title, caption string, all []placedEffect) *chart {
	groups := map[string][]placedEffect{}
	for _, e := range all {
		groups[string(e.cell.Text)] = append(groups[string(e.cell.Text)], e)
	}
	values := slices.SortedFunc(maps.Keys(groups), func(a, b string) int {
		return cmp.Or(cmp.Compare(len(groups[b]), len(groups[a])), cmp.Compare(a, b))
	})
	if len(values) > curveValues {
		caption += fmt.Sprintf(" These are the commonest %d of its values.", curveValues)
		values = values[:curveValues]
	}
	slices.SortStableFunc(values, func(a, b string) int { return cmp.Compare(meanEffect(groups[a]), meanEffect(groups[b])) })
	y := axis{Min: -0.5, Max: float64(len(values)) - 0.5, Room: valueRoom}
	var shown []placedEffect
	for i, value := range values {
		y.Ticks = append(y.Ticks, tick{float64(i), visible(value, valueLength)})
		shown = append(shown, groups[value]...)
	}
	x := effectAxis(shown)
	if len(x.Ticks) > valueTicks {
		zero := slices.IndexFunc(x.Ticks, func(t tick) bool { return t.At == 0 })
		for i := (zero + 1) % 2; i < len(x.Ticks); i += 2 {
			x.Ticks[i].Text = ""
		}
	}
	c := newChart(title, caption, squareWidth, x, y)
	c.line("reference", metrics.Point{Y: y.Min}, metrics.Point{Y: y.Max})
	for i, value := range values {
		for _, e := range groups[value] {
			c.Cloud = append(c.Cloud, c.place(metrics.Point{X: e.effect, Y: float64(i)}))
		}
		mean := meanEffect(groups[value])
		c.dot("chosen", metrics.Point{X: mean, Y: float64(i)}, fmt.Sprintf("%s: %s on average, in %s", name(value), amount(mean), cli.Count(len(groups[value]), "row")))
	}
	return c
}
