package calibrate

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/pick"
)

const (
	// SpreadRows is the most held-out rows that a spread is fitted to, and fewestSpreadRows the fewest.
	SpreadRows, fewestSpreadRows = 5000, 19
	// The unit of error follows the score through a knot for each knotRows rows, up to mostKnots.
	knotRows, mostKnots = 200, 16
	// At a knot it is the mean of the errors between these two quantiles, which is about
	// the one that most intervals are asked to cover, but steadier.
	bandStart, bandEnd = 0.84, 0.93
	// leastScale is the share of the unit of all rows below which no knot's falls.
	leastScale = 0.005
)

// coverages are those at which a spread keeps the misses, as far as its rows reach.
var coverages = []float64{0.1, 0.3, 0.5, 0.6, 0.7, 0.8, 0.85, 0.9, 0.925, 0.95, 0.975, 0.99, 0.995, 0.999}

// heldRow is a held-out row of a regression.
type heldRow struct {
	score            float32
	residual, weight float64
	columns          []int32
	// factor is the row's, by a fit that has not seen it.
	factor float64
}

func (r heldRow) miss() float64 { return math.Abs(r.residual) / r.factor }

// FitSpread returns the spread of a regression's errors on some held-out rows, or nil if those are
// too few. Unless columns is nil, it has those of each row. With offCentre the scores are not meant
// to lie in the middle of the labels.
func FitSpread(s Sample, columns [][]int32, units *linear.Units, offCentre bool) *linear.Spread {
	if len(s.Values) < fewestSpreadRows {
		return nil
	}
	rows := make([]heldRow, len(s.Values))
	for i, score := range s.Scores {
		rows[i] = heldRow{score: score, residual: s.Values[i] - float64(units.Within(score)), weight: s.Weights[i], factor: 1}
		if columns != nil {
			rows[i].columns = columns[i]
		}
	}
	slices.SortStableFunc(rows, func(a, b heldRow) int { return cmp.Compare(a.score, b.score) })
	spread := &linear.Spread{Rows: len(rows)}
	if offCentre {
		centre(spread, rows, units)
	}
	fitScales(spread, rows, units)
	var fit *factorFit
	if columns != nil {
		fit = fitFactors(spread, rows, units)
	}
	fitMisses(spread, rows, units)
	if fit != nil {
		spread.Columns, spread.Factors = fit.columns, fit.factors
		for knot, scale := range spread.Scales {
			spread.Scales[knot] = Short(float64(scale) / fit.level)
		}
	}
	return spread
}

// fitMisses gives the spread the number of units that covers each share of the rows.
//
// Where nearly all predictions are exact, as they may be at a bound, any interval covers. Such
// rows make up for misses among the others, but only for so many that those stay near the share.
func fitMisses(spread *linear.Spread, rows []heldRow, units *linear.Units) {
	const exact, mostExcess = 1e-4, 1.15
	var doubtful []heldRow
	for part := range slices.Chunk(rows, max(knotRows, len(rows)/mostKnots)) {
		if sortedBy(part, heldRow.miss).quantile(bandEnd) > exact {
			doubtful = append(doubtful, part...)
		}
	}
	all, ofDoubtful := normalisedMisses(spread, rows, units), normalisedMisses(spread, doubtful, units)
	n := float64(len(rows))
	highest := math.Floor(1e4*n/(n+1)) / 1e4
	for _, coverage := range slices.Concat([]float64{0}, coverages[:countBelow(coverages, highest)], []float64{highest}) {
		share := coverage * (n + 1) / n // a new row is one more, which may be the worst
		miss := all.quantile(share)
		if doubtful != nil {
			miss = max(miss, ofDoubtful.quantile(1-float64(mostExcess*(1-share))))
		}
		spread.Coverages = append(spread.Coverages, float32(coverage))
		spread.Misses = append(spread.Misses, Short(miss))
	}
}

func countBelow(sorted []float64, limit float64) int {
	count, _ := slices.BinarySearch(sorted, limit)
	return count
}

// Short rounds a number to the few digits that a model's file should spend on it.
func Short(x float64) float32 {
	const digits, most = 3, 1e9
	short, _ := strconv.ParseFloat(strconv.FormatFloat(min(max(x, -most), most), 'g', digits, 64), 32)
	return float32(short)
}

