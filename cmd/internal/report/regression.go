package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

const (
	// plottedRows bounds the dots of a scatter plot. More would only hide each other.
	plottedRows = 2000
	// The trend of the residuals is their mean in up to trendGroups groups of
	// rows, which have at least trendRows each so that it does not draw noise.
	trendGroups = 12
	trendRows   = 20
	// histogramBars is the most bars in the histogram of residuals, and
	// histogramTail the share of rows at each end that may lie outside it: one
	// wild miss would otherwise squeeze all other rows into one bar.
	histogramBars = 40
	histogramTail = 0.005
)

// estimate is what a regression made of one scored row.
type estimate struct {
	result           *model.Result
	row              int
	truth, predicted float64
	weight           float64
}

// estimates leaves out the rows of weight 0.
func estimates(e *model.Evaluation) []estimate {
	all := make([]estimate, 0, len(e.Results()))
	for i, r := range e.Results() {
		if r.Weight > 0 {
			all = append(all, estimate{result: &e.Results()[i], row: r.Row, truth: r.Target, predicted: r.Score, weight: r.Weight})
		}
	}
	return all
}

func (e estimate) residual() float64 { return e.truth - e.predicted }

func (e estimate) miss() float64 { return math.Abs(e.residual()) }

func totalWeight(all []estimate) (total float64) {
	for _, e := range all {
		total += e.weight
	}
	return total
}

// regression is the sections on a regression's scores and residuals.
type regression struct {
	Rows   int
	Mean   float64 // of the targets, which is the baseline's answer
	Scores []score
	Charts []*chart
	// Intervals is nil for a model that has none. Bounds then stands in for it.
	Intervals *intervals
	Bounds    []bound
}

// bound says that a share of the rows is missed by at most Miss.
type bound struct{ Share, Miss float64 }

func newRegression(all []estimate) *regression {
	var own, baseline metrics.Residuals
	for _, row := range all {
		own.Add(row.truth, row.predicted, row.weight)
	}
	for _, row := range all {
		baseline.Add(row.truth, own.Mean(), row.weight)
	}
	r := &regression{Rows: len(all), Mean: own.Mean(), Charts: []*chart{truthChart(all), residualChart(all), histogram(all)}}
	r.Scores = []score{
		{Name: "R²", Meaning: "The share of the targets’ variance that the model explains. Higher is better.", Value: own.R2()},
		{Name: "RMSE", Meaning: "Root mean squared error, which large misses dominate. Lower is better.", Value: own.RMSE(), Baseline: baseline.RMSE(), Amount: true},
		{Name: "MAE", Meaning: "Mean absolute error, the size of an average miss. Lower is better.", Value: own.MAE(), Baseline: baseline.MAE(), Amount: true},
	}
	byMiss := sortedBy(all, estimate.miss)
	for _, share := range []float64{0.5, 0.8, 0.9, 0.95, 0.99, 1} {
		r.Bounds = append(r.Bounds, bound{share, quantile(byMiss, share).miss()})
	}
	return r
}

// addPromises adds how well the model keeps to its quantile and its intervals, if it has any.
func (r *regression) addPromises(e *model.Evaluation, overall model.Scores, all []estimate) {
	if overall.PinballD2 != nil {
		const meaning = "What R² is to a mean, for the quantile that the model predicts. The scores below judge it as a mean, which it is not."
		r.Scores = slices.Insert(r.Scores, 0, score{Name: "Pinball D²", Meaning: meaning, Value: *overall.PinballD2})
	}
	r.Intervals = newIntervals(e, all)
}

func sortedBy(all []estimate, value func(estimate) float64) []estimate {
	return slices.SortedStableFunc(slices.Values(all), func(a, b estimate) int { return cmp.Compare(value(a), value(b)) })
}

// quantile returns the first of some sorted rows with which a share of their weight is reached.
func quantile(sorted []estimate, share float64) estimate {
	last := len(sorted) - 1
	if share == 1 {
		return sorted[last] // however little it weighs
	}
	left := share * totalWeight(sorted) * (1 - slack)
	for _, e := range sorted[:last] {
		left -= e.weight
		if left <= 0 {
			return e
		}
	}
	return sorted[last]
}

