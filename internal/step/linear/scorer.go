package linear

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
	"github.com/minfeat/minfeat/svm/scoring"
)

// Scorer is the memory in which one goroutine scores rows with a model. Its
// methods speak of the row that was scored last, and the slices that they return
// last until the next call.
type Scorer struct {
	model      *Model
	listing    scoring.Listing
	scores     []float32 // by class; those of listing
	normalizer float64   // of the scores
	ranked     []int32
	// leastThreshold is that of the list of thresholds that starts at thresholds.
	leastThreshold float64
	thresholds     *float64

	columns []int32
	textRow raw.Row
	text    []byte
}

var scorers = sync.Pool{New: func() any { return new(Scorer) }}

// Scorer returns a scorer, which the caller should release. Once the program is
// warm, that allocates nothing.
func (m *Model) Scorer() *Scorer {
	s := scorers.Get().(*Scorer)
	s.model = m
	return s
}

// Release ends the use of s.
func (s *Scorer) Release() {
	s.model = nil
	scorers.Put(s)
}

// Score scores a featurized row whose columns are in range.
func (s *Scorer) Score(columns []int32) {
	m := s.model
	l := &s.listing
	m.Weights.List(l, columns, m.Scaling.RowScale(columns))
	if m.TwoClasses() {
		second := l.Scores[0] + m.Shift()
		l.Scores = append(l.Scores[:0], -second, second)
	}
	s.scores = l.Scores
	s.normalizer = m.Link.normalizerOf(l)
}

// Listing returns the scores of the classes, which must not be changed.
func (s *Scorer) Listing() *scoring.Listing { return &s.listing }

// Probability returns the probability of a class with the given score.
func (s *Scorer) Probability(score float32) float64 {
	link := s.model.Link
	if s.model.TwoClasses() {
		link.Offset = 0 // it is in the scores
	}
	return link.Probability(score, s.normalizer)
}

// ScoreRow featurizes and scores a raw row.
func (s *Scorer) ScoreRow(row *raw.Row) error {
	columns, err := s.model.Featurizer.AppendColumns(s.columns[:0], row)
	if err != nil {
		return err
	}
	s.columns = columns
	s.Score(columns)
	return nil
}

// TextRow returns a row that has the text in the model's first text or sequence
// column, and is missing all else. It always fits the model.
func (s *Scorer) TextRow(text string) *raw.Row {
	s.text = append(s.text[:0], text...)
	fields, unplaced := s.textRow.Fields[:0], s.text
	for _, c := range s.model.Settings().Schema.Columns {
		field := raw.Field{Number: math.NaN()}
		if c.Kind == raw.Text || c.Kind == raw.Sequence {
			field.Text = unplaced
			unplaced = nil
		}
		fields = append(fields, field)
	}
	s.textRow.Fields = fields
	return &s.textRow
}

// Prediction returns what the model says of one class. A regression has the class 0.
func (s *Scorer) Prediction(class int32) answer.Prediction {
	m := s.model
	if m.Units != nil {
		return answer.Prediction{Score: m.Units.Label(s.scores[0])}
	}
	score := s.scores[class]
	return answer.Prediction{Label: m.Labels[class], Probability: s.Probability(score), Score: float64(score)}
}

// Best returns the likeliest class.
func (s *Scorer) Best() int32 { return s.listing.Best() }

// Best returns the first class with the highest score.
func Best(scores []float32) int32 {
	best := 0
	for class, score := range scores {
		if score > scores[best] {
			best = class
		}
	}
	return int32(best)
}

// Rank returns the n likeliest classes, likeliest first.
func (s *Scorer) Rank(n int) []int32 {
	n = min(n, len(s.scores))
	l := &s.listing
	s.ranked = s.ranked[:0]
	if n == 1 {
		s.ranked = append(s.ranked, l.Best())
		return s.ranked
	}
	for class := range l.Listed() {
		s.enter(class, n)
	}
	if l.Unlisted() > 0 && (len(s.ranked) < n || s.scores[s.ranked[n-1]] <= l.Rest) {
		s.ranked = s.ranked[:0]
		for class := range int32(len(s.scores)) {
			s.enter(class, n)
		}
	}
	return s.ranked
}

// enter gives a class its place among the n likeliest so far, if it has one.
func (s *Scorer) enter(class int32, n int) {
	if len(s.ranked) == n && s.scores[class] < s.scores[s.ranked[n-1]] {
		return
	}
	if place, _ := slices.BinarySearchFunc(s.ranked, class, s.compare); place < n {
		s.ranked = slices.Insert(s.ranked[:min(len(s.ranked), n-1)], place, class)
	}
}

// compare puts the likelier class first, and of equals the lower.
func (s *Scorer) compare(a, b int32) int {
	return cmp.Or(cmp.Compare(s.scores[b], s.scores[a]), cmp.Compare(a, b))
}

// AppendTop appends the n likeliest labels to dst, likeliest first, or with n = 0
// those of [Scorer.Decide].
func (s *Scorer) AppendTop(dst []answer.Prediction, n int) []answer.Prediction {
	var classes []int32
	if n > 0 {
		classes = s.Rank(n)
	} else {
		classes = s.Decide()
	}
	for _, class := range classes {
		dst = append(dst, s.Prediction(class))
	}
	return dst
}

// AppendProbabilities appends the probability of each of the model's labels to dst.
func (s *Scorer) AppendProbabilities(dst []float64) []float64 {
	for class := range int32(len(s.model.Labels)) {
		dst = append(dst, s.Prediction(class).Probability)
	}
	return dst
}
