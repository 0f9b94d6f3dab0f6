package calibrate

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/pick"
)

// Errors may depend on more than the score, as where one shop's sales are erratic. So a few
// columns get factors, by boosting the likelihood of errors with Laplace's distribution.
const (
	fewestFactorRows = 200
	// The columns that surveyedRows rows have most often are looked at, up to commonColumns.
	// Of those, the promisingColumns that tell most by themselves take part in the boosting.
	surveyedRows, commonColumns, promisingColumns = 300, 2048, 128
	// mostFactorSteps bounds the steps, and so the columns in a model's file.
	mostFactorSteps = 48
	// A step goes factorRate of the way, for a column that gains leastFactorGain nats or more.
	factorRate, leastFactorGain = 0.4, 3
	// A column that has a factor already takes no more room, and needs only leastFurtherGain.
	leastFurtherGain = 0.5
	// priorRows is the number of usual errors that are added to each column's own.
	priorRows = 20
	// mostMiss caps an error, in mean errors, so that no single row earns a column its factor.
	mostMiss = 5
	// factorFolds cut the rows, so that each gets its factor from a fit that has not seen it.
	factorFolds = 4
)

// holders is a column with the rows that have it.
type holders struct {
	column int32
	rows   []int32
}

// factorFit is the factors of some columns, which ascend.
type factorFit struct {
	columns []int32
	factors []float32
	// byRow has the product of each row's factors, and level the geometric mean of those.
	byRow []float64
	level float64
}

// fitFactors returns factors, if they suit the errors of rows that they have not seen, and otherwise
// nil. With any, it sets those of the rows, and fits the scales again.
func fitFactors(spread *linear.Spread, rows []heldRow, units *linear.Units) *factorFit {
	if len(rows) < fewestFactorRows {
		return nil
	}
	misses, weights := relativeMisses(spread, rows, units)
	common := findCommon(rows)
	factors := make([]float64, len(rows))
	for fold := range factorFolds {
		trained := slices.Clone(weights)
		for i := fold; i < len(rows); i += factorFolds {
			trained[i] = 0
		}
		partial := boostFactors(common, misses, trained)
		for i := fold; i < len(rows); i += factorFolds {
			factors[i] = partial.byRow[i] / partial.level
		}
	}
	if likelihoodGain(misses, weights, factors) < leastFactorGain {
		return nil
	}
	for i, factor := range factors {
		rows[i].factor = factor
	}
	fitScales(spread, rows, units)
	return boostFactors(common, misses, weights)
}

// relativeMisses returns the miss of each row in the unit of its score, and its weight.
// Both have a mean of about 1.
func relativeMisses(spread *linear.Spread, rows []heldRow, units *linear.Units) (misses, weights []float64) {
	var weight, sum float64
	for _, r := range rows {
		misses = append(misses, r.miss()/unitAt(spread, r, units))
		weight += r.weight
		sum += float64(r.weight * misses[len(misses)-1])
	}
	mean := max(sum/weight, math.SmallestNonzeroFloat32)
	for i, r := range rows {
		misses[i] = misses[i] / mean
		weights = append(weights, r.weight/weight*float64(len(rows)))
	}
	return misses, weights
}

// likelihoodGain returns the nats by which factors make the misses likelier, beyond what one factor for all would.
func likelihoodGain(misses, weights, factors []float64) float64 {
	var total, before, after, logs float64
	for i, weight := range weights {
		total += weight
		before += float64(weight * min(misses[i], mostMiss))
		after += float64(weight * min(misses[i]/factors[i], mostMiss))
		logs += float64(weight * math.Log(factors[i]))
	}
	if after == 0 {
		return 0
	}
	return float64(total*math.Log(before/after)) - logs
}

// findCommon returns the columns that many of the rows have. Each column has one slot in a
// table, which is several times as quick as a map. Of those that share one, the commoner tends to keep it.
func findCommon(rows []heldRow) []holders {
	const slotBits, fewestHolders = 16, 3
	type slot struct{ column, count int32 }
	slots := make([]slot, 1<<slotBits)
	placeOf := func(column int32) uint32 { return uint32(column) * 0x9e3779b1 >> (32 - slotBits) }
	surveyed := pick.Evenly(rows, surveyedRows)
	for _, r := range surveyed {
		for _, column := range r.columns {
			if s := &slots[placeOf(column)]; s.column == column || s.count == 0 {
				*s = slot{column, s.count + 1}
			} else {
				s.count--
			}
		}
	}
	slots = slices.DeleteFunc(slots, func(s slot) bool { return s.count < fewestHolders })
	slices.SortFunc(slots, func(a, b slot) int { return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.column, b.column)) })
	common := make([]holders, min(len(slots), commonColumns))
	numbers := make([]uint16, 1<<slotBits) // of the common columns, from 1
	for i := range common {
		expected := int(slots[i].count) * len(rows) / len(surveyed)
		common[i] = holders{slots[i].column, make([]int32, 0, expected+expected/4)}
		numbers[placeOf(slots[i].column)] = uint16(i + 1)
	}
	for i, r := range rows {
		for _, column := range r.columns {
			if number := numbers[placeOf(column)]; number > 0 && common[number-1].column == column {
				common[number-1].rows = append(common[number-1].rows, int32(i))
			}
		}
	}
	return common
}

