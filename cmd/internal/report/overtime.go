package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

const (
	// The scored rows are cut into up to mostPeriods, of at least periodRows where that leaves two.
	mostPeriods, periodRows = 12, 25
	// normalQuantile is that of a 95% interval.
	normalQuantile = 1.96
	overTimeWidth  = 1080
)

// period is a run of scored rows.
type period struct {
	name string
	// mean is the error of its rows, give or take margin.
	mean, margin float64
}

// newOverTime charts the error of the scored rows in their order. It returns nil unless the
// model's rows were in time order, and there are enough of them.
func newOverTime(run Run) *chart {
	if !run.Model.Training().TimeOrder {
		return nil
	}
	var results []model.Result
	for _, r := range run.Evaluation.Results() {
		if r.Weight > 0 {
			results = append(results, r)
		}
	}
	count := min(mostPeriods, max(2, len(results)/periodRows))
	if len(results) < 2*count {
		return nil
	}
	label, name := arrange(run, results)
	periods := make([]period, count)
	for i := range periods {
		rows := results[i*len(results)/count : (i+1)*len(results)/count]
		periods[i].name = name(rows)
		periods[i].mean, periods[i].margin = meanError(rows, isRegression(run.Model))
	}
	return chartPeriods(periods, label, len(results), isRegression(run.Model))
}

// timeline tells the times of scored rows, by a column that rises through the input.
type timeline struct {
	run    Run
	column int
}

// findTimeline looks at the training rows, and failing those at the scored ones.
func findTimeline(run Run, results []model.Result) (timeline, bool) {
	var scored []datasets.Row
	for _, r := range results {
		if row := run.testedRow(r.Row); row != nil {
			scored = append(scored, *row)
		}
	}
	for _, rows := range [][]datasets.Row{run.Trained, scored} {
		if clock, found := audit.FindClock(run.Model.Settings().Schema, rows); found && clock.Rises() {
			return timeline{run, clock.Column}, len(scored) > 0
		}
	}
	return timeline{}, false
}

// of returns NaN if the row was not kept, or has no time.
func (t timeline) of(r model.Result) float64 {
	if row := t.run.testedRow(r.Row); row != nil {
		return row.Fields[t.column].Number
	}
	return math.NaN()
}

func (t timeline) known(results []model.Result) (times []float64) {
	for _, r := range results {
		if time := t.of(r); !math.IsNaN(time) {
			times = append(times, time)
		}
	}
	return times
}

// arrange sorts the results by their times, if all have one: a test file may be in any order.
// It returns the title of the axis, and a function that says where a run of results starts.
func arrange(run Run, results []model.Result) (label string, start func([]model.Result) string) {
	line, found := findTimeline(run, results)
	var times []float64
	if found {
		times = line.known(results)
	}
	if len(times) == 0 {
		return "First row of the period", func(rows []model.Result) string { return cli.Thousands(rows[0].Row + 1) }
	}
	if len(times) == len(results) {
		slices.SortStableFunc(results, func(a, b model.Result) int { return cmp.Compare(line.of(a), line.of(b)) })
	}
	withinADay := slices.Max(times)-slices.Min(times) < secondsADay
	label = "Start of the period, by " + cli.Clip(run.Model.Settings().Schema.Columns[line.column].Name)
	return label, func(rows []model.Result) string {
		if times := line.known(rows); len(times) > 0 {
			return spellTime(times[0], withinADay)
		}
		return ""
	}
}

// meanError returns the weighted mean of the absolute errors, or the share of wrong answers,
// and half the width of its 95% interval.
func meanError(rows []model.Result, regression bool) (mean, margin float64) {
	errorOf := func(r model.Result) float64 {
		switch {
		case regression:
			return math.Abs(r.Score - r.Target)
		case r.Correct():
			return 0
		}
		return 1
	}
	total := 0.0
	for _, r := range rows {
		total += r.Weight
	}
	for _, r := range rows {
		mean += r.Weight / total * errorOf(r)
	}
	deviation := 0.0
	for _, r := range rows {
		deviation = math.Hypot(deviation, r.Weight/total*(errorOf(r)-mean))
	}
	return mean, normalQuantile * deviation
}

func chartPeriods(periods []period, label string, rows int, regression bool) *chart {
	x := axis{Label: label, Min: -0.5, Max: float64(len(periods)) - 0.5}
	highest := 0.0
	for i, p := range periods {
		x.Ticks = append(x.Ticks, tick{float64(i), p.name})
		highest = max(highest, p.mean+p.margin)
	}
	y, spell := percentAxis("Wrong answers", 0, min(highest, 1)), percent
	if regression {
		y, spell = amountAxis("Mean absolute error", 0, highest), amount
	}
	caption := fmt.Sprintf("Each period has about %s, and its bar is a 95%% interval. An error that rises says how soon the model needs newer rows.",
		cli.Count(rows/len(periods), "scored row"))
	c := newChart("Error by period", caption, overTimeWidth, x, y)
	var means []metrics.Point
	for i, p := range periods {
		at := float64(i)
		c.line("interval", metrics.Point{X: at, Y: max(p.mean-p.margin, 0)}, metrics.Point{X: at, Y: min(p.mean+p.margin, y.Max)})
		means = append(means, metrics.Point{X: at, Y: p.mean})
		c.dot("", means[i], fmt.Sprintf("from %s: %s", p.name, spell(p.mean)))
	}
	c.line("", means...)
	return c
}
