package report

import (
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/predictor/answer"
)

// comparedColumns bounds the table of a wide input.
const comparedColumns = 200

// thenAndNow is the section that sets the training rows beside the new ones.
type thenAndNow struct {
	ThenRows, NowRows int // of the two samples
	TooFew            bool
	Drifted           int
	// Unsummarised counts the model's columns that its summary had no room for.
	Unsummarised, Omitted int
	Columns               []comparedColumn
}

type comparedColumn struct {
	datasets.Column
	Drift     *answer.Drift
	Then, Now []string // figures, a line each
	// Boxes draws numbers or lengths, and Values categories or items.
	Boxes  []boxPlot
	Values []valueBars
}

// boxPlot has the quantiles of one side, as shares of the picture's width.
type boxPlot struct {
	Side                            string
	Low, Lower, Median, Upper, High float64
}

// valueBars has the shares of a value, and the lengths of their bars.
type valueBars struct {
	answer.ValueShare
	ThenBar, NowBar float64
}

// The places of some levels in [answer.Quantiles].
const (
	lowestLevel, lowLevel, lowerQuartile   = 0, 1, 2
	upperQuartile, highLevel, highestLevel = 4, 5, 6
)

// newThenAndNow returns nil if the run has no sample, or its model no summary.
func newThenAndNow(run Run) (*thenAndNow, error) {
	if run.Sample == nil || !run.Model.HasSummary() {
		return nil, nil
	}
	all, err := run.Model.CompareColumns(run.Sample)
	if err != nil || len(all) == 0 {
		return nil, err
	}
	section := &thenAndNow{
		ThenRows: all[0].Then.Rows, NowRows: all[0].Now.Rows, TooFew: all[0].Now.Rows < drift.FewestRows,
		Unsummarised: len(run.Model.Settings().Schema.Columns) - len(all), Omitted: max(len(all)-comparedColumns, 0),
	}
	isAlike := func(c answer.Comparison) bool { return c.Drift == nil }
	drifted := slices.DeleteFunc(slices.Clone(all), isAlike)
	alike := slices.DeleteFunc(all, func(c answer.Comparison) bool { return !isAlike(c) })
	section.Drifted = len(drifted)
	ordered := slices.Concat(drifted, alike)
	for _, c := range ordered[:len(ordered)-section.Omitted] {
		section.Columns = append(section.Columns, newComparedColumn(c))
	}
	return section, nil
}

func newComparedColumn(c answer.Comparison) comparedColumn {
	column := comparedColumn{Column: c.Column, Drift: c.Drift, Then: describeSide(c, c.Then), Now: describeSide(c, c.Now)}
	switch {
	case len(c.Values) > 0:
		column.Values = newValueBars(c.Values)
	case c.Then.Numbers != nil || c.Now.Numbers != nil:
		column.Boxes = newBoxPlots(c.Then.Numbers, c.Now.Numbers)
	default:
		column.Boxes = newBoxPlots(c.Then.Lengths, c.Now.Lengths)
	}
	return column
}

// describeSide gives the figures of one side of a comparison. Both sides get the same lines where they can.
func describeSide(c answer.Comparison, side answer.Profile) (lines []string) {
	spell := amount
	if c.Kind == datasets.Time {
		spell = func(seconds float64) string { return spellTime(seconds, hasOnlyClock(c.Then.Numbers)) }
	}
	middle := "median "
	if c.Then.Zeros+c.Now.Zeros > 0 && side.Missing < 1 {
		lines = append(lines, percent(side.Zeros)+" zeros")
		middle = "of the others, median "
	}
	if q := side.Numbers; q != nil {
		lines = append(lines, middle+spell(q.Median()), fmt.Sprintf("80%% from %s to %s", spell(q[lowLevel]), spell(q[highLevel])))
	}
	if q := side.Lengths; q != nil {
		unit := "byte"
		if c.Kind == datasets.Sparse {
			unit = "member"
		}
		lines = append(lines, "median length "+cli.Count(int(min(q.Median(), math.MaxInt32)), unit))
	}
	if c.Then.Familiar > 0 && side.Missing < 1 {
		what := "values"
		if c.Kind == datasets.Text {
			what = "words"
		}
		lines = append(lines, percent(side.Familiar)+" familiar "+what)
	}
	if c.Then.Missing+c.Now.Missing > 0 || lines == nil {
		lines = append(lines, percent(side.Missing)+" missing")
	}
	return lines
}

const secondsADay = 24 * 60 * 60

// hasOnlyClock reports whether times are times of day, which lie in the first day of 1970.
func hasOnlyClock(times *answer.Quantiles) bool {
	return times != nil && times[lowestLevel] >= 0 && times[highestLevel] < secondsADay
}

// spellTime gives the date, or else the time of day.
func spellTime(seconds float64, clock bool) string {
	// A summary keeps times to about two minutes, which may put midnight in the day before.
	const precision, farthest = 128, 1e15
	if clock {
		return time.Unix(int64(seconds), 0).UTC().Format("15:04")
	}
	return time.Unix(int64(min(max(seconds+precision, -farthest), farthest)), 0).UTC().Format(time.DateOnly)
}

// newBoxPlots draws the sides that are not nil on one scale.
func newBoxPlots(then, now *answer.Quantiles) (boxes []boxPlot) {
	sides := []struct {
		name      string
		quantiles *answer.Quantiles
	}{{"then", then}, {"now", now}}
	low, high := math.Inf(1), math.Inf(-1)
	for _, side := range sides {
		if q := side.quantiles; q != nil {
			low, high = min(low, q[lowestLevel]), max(high, q[highestLevel])
		}
	}
	place := func(x float64) float64 {
		if low == high {
			return 0.5
		}
		return (x - low) / (high - low)
	}
	for _, side := range sides {
		if q := side.quantiles; q != nil {
			boxes = append(boxes, boxPlot{
				Side: side.name, Low: place(q[lowestLevel]), Lower: place(q[lowerQuartile]), Median: place(q.Median()),
				Upper: place(q[upperQuartile]), High: place(q[highestLevel]),
			})
		}
	}
	return boxes
}

func newValueBars(values []answer.ValueShare) (bars []valueBars) {
	longest := 0.0
	for _, v := range values {
		longest = max(longest, v.Then, v.Now)
	}
	for _, v := range values {
		bars = append(bars, valueBars{v, v.Then / longest, v.Now / longest})
	}
	return bars
}
