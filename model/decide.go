package model

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/model/internal/calibrate"
)

// rule says which labels a row is given. The zero value gives the likeliest and,
// in a multi-label model, all others with a probability of a half or more.
type rule struct {
	// Thresholds has the probability that each label needs.
	Thresholds []float64 `json:"thresholds,omitempty"`
	// Abstains lets a row get no label. Otherwise it gets its likeliest at least.
	Abstains bool `json:"abstains,omitempty"`
}

func (r *rule) isDefault() bool { return r.Thresholds == nil && !r.Abstains }

func (r *rule) checkRule(labels int) error {
	if r.isDefault() {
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
	case m.rule.Thresholds != nil:
		return m.rule.Thresholds[class]
	case m.multiLabel:
		return 0.5
	}
	return 0
}

// Thresholds returns the probability that each of [Model.Labels] needs, as
// [Model.WithThresholds] describes. Training validates those of a multi-label
// model, and leaves any other's at 0.
func (m *Model) Thresholds() []float64 {
	thresholds := make([]float64, len(m.labels))
	for class := range thresholds {
		thresholds[class] = m.threshold(class)
	}
	return thresholds
}

// WithThresholds returns a model that gives a label only if its probability reaches
// a threshold, so that a row may get none. The key "" stands for every label that
// has no key of its own. Without it, those keep their thresholds.
//
// Where a row has one label, it is the likeliest that reaches its threshold, and
// a label whose threshold is 0 is given only if no other is. So {"spam": 0.2}
// gives spam from a probability of 0.2 up, and ham below that.
//
// The result shares m's weights. Its decisions are those of [Model.Top] with
// n = 0 and of its evaluations, and it can be saved. [Model.Predict] gives the
// likeliest label whatever the thresholds.
func (m *Model) WithThresholds(thresholds map[string]float64) (*Model, error) {
	if len(m.labels) == 0 {
		return nil, errors.New("a regression has no labels to give thresholds to")
	}
	r := rule{Thresholds: m.Thresholds(), Abstains: true}
	labels := newLabelSet(m.labels, m.Settings().Schema.ExactLabels)
	for _, label := range slices.Sorted(maps.Keys(thresholds)) { // "" comes first
		switch class := labels.find(label); {
		case label == "":
			r.Thresholds = slices.Repeat([]float64{thresholds[label]}, len(m.labels))
		case class < 0:
			return nil, fmt.Errorf("the model has no class %q; its first are %.50q", label, m.labels[:min(len(m.labels), 10)])
		default:
			r.Thresholds[class] = thresholds[label]
		}
	}
	if err := r.checkRule(len(m.labels)); err != nil {
		return nil, err
	}
	return &Model{
		featurizer: m.featurizer, labels: m.labels, multiLabel: m.multiLabel, scaling: m.scaling, weights: m.weights,
		evidence: m.evidence, packed: m.packed, link: m.link, rule: r, training: m.training,
	}, nil
}

// ruleFor returns the rule of a streamed model with the given labels and link. The
// link may be older than some labels, which then get a typical threshold.
func (f *streamFit) ruleFor(labels []string, link calibrate.Link) (r rule) {
	known, thresholds := f.labels, link.Thresholds()
	if from := f.opt.From; from != nil && from.link == link {
		known, thresholds, r.Abstains = from.labels, from.rule.Thresholds, from.rule.Abstains
	}
	if r.Abstains = r.Abstains || f.negatives > 0; thresholds == nil {
		return r
	}
	median := slices.Sorted(slices.Values(thresholds))[len(thresholds)/2]
	byLabel := make(map[string]float64, len(thresholds))
	for class, threshold := range thresholds {
		byLabel[known[class]] = threshold
	}
	for _, label := range labels {
		threshold, ok := byLabel[label]
		if !ok {
			threshold = median
		}
		r.Thresholds = append(r.Thresholds, threshold)
	}
	return r
}

// decide returns the classes that the model gives the scored row, likeliest first.
func (m *Model) decide(s *scratch) []int32 {
	if !m.multiLabel && m.rule.isDefault() {
		return s.rank(1)
	}
	best, floor := s.best(), m.floor(s)
	s.ranked = s.ranked[:0]
	for class := range int32(len(s.scores)) {
		if class != best && float64(s.scores[class]) < floor {
			continue
		}
		if class == best && !m.rule.Abstains || m.prediction(s, class).Probability >= m.threshold(int(class)) {
			s.ranked = append(s.ranked, class)
		}
	}
	slices.SortStableFunc(s.ranked, func(a, b int32) int { return cmp.Compare(s.scores[b], s.scores[a]) })
	if m.multiLabel || len(s.ranked) == 0 {
		return s.ranked
	}
	first := max(0, slices.IndexFunc(s.ranked, func(class int32) bool { return m.threshold(int(class)) > 0 }))
	return s.ranked[first : first+1]
}

// floor returns a score under which only the likeliest label can reach its threshold.
func (m *Model) floor(s *scratch) float64 {
	if !m.multiLabel {
		return math.Inf(-1)
	}
	least := m.threshold(0)
	for _, threshold := range m.rule.Thresholds {
		least = min(least, threshold)
	}
	return m.link.Floor(least, s.normalizer)
}

// AppendProbabilities appends to dst the probability of each of [Model.Labels] for
// a featurized row. They add up to 1 unless the model is multi-label.
func (m *Model) AppendProbabilities(dst []float64, columns []int32) ([]float64, error) {
	if err := checkColumns(columns, m.weights.Columns()); err != nil {
		return dst, err
	}
	s := m.getScratch()
	defer m.scratch.Put(s)
	m.score(s, columns)
	return m.appendProbabilities(dst, s), nil
}

func (m *Model) appendProbabilities(dst []float64, s *scratch) []float64 {
	for class := range int32(len(m.labels)) {
		dst = append(dst, m.prediction(s, class).Probability)
	}
	return dst
}
