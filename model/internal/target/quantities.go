package target

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/extremes"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/svm"
)

const (
	// The log link is worth a trial for fewestLinked labels or more, with a skewness of leastSkew.
	fewestLinked, leastSkew = 50, 1
	// It is the first to be tried where the 99th percentile is longTail times the median.
	longTail = 15
	// floorTarget stands for a label without a logarithm, which may come after the link is chosen.
	floorTarget = -4
)

// Scale turns the labels of a regression into the targets of a solver, under one link.
type Scale struct {
	Units *linear.Units
	// emphasisUnit is the mean that the rows' emphasis would have without it, or 0 if they have none.
	emphasisUnit float64
}

// Target returns the score that stands for a label.
func (s Scale) Target(label float64) float64 {
	if s.Units.Log() && label+s.Units.Shift <= 0 {
		return floorTarget
	}
	return (s.Units.ToLink(label) - s.Units.Center) / s.Units.Scale
}

// Label is the inverse of Target.
func (s Scale) Label(target float64) float64 {
	return s.Units.FromLink(s.Units.Center + float64(s.Units.Scale*target))
}

// Emphasis returns the factor of a row's cost, given its target. Under the log link, least squares
// would find the mean logarithm, which is below the logarithm of the mean by half its variance.
// Weighting each row by the root of its label raises it by just that, for lognormal errors.
func (s Scale) Emphasis(target float64) float64 {
	const mostLog = 20
	if !s.Emphasises() {
		return 1
	}
	return math.Exp(min(max(s.Units.Scale*target/2, -mostLog), mostLog)) / s.emphasisUnit
}

// Emphasises reports whether the rows differ in their emphasis.
func (s Scale) Emphasises() bool { return s.emphasisUnit != 0 }

// Link returns the name of the scale's link, or "" for classes.
func (s Scale) Link() recipe.Link {
	if s.Units == nil {
		return ""
	}
	if s.Units.Log() {
		return recipe.Log
	}
	return recipe.Identity
}

// quantities is what a summary knows of a regression's labels.
type quantities struct {
	// Scale is set once the first labels are known. Rival is that of the other link, if that
	// is worth a trial, and otherwise has no units.
	Scale
	Rival Scale
	// Fractional says that some label is no whole number.
	Fractional bool

	extremes extremes.Set
	span     extremes.Range // as of the last review
}

// SetScale chooses the scale from some labels, whose wild ones it replaces. Nil weights are ones.
func (s *Summary) SetScale(labels, weights []float64) error {
	s.Review()
	for i, label := range labels {
		labels[i] = s.Tame(label)
	}
	r := s.recipe
	if r.From != nil {
		s.Scale = s.emphasised(new(*r.From.Units), labels, weights)
		s.Review()
		return nil
	}
	if r.Link == recipe.Log && s.span.Low.Value < 0 {
		return s.errNegative()
	}
	s.Scale = s.fitScale(r.Link, labels, weights)
	if r.Link == "" && s.chooses() && s.suitsLog(labels) {
		s.Rival = s.fitScale(recipe.Log, labels, weights)
		if sorted := sortedSample(labels); sorted[len(sorted)/4] > 0 && sorted[len(sorted)*99/100] >= longTail*sorted[len(sorted)/2] {
			s.Scale, s.Rival = s.Rival, s.Scale
		}
	}
	s.Review()
	return s.Units.Validate()
}

// chooses reports whether the caller has left choices to training. If not, the model is plainly linear.
func (s *Summary) chooses() bool { return s.recipe.Auto || s.recipe.Tune || s.Streamed }

func sortedSample(values []float64) []float64 {
	const sampled = 10_000
	return slices.Sorted(slices.Values(pick.Evenly(values, sampled)))
}

// suitsLog reports whether the log link may win. An epsilon is in the label's units, which that link lacks.
func (s *Summary) suitsLog(labels []float64) bool {
	if len(labels) < fewestLinked || s.span.Low.Value < 0 || s.recipe.Epsilon != 0 {
		return false
	}
	skewness := 0.0
	for _, label := range labels {
		target := s.Target(label)
		skewness += target * target * target / float64(len(labels))
	}
	return skewness >= leastSkew
}

// fitScale returns the scale on which the labels have a mean of 0 and a variance of 1, so that one C suits all.
func (s *Summary) fitScale(link recipe.Link, labels, weights []float64) Scale {
	units := new(linear.Units)
	if link == recipe.Log {
		units.Link = linear.LogLink
		if s.span.Low.Value == 0 {
			units.Shift = smallPositive(labels)
		}
	}
	var spread metrics.Residuals
	for i, label := range labels {
		value := units.ToLink(label)
		spread.Add(value, value, s.relativeWeight(weights, i))
	}
	units.Center, units.Scale = spread.Mean(), spread.StdDev()
	if units.Scale == 0 {
		units.Scale = 1
	}
	return s.emphasised(units, labels, weights)
}

