package linear

import (
	"cmp"
	"math"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Scorer is the memory in which one goroutine scores rows with a model. Its
// methods speak of the row that was scored last, and the slices that they return
// last until the next call.
type Scorer struct {
	model      *Model
	scores     []float32 // by class
	normalizer float64   // of the scores
	ranked     []int32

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
	classes := max(len(m.Labels), 1)
	s.scores = slices.Grow(s.scores[:0], classes)[:classes]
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
	m.Weights.Scores(s.scores[:m.Weights.Classes()], columns, m.Scaling.RowScale(columns))
	if m.TwoClasses() {
		s.scores[1] = s.scores[0] + m.Shift()
		s.scores[0] = -s.scores[1]
	}
	s.normalizer = m.Link.Normalizer(s.scores)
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
	link := m.Link
	if m.TwoClasses() {
		link.Offset = 0 // it is in the scores
	}
	score := s.scores[class]
	return answer.Prediction{Label: m.Labels[class], Probability: link.Probability(score, s.normalizer), Score: float64(score)}
}

// Best returns the likeliest class.
func (s *Scorer) Best() int32 { return Best(s.scores) }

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
	s.ranked = s.ranked[:0]
	n = min(n, len(s.scores))
	for class, score := range s.scores {
		if len(s.ranked) == n && score <= s.scores[s.ranked[n-1]] {
			continue
		}
		place, _ := slices.BinarySearchFunc(s.ranked, score, func(other int32, score float32) int {
			return cmp.Or(cmp.Compare(score, s.scores[other]), -1)
		})
		s.ranked = slices.Insert(s.ranked[:min(len(s.ranked), n-1)], place, int32(class))
	}
	return s.ranked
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
