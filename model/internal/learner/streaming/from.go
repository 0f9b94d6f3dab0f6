package streaming

import (
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/model/internal/learner"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/scaling"
)

const (
	// Going on from a model learns the new rows from its weights, and then keeps a share of
	// the change. The rest is mostly noise that the earlier rows would have held back.
	usualShare = 0.6
	// The held-out rows are few, so a plan must make their labels much likelier to depart
	// from one pass at the usual share. price is the log likelihood that a share of 0 must gain.
	price = 2
)

// checkNewClasses refuses rows that would teach a new class that every row is its own.
func (j *job) checkNewClasses() error {
	const harmlessRows = 10
	labels, earlier := j.labels, len(j.labels.Earlier)
	hasOtherRows := labels.Negatives > 0 || slices.ContainsFunc(labels.Counts[:earlier], func(rows int) bool { return rows > 0 })
	if earlier == 0 || hasOtherRows || labels.Rows < harmlessRows {
		return nil
	}
	return option.Errorf("the new rows have only classes that the model of %s lacks, such as %.50q, which would then take the rows of the others; "+
		"mix in at least as many rows of its own classes", recipe.FromOption, labels.Labels.Names[earlier])
}

// checkEarlierFits refuses to go on from a model of very many classes with a table of too few
// bytes for all its columns. Such a model tells its classes apart by the rare ones, which would be lost.
func (j *job) checkEarlierFits(table int64) error {
	from := j.recipe.From
	if from == nil || !j.labels.HasManyClasses() {
		return nil
	}
	need := 4 * int64(j.labels.Outputs()) * int64(len(from.Weights.Sparse().Used))
	if need <= table {
		return nil
	}
	const memoryPerTable = 2.5
	return option.Errorf("%s gives every column a weight for each of the %d classes, which needs about %s of memory; allow that with %s, or train again on all rows",
		recipe.FromOption, j.labels.Classes(), linear.FormatBytes(int64(memoryPerTable*float64(need))+recipe.LeastMemory), recipe.MemoryOption)
}

// isFairSample reports whether the new rows have about the earlier rows' shares of the classes.
func (j *job) isFairSample() bool {
	earlier := mixtureOfCounts(j.labels.Earlier)
	return earlier.rows == 0 || earlier.resemblesCounts(j.labels.Counts)
}

// lacking returns the earlier classes that the new rows lack, though they are enough to have
// shown them. A class that is absent from a tiny batch by chance must still learn from it.
func (j *job) lacking() (classes []int) {
	fair := j.isFairSample()
	for class, earlier := range j.labels.Earlier {
		expected := ratio(earlier, j.recipe.From.Rows) * float32(j.labels.Rows)
		if j.labels.Counts[class] == 0 && (!fair || expected >= 1 || earlier == 0) {
			classes = append(classes, class)
		}
	}
	return classes
}

// fairPart returns the largest part of the new rows that is a fair sample of the earlier classes.
func (j *job) fairPart() float32 {
	part := float32(1)
	for class, earlier := range j.labels.Earlier {
		if earlier > 0 {
			part = min(part, ratio(j.labels.Counts[class], j.labels.Rows)/ratio(earlier, j.recipe.From.Rows))
		}
	}
	return part
}

func ratio(part, whole int) float32 { return float32(part) / float32(max(whole, 1)) }

// showsHarm reports whether held-out new rows would show harm to the earlier classes. Among
// several rival classes, an unfair sample does so too if it has enough of each to be reweighted.
func (j *job) showsHarm() bool {
	const leastPart = 0.25
	return j.isFairSample() || j.labels.Outputs() > 1 && !j.labels.MultiLabel && j.fairPart() >= leastPart
}

// sharesByOutput returns the share of its change that each output keeps. A new class keeps
// all. Where harm would not show, the given share holds only for the fair part of the new
// rows, but no output keeps less than the share that they have among all of its rows.
func (j *job) sharesByOutput(share float32) []float32 {
	labels := j.labels
	cautious := !j.showsHarm()
	fairShare := share * j.fairPart()
	limit := func(rows, allRows int) float32 {
		if cautious {
			return max(fairShare, ratio(rows, allRows))
		}
		return share
	}
	if labels.Outputs() == 1 {
		return []float32{limit(labels.Rows, labels.Rows+j.recipe.From.Rows)}
	}
	shares := slices.Repeat([]float32{1}, labels.Outputs())
	for class := range labels.Earlier {
		shares[class] = limit(labels.Counts[class], labels.Total(class))
	}
	for _, class := range j.lacking() {
		shares[class] = 0
	}
	return shares
}

