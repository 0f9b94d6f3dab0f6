package linear

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
)

// Rule says which labels a row is given. The zero value gives the likeliest and,
// in a multi-label model, all others with a probability of a half or more.
type Rule struct {
	// Thresholds has the probability that each label needs.
	Thresholds []float64 `json:"thresholds,omitempty"`
	// Abstains lets a row get no label. Otherwise it gets its likeliest at least.
	Abstains bool `json:"abstains,omitempty"`
}

// IsDefault reports whether r is the zero value.
func (r *Rule) IsDefault() bool { return r.Thresholds == nil && !r.Abstains }

func (r *Rule) check(labels int) error {
	if r.IsDefault() {
		return nil
	}
	if labels == 0 || r.Thresholds != nil && len(r.Thresholds) != labels {
		return fmt.Errorf("the model has %d thresholds for %d labels", len(r.Thresholds), labels)
	}
	for _, t := range r.Thresholds {
		if !(t >= 0 && t <= 1) {
			return fmt.Errorf("a threshold is %v; it must be a probability, from 0 to 1", t)
		}
	}
	return nil
}

func (m *Model) threshold(class int) float64 {
	switch {
	case m.Rule.Thresholds != nil:
		return m.Rule.Thresholds[class]
	case m.MultiLabel:
		return 0.5
	}
	return 0
}

// Thresholds returns the probability that each label needs.
func (m *Model) Thresholds() []float64 {
	thresholds := make([]float64, len(m.Labels))
	for class := range thresholds {
		thresholds[class] = m.threshold(class)
	}
	return thresholds
}

// WithThresholds returns a model that gives a label only if its probability reaches
// a threshold. The key "" stands for every label that has no key of its own.
func (m *Model) WithThresholds(thresholds map[string]float64) (*Model, error) {
	if len(m.Labels) == 0 {
		return nil, errors.New("a regression has no labels to give thresholds to")
	}
	r := Rule{Thresholds: m.Thresholds(), Abstains: true}
	labels := NewLabelSet(m.Labels, m.Settings().Schema.ExactLabels)
	for _, label := range slices.Sorted(maps.Keys(thresholds)) { // "" comes first
		switch class := labels.Find(label); {
		case label == "":
			r.Thresholds = slices.Repeat([]float64{thresholds[label]}, len(m.Labels))
		case class < 0:
			return nil, fmt.Errorf("the model has no class %q; its first are %.50q", label, m.Labels[:min(len(m.Labels), 10)])
		default:
			r.Thresholds[class] = thresholds[label]
		}
	}
	if err := r.check(len(m.Labels)); err != nil {
		return nil, err
	}
	changed := *m
	changed.Rule = r
	return &changed, nil
}

// Decide returns the classes that the model gives the scored row, likeliest first.
func (s *Scorer) Decide() []int32 {
	m := s.model
	if !m.MultiLabel && m.Rule.IsDefault() {
		return s.Rank(1)
	}
	best := s.Best()
	s.ranked = s.ranked[:0]
	if !m.Rule.Abstains || s.reaches(best) {
		s.ranked = append(s.ranked, best)
	}
	for class := range s.listing.From(s.floor()) {
		if class != best && s.reaches(class) {
			s.ranked = append(s.ranked, class)
		}
	}
	slices.SortFunc(s.ranked, s.compare)
	if m.MultiLabel || len(s.ranked) == 0 {
		return s.ranked
	}
	first := max(0, slices.IndexFunc(s.ranked, func(class int32) bool { return m.threshold(int(class)) > 0 }))
	return s.ranked[first : first+1]
}

// reaches reports whether a class has the probability that it needs.
func (s *Scorer) reaches(class int32) bool {
	return s.Probability(s.scores[class]) >= s.model.threshold(int(class))
}

// floor returns a score under which only the likeliest label can reach its threshold.
func (s *Scorer) floor() float64 {
	m := s.model
	if m.TwoClasses() {
		return math.Inf(-1)
	}
	thresholds := m.Rule.Thresholds
	if thresholds == nil {
		return m.Link.Floor(m.threshold(0), s.normalizer)
	}
	if s.thresholds != &thresholds[0] {
		s.thresholds = &thresholds[0]
		s.leastThreshold = slices.Min(thresholds)
	}
	return m.Link.Floor(s.leastThreshold, s.normalizer)
}