func (s *Summary) relativeWeight(weights []float64, row int) float64 {
	if weights == nil {
		return 1
	}
	return weights[row] / s.MeanWeight()
}

// smallPositive returns the first decile of the labels over 0, which for counts is commonly 1.
func smallPositive(labels []float64) float64 {
	positive := slices.DeleteFunc(sortedSample(labels), func(label float64) bool { return label <= 0 })
	if len(positive) == 0 {
		return 1
	}
	return positive[len(positive)/10]
}

// emphasised returns the scale of some units. Quantiles pass through a link, so only means need emphasis.
func (s *Summary) emphasised(units *linear.Units, labels, weights []float64) Scale {
	if !units.Log() || s.recipe.Loss == svm.EpsilonInsensitive {
		return Scale{Units: units}
	}
	scale := Scale{Units: units, emphasisUnit: 1}
	var sum, total float64
	for i, label := range labels {
		sum += float64(s.relativeWeight(weights, i) * scale.Emphasis(scale.Target(label)))
		total += s.relativeWeight(weights, i)
	}
	scale.emphasisUnit = sum / total
	return scale
}

// Review finds the wild labels and the bounds anew, from the labels so far.
func (s *Summary) Review() {
	if !s.Regression {
		return
	}
	all := s.extremes
	if from := s.recipe.From; from != nil {
		// Few new rows cannot tell what is usual, so the earlier model's usual labels stand beside them.
		const standIns, deviations = 15, 2
		all = extremes.Set{}
		all.Merge(&s.extremes)
		for range standIns {
			all.Add(from.Units.Label(-deviations), "", 0)
			all.Add(from.Units.Label(deviations), "", 0)
		}
	}
	s.span = all.Range()
	for _, units := range []*linear.Units{s.Units, s.Rival.Units} {
		if units == nil {
			continue
		}
		low, high := s.bounds()
		if units.Log() {
			low = max(low, 0)
			high = max(high, low)
		}
		units.SetBounds(low, high)
	}
}

// bounds returns those of the predictions. The bounds of an earlier model only ever widen.
func (s *Summary) bounds() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	switch from := s.recipe.From; {
	case from != nil:
		earlierLow, earlierHigh := from.Units.Bounds()
		if s.span.Low.Value >= earlierLow {
			low = earlierLow
		} else if s.span.Low.Value >= 0 {
			low = 0
		}
		if s.span.High.Value <= earlierHigh {
			high = earlierHigh
		}
	case s.chooses() || s.recipe.Link != "":
		return s.span.Bounds()
	}
	return low, high
}

// Tame returns a label as it is learned. A wild one counts as the nearest of the others,
// which keeps its side of every quantile.
func (s *Summary) Tame(label float64) float64 { return s.span.Tame(label) }

// WildLabels returns the labels that [Summary.Tame] changes.
func (s *Summary) WildLabels() (labels []float64) {
	for _, wild := range s.span.Wild {
		labels = append(labels, wild.Value)
	}
	return labels
}

// CheckLink tells of labels that turned up after the log link was settled, and that it cannot predict.
func (s *Summary) CheckLink() error {
	least := s.span.Low.Value
	switch {
	case !s.Regression || !s.Units.Log() || least >= 0:
	case s.recipe.Link == recipe.Log:
		return s.errNegative()
	default:
		s.recipe.Notef("link: the log link was chosen on earlier rows, so labels below 0, such as %v, were learned as small positive ones", least)
	}
	return nil
}

func (s *Summary) errNegative() error {
	return option.Errorf("%s needs labels of 0 or more, and one is %v", recipe.LinkOption.Is(string(recipe.Log)), s.span.Low.Value)
}

// WithRival returns a summary like s under the other link, which then has no rival.
func (s *Summary) WithRival() *Summary {
	other := *s
	other.Scale, other.Rival = s.Rival, Scale{}
	return &other
}

// WithRival is [Summary.WithRival] for the table's rows.
func (t *Table) WithRival() *Table {
	other := *t
	other.Summary = t.Summary.WithRival()
	other.Values = make([]float64, len(t.Values))
	for row, value := range t.Values {
		other.Values[row] = other.Target(t.Label(value))
	}
	return &other
}

// InTimeOrder reports whether later rows are later in time.
func (s *Summary) InTimeOrder() bool { return s.recipe.TimeOrder }

// Quantile returns the share of the labels that is to lie below the predictions, or 0 if there is none.
func (s *Summary) Quantile() float64 { return s.recipe.Quantile }
