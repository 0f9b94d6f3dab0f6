package recipe

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/svm"
)

// Earlier is a model to go on from, with its record. An imported model may record anything.
type Earlier struct {
	*linear.Model
	Recipe  Recipe
	Rows    int
	Classes map[string]int // rows by label
	Decay   float64        // 0 unless the model was streamed
	// ExactRows is the part of Rows that left no evidence in the model.
	ExactRows int
	// MeanWeight is that of the rows that Recipe.C is for, or 0 if it is not known.
	MeanWeight float64
}

// GoOnFrom fills what r leaves open from the earlier model's recipe, and refuses
// what that model contradicts. C stays open, since the learner knows how the earlier
// one carries over.
func (r *Recipe) GoOnFrom(from *Earlier) error {
	const format = "%s is %s, and the model to go on from has %s, which cannot change"
	was := &from.Recipe
	if r.Link != "" && was.Link != "" && r.Link != was.Link {
		return option.Errorf(format, LinkOption, r.Link, was.Link)
	}
	if r.Quantile != 0 && from.Units != nil && r.Quantile != was.Quantile {
		return option.Errorf(format, QuantileOption, fmt.Sprint(r.Quantile), describeQuantile(was.Quantile))
	}
	if r.Loss != "" && was.Loss != "" && r.Loss != was.Loss {
		return option.Errorf(format, LossOption, r.Loss, was.Loss)
	}
	if r.Weighting != "" && r.Weighting != was.Weighting {
		return option.Errorf(format, WeightingOption, r.Weighting, cmp.Or(was.Weighting, "scales of its own"))
	}
	r.From = from
	if slices.Contains(losses, was.Loss) && was.Loss.Regression() == (from.Units != nil) {
		r.Loss = was.Loss
	}
	if r.Loss == svm.EpsilonInsensitive {
		r.Epsilon = cmp.Or(r.Epsilon, max(was.Epsilon, 0))
		r.Quantile = was.Quantile
	}
	if !r.weighsClasses() {
		r.Balanced = was.Balanced
		r.ClassWeights = was.ClassWeights
	}
	r.TimeOrder = r.TimeOrder || was.TimeOrder
	r.Shrink = cmp.Or(r.Shrink, was.Shrink)
	r.Note = cmp.Or(r.Note, was.Note)
	return nil
}

func describeQuantile(quantile float64) string {
	if quantile == 0 {
		return "none"
	}
	return fmt.Sprint(quantile)
}