// boostFactors fits the rows that have a weight, and gives a factor to all.
func boostFactors(common []holders, misses, weights []float64) *factorFit {
	b := newFactorBooster(misses, weights)
	gains := make(map[int32]float64, len(common))
	for _, h := range common {
		_, gains[h.column] = b.judge(h)
	}
	promising := slices.SortedStableFunc(slices.Values(common), func(x, y holders) int { return cmp.Compare(gains[y.column], gains[x.column]) })
	promising = promising[:min(len(promising), promisingColumns)]
	logs := map[int32]float64{}
	for range mostFactorSteps {
		var best holders
		bestStep, bestGain := 0.0, 0.0
		for _, h := range promising {
			needed := float64(leastFactorGain)
			if logs[h.column] != 0 {
				needed = leastFurtherGain
			}
			if step, gain := b.judge(h); gain > max(bestGain, needed) {
				best, bestStep, bestGain = h, step, gain
			}
		}
		if best.rows == nil {
			break
		}
		logs[best.column] += float64(factorRate * bestStep)
		b.divide(best, math.Exp(factorRate*bestStep))
	}
	return newFactorFit(promising, logs, weights)
}

// newFactorFit returns the fit in which some of the given columns have the logarithm of a factor.
func newFactorFit(candidates []holders, logs map[int32]float64, weights []float64) *factorFit {
	const mostLog = 3
	fit := &factorFit{byRow: slices.Repeat([]float64{1}, len(weights))}
	slices.SortFunc(candidates, func(a, b holders) int { return cmp.Compare(a.column, b.column) })
	for _, h := range candidates {
		if logs[h.column] == 0 {
			continue
		}
		factor := Short(math.Exp(min(max(logs[h.column], -mostLog), mostLog)))
		fit.columns = append(fit.columns, h.column)
		fit.factors = append(fit.factors, factor)
		for _, row := range h.rows {
			fit.byRow[row] *= float64(factor)
		}
	}
	var sum, total float64
	for row, weight := range weights {
		fit.byRow[row] = linear.BoundFactor(fit.byRow[row])
		sum += float64(weight * math.Log(fit.byRow[row]))
		total += weight
	}
	fit.level = math.Exp(sum / total)
	return fit
}

// factorBooster has each row's miss under the factors so far, and its part in the likelihood.
type factorBooster struct {
	misses []float64
	parts  []likelihoodPart
	sum    likelihoodPart
}

// likelihoodPart is the weight of some rows, and the sum of their capped misses times their weights.
type likelihoodPart struct{ weight, miss float64 }

func newFactorBooster(misses, weights []float64) *factorBooster {
	b := &factorBooster{misses: make([]float64, len(misses)), parts: make([]likelihoodPart, len(misses))}
	for row, weight := range weights {
		b.parts[row].weight = weight
		b.sum.weight += weight
		b.setMiss(row, misses[row])
	}
	return b
}

func (b *factorBooster) setMiss(row int, miss float64) {
	part := &b.parts[row]
	b.sum.miss -= part.miss
	b.misses[row] = miss
	part.miss = float64(part.weight * min(miss, mostMiss))
	b.sum.miss += part.miss
}

// judge returns the logarithm of the factor that a column should get, and about the nats that this gains.
func (b *factorBooster) judge(h holders) (step, gain float64) {
	if b.sum.miss <= 0 {
		return 0, 0
	}
	var weight, miss float64
	for _, row := range h.rows {
		weight += b.parts[row].weight
		miss += b.parts[row].miss
	}
	mean := b.sum.miss / b.sum.weight
	with := (miss/mean + priorRows) / (weight + priorRows)
	without := ((b.sum.miss-miss)/mean + priorRows) / (b.sum.weight - weight + priorRows)
	step = math.Log(with / without)
	return step, step * step / 2 * weight * (b.sum.weight - weight) / b.sum.weight
}

// divide gives the holders of a column a further factor.
func (b *factorBooster) divide(h holders, factor float64) {
	for _, row := range h.rows {
		b.setMiss(int(row), b.misses[row]/factor)
	}
}
