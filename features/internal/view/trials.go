package view

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

const (
	// scoredOutputs is the most outputs for which keys get scores, since each has a table.
	scoredOutputs = 8
	// tableBits bounds the buckets of a model. A score of several outputs has fewer.
	tableBits = 18
	// Weights may make a row rowGrowth times as long.
	rowGrowth = 1.5
	// A view with a score gives no keys if its share would be under fewestWanted of them.
	fewestWanted = 0.4
)

// scoresKeys reports whether the models of views with keys are kept as scores.
func (c *chooser) scoresKeys() bool {
	return c.limits.Axes && c.AllOutputs && len(c.Targets.Values) <= scoredOutputs
}

// tryOffers fits a model to each offer, and gives each its share.
func (c *chooser) tryOffers(ctx context.Context) error {
	// Models that only judge their views need no more than one fold.
	problem := c.problem
	if !c.scoresKeys() {
		problem.Scored = 1
	}
	problem.Threads = max(parallel.Threads(c.problem.Threads)/max(len(c.offers), 1), 1)
	errs := make([]error, len(c.offers))
	parallel.Spans(len(c.offers), 1, c.problem.Threads, func(_, i, _ int) {
		errs[i] = c.try(ctx, c.offers[i], &problem)
	})
	var fits []*linear.Fit
	for i, o := range c.offers {
		if errs[i] != nil {
			return errs[i]
		}
		fits = append(fits, o.fit)
	}
	for i, share := range problem.Stack(fits) {
		c.offers[i].share = share
	}
	return nil
}

func (c *chooser) try(ctx context.Context, o *offer, p *linear.Problem) (err error) {
	if o.view.Kind == spec.Vector {
		if o.fit == nil {
			o.fit, err = c.fitVector(ctx, &o.view)
		}
		if o.fit != nil || err != nil {
			o.scored = true
			o.keys = float64(o.view.Directions) / 2
			return err
		}
		o.view.Directions = 2 * directions
	}
	o.scored = c.scoresKeys() && o.view.Kind != spec.Vector
	rows, buckets := c.buckets(o)
	o.fit, err = p.Keys(ctx, rows, buckets)
	return err
}

// buckets returns those of each row, and their number: about two for each key that
// there is. It sets the offer's mean number of keys.
func (c *chooser) buckets(o *offer) (rows [][]int32, buckets int) {
	rows = make([][]int32, len(c.Rows))
	scorer := c.featurizer.NewScorer()
	var used hashing.BucketSet
	var scratch []int32
	for i, row := range c.Rows {
		scratch = scorer.AppendBuckets(scratch[:0], &o.view, row, tableBits)
		for _, bucket := range scratch {
			used.Add(bucket)
		}
		rows[i] = slices.Clone(scratch)
		o.keys += float64(len(scratch)) / float64(len(rows))
	}
	most := tableBits
	if o.scored {
		most -= bits.Len(uint(len(c.Targets.Values)-1)) / 2
	}
	bucketBits := min(bits.Len(uint(2*len(used.Take(nil, tableBits)))), most)
	for i, row := range rows {
		for j := range row {
			row[j] >>= tableBits - bucketBits
		}
		rows[i] = slices.Compact(row)
	}
	return rows, 1 << bucketBits
}

// keepOffers adds the offers that have a share, and their scores.
func (c *chooser) keepOffers() {
	kept := slices.DeleteFunc(slices.Clone(c.offers), func(o *offer) bool { return o.share == 0 })
	if len(kept) == 0 && len(c.offers) > 0 && len(c.cells) == 0 && c.comparisons.Pairs == nil {
		kept = append(kept, leastHarmful(c.offers)) // the rows must have some keys
		kept[0].share = 1
	}
	c.offers = kept
	// The largest shares come first, in case there is not room for every score.
	slices.SortStableFunc(kept, func(a, b *offer) int { return cmp.Compare(b.share, a.share) })
	var keys, perShare float64
	for _, o := range kept {
		keys += o.keys
		perShare = max(perShare, o.keys/o.share)
	}
	perShare = min(perShare, rowGrowth*keys)
	for i, o := range kept {
		o.scored = o.scored && c.affordScore(o.fit)
		c.setWeight(o, perShare*o.share, i == 0)
		if o.view.Weight == 0 && !o.scored {
			continue
		}
		position := c.add(o.view)
		if o.scored {
			c.addScore(o.fit, position)
		}
	}
}