// mostPassesGoingOn allows many passes only where validation would show their harm.
func (j *job) mostPassesGoingOn() int {
	switch {
	case j.labels.Rows >= fewestValidated && j.showsHarm():
		return mostPasses
	case j.isFairSample() && j.labels.Classes() == len(j.labels.Earlier):
		return 1
	}
	return trialPasses
}

// earlierC returns the earlier model's C for the learner's weights. The mean row counts
// as much as the earlier mean row did, whatever the scale of the weights.
func (j *job) earlierC() float64 {
	from := j.recipe.From
	if from.MeanWeight > 0 {
		return from.Recipe.C * from.MeanWeight * (j.unit / j.labels.MeanWeight())
	}
	return from.Recipe.C * j.unit
}

// inheritStep gives the first plan the step size of the model that is gone on from.
func (j *job) inheritStep(first *plan) {
	from := j.recipe.From
	if from.Recipe.C > 0 && j.recipe.C == 0 {
		first.C = j.earlierC()
	}
	if from.Decay > 1/mostC && from.Decay < mostC {
		first.decay = from.Decay
	}
	if j.small() {
		first.share = usualShare
	}
	// To make room for a new class, even the weights of common columns must move.
	first.freshSteps = j.labels.Classes() > len(j.labels.Earlier) && !j.isFairSample() && j.showsHarm()
}

// earlierState returns the earlier weights. Two classes that get a score each keep their
// boundary, which the calibration had shifted.
func (j *job) earlierState() online.State {
	from := j.recipe.From
	state := online.State{Sparse: from.Weights.Sparse(), Evidence: from.Evidence}
	if len(state.Bias) == 1 && j.labels.Outputs() > 1 {
		state.Bias = []float32{state.Bias[0] + float32(from.Link.Offset/from.Link.Slope)}
	}
	return state
}

// loadEarlier has the learner start from the model that is gone on from.
func (p *pilot) loadEarlier() {
	from := p.recipe.From
	var history *online.History
	if from.ExactRows > 0 {
		meanWeight := float32(p.labels.MeanCost() / p.unit)
		history = &online.History{
			C:       float32(max(1/mostC, min(p.earlierC(), mostC))),
			Weight:  meanWeight * float32(from.Rows),
			Resumed: meanWeight * float32(from.Rows-from.ExactRows),
		}
		if from.Recipe.Weighting == recipe.IDF && from.Scaling.Columns != nil {
			history.Frequency = func(column int32) float32 { return scaling.Frequency(from.Scaling, column) }
		}
	}
	p.online.Resume(p.earlierState(), history, p.train)
	if p.plan.freshSteps {
		p.online.ForgetEvidence()
	}
}

// tryFreshSteps serves new rows that contradict the earlier ones.
func (p *pilot) tryFreshSteps(ctx context.Context) {
	if p.best.freshSteps || !p.small() || !p.showsHarm() {
		return
	}
	candidate := p.best
	candidate.freshSteps = true
	candidate = p.tryIfAffordable(ctx, candidate)
	if candidate.loss < p.penalised(p.best.loss, -2*price) {
		p.best = candidate
	}
}

// penalised returns a held-out loss as if the rows' log likelihood were so much lower.
func (p *pilot) penalised(loss, logLikelihood float64) float64 {
	perRow := logLikelihood / float64(len(p.check))
	if p.labels.Regression {
		return loss * math.Exp(2*perRow*p.dispersion)
	}
	return loss + perRow
}

// dispersion returns how many times more the squared errors of some scores vary than normal
// errors would, and at least 1. Where a few rows make up the loss, it tells that much less.
func dispersion(rows []online.Row, scores []float32) float64 {
	var squares, fourths float64
	for i, row := range rows {
		miss := float64(row.Target - scores[i])
		square := float64(miss * miss)
		squares += square
		fourths += float64(square * square)
	}
	if squares == 0 {
		return 1
	}
	kurtosis := float64(len(rows)) * fourths / squares / squares
	return max((kurtosis-1)/2, 1)
}