// windows returns the rows around each knot, of some that are sorted by score. Each shares
// a half with the next, and those at the ends are short, since errors change fastest there.
func windows(rows []heldRow) (around [][]heldRow) {
	knots := min(len(rows)/knotRows, mostKnots)
	if knots < 2 {
		return [][]heldRow{rows}
	}
	edge := func(k int) int { return min(max((2*k-1)*len(rows)/(2*knots), 0), len(rows)) }
	for k := range knots + 2 {
		around = append(around, rows[edge(k-1):edge(k+1)])
	}
	return around
}

// meanScore places the knot of a window. Where the scores fall into clusters, that of a window
// which spans two then lies between them, and spoils neither.
func meanScore(window []heldRow) float32 {
	sum := 0.0
	for _, r := range window {
		sum += float64(r.score)
	}
	return Short(sum / float64(len(window)))
}

// centre gives the spread the median residual at each knot, and takes that from the rows'.
func centre(spread *linear.Spread, rows []heldRow, units *linear.Units) {
	for _, window := range windows(rows) {
		median := sortedBy(window, func(r heldRow) float64 { return r.residual }).quantile(0.5)
		spread.Scores = append(spread.Scores, meanScore(window))
		spread.Centers = append(spread.Centers, Short(median))
	}
	spread.Scales = make([]float32, len(spread.Scores))
	for i := range rows {
		r := &rows[i]
		r.residual -= float64(spread.Reach(units, r.score, nil).Middle - units.Within(r.score))
	}
}

// fitScales gives the spread the unit of error at each knot.
func fitScales(spread *linear.Spread, rows []heldRow, units *linear.Units) {
	const least = 1e-6 // of rows without errors
	floor := max(leastScale*sortedBy(rows, heldRow.miss).bandMean(), least)
	spread.Scores, spread.Scales = nil, nil
	for _, window := range windows(rows) {
		spread.Scores = append(spread.Scores, meanScore(window))
		spread.Scales = append(spread.Scales, Short(max(sortedBy(window, heldRow.miss).bandMean(), floor)))
	}
	// Where the unit changes fast, the largest errors of a window are those at its one end.
	const refinements = 2
	for range refinements {
		refined := slices.Clone(spread.Scales)
		for knot, window := range windows(rows) {
			refined[knot] = Short(max(float64(refined[knot])*normalisedMisses(spread, window, units).bandMean(), floor))
		}
		spread.Scales = refined
	}
}

// unitAt returns the unit of error at a row's score, before any factor.
func unitAt(spread *linear.Spread, r heldRow, units *linear.Units) float64 {
	return float64(spread.Reach(units, r.score, nil).Unit)
}

// normalisedMisses returns each row's miss in its own unit.
func normalisedMisses(spread *linear.Spread, rows []heldRow, units *linear.Units) distribution {
	return sortedBy(rows, func(r heldRow) float64 { return r.miss() / unitAt(spread, r, units) })
}

// distribution is weighted values, in ascending order.
type distribution []weighted

type weighted struct{ value, weight float64 }

func sortedBy(rows []heldRow, value func(heldRow) float64) distribution {
	d := make(distribution, len(rows))
	for i, r := range rows {
		d[i] = weighted{value(r), r.weight}
	}
	slices.SortFunc(d, func(a, b weighted) int { return cmp.Compare(a.value, b.value) })
	return d
}

// quantile returns the first value with which a share of the weight is reached.
func (d distribution) quantile(share float64) float64 {
	total := 0.0
	for _, w := range d {
		total += w.weight
	}
	left := share * total
	for _, w := range d {
		if left -= w.weight; left <= 0 {
			return w.value
		}
	}
	return d[len(d)-1].value
}

func (d distribution) bandMean() (mean float64) {
	const points = 8
	for i := range points {
		mean += d.quantile(bandStart+float64((bandEnd-bandStart)*float64(i)/(points-1))) / points
	}
	return mean
}

// Select returns the given rows of a regression's sample.
func (s Sample) Select(rows []int) Sample {
	return Sample{Outputs: 1, Scores: pick.At(s.Scores, rows), Values: pick.At(s.Values, rows), Weights: pick.At(s.Weights, rows)}
}