// scatter draws evenly spaced rows, and says so if they are not all.
func scatter(c *chart, all []estimate, at func(estimate) metrics.Point) {
	shown := spaced(all, plottedRows)
	for _, e := range shown {
		c.Cloud = append(c.Cloud, c.place(at(e)))
	}
	if len(shown) < len(all) {
		c.Caption += fmt.Sprintf(" The dots are %s of the rows.", cli.Thousands(len(shown)))
	}
}

// extent returns the least and the greatest of a value over the rows.
func extent(all []estimate, value func(estimate) float64) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, e := range all {
		low, high = min(low, value(e)), max(high, value(e))
	}
	return low, high
}

func predictedOf(e estimate) float64 { return e.predicted }

func truthChart(all []estimate) *chart {
	low, high := extent(all, func(e estimate) float64 { return e.truth })
	least, most := extent(all, predictedOf)
	low, high = min(low, least), max(high, most)
	c := newChart("Predicted against true", "Exact predictions lie on the dashed line.", squareWidth,
		amountAxis("True", low, high), amountAxis("Predicted", low, high))
	scatter(c, all, func(e estimate) metrics.Point { return metrics.Point{X: e.truth, Y: e.predicted} })
	c.line("reference", metrics.Point{X: c.X.Min, Y: c.Y.Min}, metrics.Point{X: c.X.Max, Y: c.Y.Max})
	return c
}

func residualChart(all []estimate) *chart {
	low, high := extent(all, predictedOf)
	_, worst := extent(all, estimate.miss)
	c := newChart("Residuals by prediction", "The solid line is the mean residual. Where it leaves 0, the model is too low or too high on average.", squareWidth,
		amountAxis("Predicted", low, high), amountAxis("True − predicted", -worst, worst))
	scatter(c, all, func(e estimate) metrics.Point { return metrics.Point{X: e.predicted, Y: e.residual()} })
	c.line("reference", metrics.Point{X: c.X.Min}, metrics.Point{X: c.X.Max})
	c.line("trend", trend(all)...)
	return c
}

// trend returns the mean prediction and residual of equal groups of rows, by prediction.
func trend(all []estimate) []metrics.Point {
	sorted := sortedBy(all, predictedOf)
	means := make([]metrics.Point, min(max(len(all)/trendRows, 1), trendGroups))
	for i := range means {
		group := sorted[i*len(all)/len(means) : (i+1)*len(all)/len(means)]
		total := totalWeight(group)
		for _, e := range group {
			means[i].X += e.predicted * (e.weight / total)
			means[i].Y += e.residual() * (e.weight / total)
		}
	}
	return means
}

func histogram(all []estimate) *chart {
	byResidual := sortedBy(all, estimate.residual)
	reach := max(quantile(byResidual, histogramTail).miss(), quantile(byResidual, 1-histogramTail).miss())
	x := amountAxis("True − predicted", -reach, reach)
	// The square-root rule, made odd so that one bar is centred on 0.
	counts := make([]float64, min(int(math.Sqrt(float64(len(all)))), histogramBars)|1)
	total := totalWeight(all)
	outside := 0
	width := (x.Max - x.Min) / float64(len(counts))
	for _, e := range all {
		if r := e.residual(); r < x.Min || r > x.Max {
			outside++
		} else {
			counts[min(int((r-x.Min)/width), len(counts)-1)] += e.weight
		}
	}
	caption := "Rows to the right of 0 were predicted too low."
	if outside > 0 {
		caption += fmt.Sprintf(" The chart leaves out %s beyond its ends.", cli.Count(outside, "row"))
	}
	c := newChart("Spread of the residuals", caption, squareWidth, x, percentAxis("Rows", 0, share(slices.Max(counts), total)))
	outline := []metrics.Point{{X: x.Min}}
	for i, n := range counts {
		left, height := x.Min+float64(i)*width, share(n, total)
		outline = append(outline, metrics.Point{X: left, Y: height}, metrics.Point{X: left + width, Y: height})
	}
	c.line("bars", append(outline, metrics.Point{X: x.Max})...)
	return c
}