// chooseShare gives a plan the share of the change that suits the held-out rows best, with
// its link and loss. It leaves that share's scores in heldOut.
func (p *pilot) chooseShare(candidate plan, heldOut calibrate.Sample, earlier []float32) plan {
	shares := []float32{usualShare, 0, 0.3, 0.8, 1}
	if !p.small() {
		shares = []float32{1} // the pilot's rows are only a part of the change
	} else if !p.showsHarm() {
		shares = shares[:1]
	} else if !p.isFairSample() {
		heldOut.Weights = slices.Clone(heldOut.Weights)
		for i, classes := range heldOut.Targets { // each class counts as among all rows
			heldOut.Weights[i] /= float64(ratio(p.labels.Counts[classes[0]], p.labels.Total(int(classes[0]))))
		}
	}
	learned := slices.Clone(heldOut.Scores)
	blend := func(share float32) {
		copy(heldOut.Scores, learned)
		online.BlendScores(heldOut.Scores, earlier, p.sharesByOutput(share))
	}
	candidate.loss = math.Inf(1)
	for _, share := range shares {
		blend(share)
		link, loss := learner.Calibrate(p.labels, candidate.Loss, heldOut)
		if p.labels.Regression {
			loss = p.online.LossOf(p.check, heldOut.Scores)
		}
		deviation := float64(share/usualShare - 1)
		loss = p.penalised(loss, price*(deviation*deviation+math.Log(float64(candidate.passes))))
		if loss < candidate.loss {
			candidate.share, candidate.link, candidate.loss = share, link, loss
		}
	}
	blend(candidate.share)
	return candidate
}

// keepShare takes back the part of the change that the model does not keep.
func (j *job) keepShare() {
	shares := j.sharesByOutput(j.plan.share)
	if slices.Min(shares) < 1 {
		j.online.Blend(j.earlierState(), shares)
	}
	if !j.showsHarm() {
		j.recipe.Notef("going on: the classes have other shares than in the earlier rows, so the new rows change the earlier classes less")
	} else if j.plan.share == 0 {
		j.recipe.Notef("going on: the new rows did not improve the model in validation, so it keeps its weights")
	}
}

// finishGoingOn records what could not be learned. Unless the new rows can replace the
// earlier calibration, they only adjust it, and only if they are a fair sample.
func (j *job) finishGoingOn(ctx context.Context, m *linear.Model, record *learner.StreamRecord) (err error) {
	from, labels := j.recipe.From, j.labels
	record.EarlierRows = from.Rows
	record.ExactRows = from.ExactRows
	if j.plan.freshSteps && j.small() {
		m.Evidence = nil // it tells of the new rows alone, so an estimate will serve better
	}
	for _, class := range j.lacking() {
		record.Lacking = append(record.Lacking, from.Labels[class])
	}
	const enoughRows = 5 * learner.CalibrationRows // of which a fifth are held out
	fair := j.isFairSample()
	replaces := fair && labels.Rows >= enoughRows || record.Lacking == nil && labels.Rows >= max(from.Rows, learner.CalibrationRows)
	link := from.Link
	if len(from.Labels) == 2 && !from.MultiLabel && m.Link.Softmax {
		link = linear.Link{Softmax: true, Slope: link.Slope} // earlierState has moved the offset to the bias
	}
	sameKind := link.Softmax == m.Link.Softmax && from.MultiLabel == labels.MultiLabel
	if sameKind && !replaces {
		m.Link = link
		if fair && !labels.Regression {
			fittedRows := min(fewestValidated+from.Rows/4, 2*learner.CalibrationRows) // about those that were held out
			m.Link = calibrate.Adjust(link, fittedRows, j.recent.sample())
		}
		m.Rule = j.rule(m.Labels, from.Labels, from.Rule.Thresholds)
		m.Rule.Abstains = m.Rule.Abstains || from.Rule.Abstains
	}
	record.BeyondBins, err = j.columnsBeyondBins(ctx)
	return err
}
