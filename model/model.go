package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/model/internal/calibrate"
	"github.com/minfeat/minfeat/svm"
)

// Model is a trained classifier or regression with all that it needs to read raw
// rows. It is immutable and safe for concurrent use.
type Model struct {
	featurizer *features.Featurizer
	labels     []string
	multiLabel bool
	units      *units // nil unless it is a regression, which has no labels and no link
	scaling    scaling
	weights    *svm.Weights
	evidence   []uint8           // the streaming learner's, for each column with a weight; or nil
	packed     *modelfile.Packed // what the weights and scales of a shrunk model are saved as; or nil
	link       calibrate.Link
	rule       rule
	training   Training
	scratch    sync.Pool
}

// Training records how a model was made.
type Training struct {
	Rows       int            `json:"rows"`                 // labelled rows learned from
	Unlabelled int            `json:"unlabelled,omitempty"` // rows left out for having no label, or weight 0
	Classes    map[string]int `json:"classes"`              // rows by label
	Loss       svm.Loss       `json:"loss"`
	Epsilon    float64        `json:"epsilon,omitempty"`
	C          float64        `json:"c"`
	Weighting  Weighting      `json:"weighting"`
	// Converged, Gap and Iterations are those of [svm.Result]. A model that has
	// not converged is usable, and a lower C or more iterations would improve it.
	Converged  bool    `json:"converged"`
	Gap        float64 `json:"gap"`
	Iterations int     `json:"iterations"`
	// Trials lists what tuning tried, in order.
	Trials []Trial `json:"trials,omitempty"`
	// Stream is set by the streaming learner, which has no tolerance to miss: it
	// counts as converged, and its iterations are its passes.
	Stream *StreamTraining `json:"stream,omitempty"`
	// Note is that of the [Options].
	Note string `json:"note,omitempty"`
}

// Settings returns the settings of the model's features. Its slices must not be changed.
func (m *Model) Settings() features.Settings { return m.featurizer.Settings() }

// Featurizer returns the featurizer of the model's settings.
func (m *Model) Featurizer() *features.Featurizer { return m.featurizer }

// Task tells whether the model predicts classes or a number.
func (m *Model) Task() datasets.Task {
	if m.units != nil {
		return datasets.Regression
	}
	return datasets.Classification
}

// Labels returns the model's classes: numbers in their order, then other labels in
// theirs. A regression has none.
func (m *Model) Labels() []string { return slices.Clone(m.labels) }

// MultiLabel reports whether the model may give a row several labels.
func (m *Model) MultiLabel() bool { return m.multiLabel }

// Training returns how the model was made. Its map and slice must not be changed.
func (m *Model) Training() Training { return m.training }

// Prediction is a label for a row. That of a regression has only a Score.
type Prediction struct {
	Label string `json:"label"`
	// Probability is the calibrated chance that the row has the label.
	Probability float64 `json:"probability"`
	// Score is the linear score that the probability rises with, or the number
	// that a regression predicts.
	Score float64 `json:"score"`
}

// scratch is the memory of one prediction.
type scratch struct {
	row     datasets.Row
	text    []byte
	columns []int32
	scores  []float32 // by class
	ranked  []int32
	// normalizer belongs to scores.
	normalizer float64
}

func (m *Model) getScratch() *scratch {
	if s, ok := m.scratch.Get().(*scratch); ok {
		return s
	}
	s := &scratch{scores: make([]float32, max(len(m.labels), 1))}
	for range m.Settings().Schema.Columns {
		s.row.Fields = append(s.row.Fields, datasets.Field{Number: math.NaN()})
	}
	return s
}

func (m *Model) twoClasses() bool { return m.weights.Classes() < len(m.labels) }

// shift is added to the one score of a two-class model, so that the likelier
// class is the one whose score is positive.
func (m *Model) shift() float32 { return float32(m.link.Offset / m.link.Slope) }

// score fills s.scores for a row whose columns are in range.
func (m *Model) score(s *scratch, columns []int32) {
	m.weights.Scores(s.scores[:m.weights.Classes()], columns, m.scaling.rowScale(columns))
	if m.twoClasses() {
		s.scores[1] = s.scores[0] + m.shift()
		s.scores[0] = -s.scores[1]
	}
	s.normalizer = m.link.Normalizer(s.scores)
}

func (m *Model) prediction(s *scratch, class int32) Prediction {
	if m.units != nil {
		return Prediction{Score: m.units.label(s.scores[0])}
	}
	link := m.link
	if m.twoClasses() {
		link.Offset = 0 // it is in the scores
	}
	return Prediction{m.labels[class], link.Probability(s.scores[class], s.normalizer), float64(s.scores[class])}
}

// best returns the first class with the highest score.
func (s *scratch) best() int32 {
	best := 0
	for class, score := range s.scores {
		if score > s.scores[best] {
			best = class
		}
	}
	return int32(best)
}

// rank returns the n likeliest classes, likeliest first.
func (s *scratch) rank(n int) []int32 {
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

// Predict returns the likeliest label of a raw row, without allocating. The row
// must have the columns of the settings' schema.
func (m *Model) Predict(row *datasets.Row) (Prediction, error) {
	s := m.getScratch()
	defer m.scratch.Put(s)
	return m.predict(s, row)
}

func (m *Model) predict(s *scratch, row *datasets.Row) (p Prediction, err error) {
	if s.columns, err = m.featurizer.AppendColumns(s.columns[:0], row); err != nil {
		return p, err
	}
	m.score(s, s.columns)
	return m.prediction(s, s.best()), nil
}

// Top returns the n likeliest labels of a raw row, likeliest first, or with n = 0
// the model's decision, as [Model.AppendTop] does for a featurized row.
func (m *Model) Top(row *datasets.Row, n int) ([]Prediction, error) {
	columns, err := m.featurizer.AppendColumns(nil, row)
	if err != nil {
		return nil, err
	}
	return m.AppendTop(nil, columns, n)
}

// AppendTop appends to dst the n likeliest labels of a featurized row, likeliest
// first. With n = 0 it appends the model's decision: the likeliest label and, for
// a multi-label model, all others that reach their [Model.Thresholds]. That may be
// none after [Model.WithThresholds], or if training had rows known to have no label.
func (m *Model) AppendTop(dst []Prediction, columns []int32, n int) ([]Prediction, error) {
	if err := checkColumns(columns, m.weights.Columns()); err != nil {
		return dst, err
	}
	s := m.getScratch()
	defer m.scratch.Put(s)
	m.score(s, columns)
	var classes []int32
	if n > 0 {
		classes = s.rank(n)
	} else {
		classes = m.decide(s)
	}
	for _, class := range classes {
		dst = append(dst, m.prediction(s, class))
	}
	return dst, nil
}

func checkColumns(row []int32, columns int) error {
	for _, j := range row {
		if uint(j) >= uint(columns) {
			return fmt.Errorf("a row has column %d, and the settings give %d columns", j, columns)
		}
	}
	return nil
}

// checkRows is checkColumns for many rows.
func checkRows(rows [][]int32, columns int) error {
	for i, row := range rows {
		if err := checkColumns(row, columns); err != nil {
			return fmt.Errorf("row %d: %w", i+1, err)
		}
	}
	return nil
}