// leastHarmful picks among offers of which none plainly helps. Of those that fit about as
// well as the best, it takes the one with the fewest keys, which drowns the grids least.
func leastHarmful(offers []*offer) *offer {
	const aboutAsWell = 1.05
	best := slices.MinFunc(offers, func(a, b *offer) int { return cmp.Compare(a.fit.Loss, b.fit.Loss) })
	bound := aboutAsWell * best.fit.Loss
	for _, o := range offers {
		if o.fit.Loss <= bound && o.keys < best.keys {
			best = o
		}
	}
	return best
}

// setWeight gives a view about the wanted number of keys. Unless it leads, one that has
// far more keeps only its score.
func (c *chooser) setWeight(o *offer, wanted float64, leads bool) {
	const directionStep = 64
	v, weight := &o.view, wanted/max(o.keys, 1)
	v.Weight = min(max(int(weight+0.5), 1), spec.MaxRepeat)
	switch {
	case v.Kind == spec.Cells && c.kindOf(v.Columns[0]) == raw.Category:
		v.Weight = 0 // it has its key among the other cells
	case v.Kind == spec.Vector && v.Directions == 0:
		v.Weight = 0 // its members have their own keys
	case v.Kind == spec.Vector && weight < 1:
		v.Directions = int(weight*float64(v.Directions)/directionStep+1) * directionStep
		o.keys = float64(v.Directions) / 2
	case weight < fewestWanted && o.scored && !leads:
		v.Weight = 0
	}
}

// cellWeight gives the columns that keep their own keys half as many as the other views
// have. With one key among hundreds, a decisive category would count for next to nothing.
func (c *chooser) cellWeight() int {
	const keysOfNumber = 4
	var keys, cells float64
	for _, o := range c.offers {
		keys += float64(o.keys * float64(o.view.Weight))
	}
	for _, column := range c.cells {
		if c.kindOf(column) == raw.Category {
			cells++
		} else {
			cells += keysOfNumber
		}
	}
	return min(max(int(keys/cells/2), 1), spec.MaxRepeat)
}

func (c *chooser) affordScore(fit *linear.Fit) bool {
	bytes := len(fit.Weights) * (len(fit.Weights[0]) + 2*len(c.Rows))
	if c.Trained == nil {
		bytes += hashBytes * len(c.Rows)
	}
	return c.afford(bytes)
}

// addScore keeps the model of the view at a position as a score, with an axis for each output.
func (c *chooser) addScore(fit *linear.Fit, input int) {
	if c.Trained == nil {
		c.listTrained()
	}
	v := spec.View{Kind: spec.Score, Columns: c.Views[input].Columns, Input: input, Leads: fit.Leads}
	for output, weights := range fit.Weights {
		o := quantised(weights)
		o.Bias = fit.Bias[output]
		for _, row := range c.trainedRows {
			o.AppendHeldOut(float64(fit.HeldOut[output][row]))
		}
		v.Outputs = append(v.Outputs, o)
	}
	position := c.add(v)
	for output := range v.Outputs {
		c.addAxis(position, output)
	}
}

// listTrained sets Choice.Trained, and finds a row for each of its members.
func (c *chooser) listTrained() {
	rows := make([]int, len(c.Rows))
	for i := range rows {
		rows[i] = i
	}
	slices.SortFunc(rows, func(a, b int) int { return cmp.Or(cmp.Compare(c.rowHashes[a], c.rowHashes[b]), a-b) })
	c.trainedRows = slices.CompactFunc(rows, func(a, b int) bool { return c.rowHashes[a] == c.rowHashes[b] })
	for _, row := range c.trainedRows {
		c.Trained = c.Trained.Append(c.rowHashes[row])
	}
}

// quantised returns the output with the given weights, at a byte each.
func quantised(weights []float32) spec.Output {
	var largest float32
	for _, w := range weights {
		largest = max(largest, w, -w)
	}
	o := spec.Output{Step: float64(largest) / (math.MaxInt8 * math.MaxInt8), Weights: make([]byte, len(weights))}
	for i, w := range weights {
		if w != 0 {
			root := math.Round(math.Sqrt(math.Abs(float64(w)) / o.Step))
			o.Weights[i] = byte(int8(math.Copysign(root, float64(w))))
		}
	}
	return o
}
