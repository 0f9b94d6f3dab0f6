package model

import (
	"io"
	"math"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
	"github.com/minfeat/minfeat/svm"
)

// Save writes m to a file, which appears whole or not at all.
func (m *Model) Save(path string) error { return atomicfile.Write(path, m.Write) }

// Write writes m as an Arrow file. Equal models give equal bytes.
func (m *Model) Write(w io.Writer) error { return save.Write(w, m.core, m.training) }

// Load reads a model from a file, within the default limits.
func Load(path string) (*Model, error) {
	var training Training
	core, err := linear.Load(path, &training)
	if err != nil {
		return nil, err
	}
	return newModel(core, training), nil
}

// Read reads a model. One that is cut or changed gives an error, and so does one
// that needs something which this version lacks.
func Read(r io.Reader, limits Limits) (*Model, error) {
	var training Training
	core, err := linear.Read(r, limits.core(), &training)
	if err != nil {
		return nil, err
	}
	return newModel(core, training), nil
}

// ReadHeader returns how a model reads rows and how it was trained, without
// reading its weights. It refuses the same headers as [Read].
//
// r may also hold the header alone, as JSON, be it a model's or a feature file's.
func ReadHeader(r io.Reader) (features.Settings, Training, error) {
	var training Training
	settings, err := linear.ReadHeader(r, &training)
	return settings, training, err
}

// Size is what a model takes, in bytes.
type Size struct {
	// File is the length of what [Model.Write] writes, which [Limits.Bytes] bounds.
	File int64 `json:"file"`
	// Memory is what loading and using the model take.
	Memory int64 `json:"memory"`
}

// Size returns what m takes. It fails only if m cannot be saved.
func (m *Model) Size() (Size, error) {
	header, table := m.core.Header(m.training), m.core.Table()
	file, err := save.FileBytes(header, table)
	memory := m.core.Footprint(header, table).Total()
	return Size{File: file, Memory: int64(math.Ceil(memory))}, err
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
	// These are those of the Options too. Training that goes on from the model keeps them.
	Balanced     bool               `json:"balanced,omitempty"`
	ClassWeights map[string]float64 `json:"class_weights,omitempty"`
	TimeOrder    bool               `json:"time_order,omitempty"`
	Shrink       int64              `json:"shrink,omitempty"`
	// Link is that of a regression, and Quantile that of its Options.
	Link     Link    `json:"link,omitempty"`
	Quantile float64 `json:"quantile,omitempty"`
	// WildLabels lists the few labels of a regression that lay so far beyond the others
	// that each was learned as the nearest of those.
	WildLabels []float64 `json:"wild_labels,omitempty"`
	// MeanWeight is the mean of the row weights that C is for, or 0 if the rows had none.
	MeanWeight float64 `json:"mean_weight,omitempty"`
}

// Trial is one combination that was validated, under Options.Auto or Options.Tune.
type Trial struct {
	// Settings sums up the feature settings.
	Settings  string    `json:"settings"`
	Weighting Weighting `json:"weighting"`
	Loss      svm.Loss  `json:"loss"`
	C         float64   `json:"c"`
	// Score is the value of Metric, at most 1, on the validation rows, and
	// LogLoss the log loss of their calibrated probabilities, or 0 for a regression.
	Metric  string  `json:"metric"`
	Score   float64 `json:"score"`
	LogLoss float64 `json:"log_loss"`
	// Chosen marks, in [Training.Trials], the trial that the model follows.
	Chosen bool `json:"chosen,omitempty"`
	// Link is that of a regression.
	Link Link `json:"link,omitempty"`
}

// StreamTraining records what the streaming learner did.
type StreamTraining struct {
	Passes int `json:"passes"`
	// ProgressiveLoss is the mean of the loss that each row had just before it was
	// first learned from (Blum, Kalai and Langford, 1999). That of a regression is in
	// the label's units, or those of its logarithm under the log link, or their square.
	ProgressiveLoss float64 `json:"progressive_loss"`
	// Decay is how fast the steps shrink, 1 being usual.
	Decay float64 `json:"decay"`
	// EarlierRows is the part of Training.Rows that the model gone on from had seen.
	EarlierRows int `json:"earlier_rows,omitempty"`
	// ExactRows is the part of EarlierRows that a model without step sizes had seen, such
	// as one of the exact solver. The step sizes of its columns are still being estimated.
	ExactRows int `json:"exact_rows,omitempty"`
	// Lacking lists the classes of that model that no new row had, unless the rows were
	// too few to expect one. Among more than two, their weights are as they were, and no
	// other class has learned to tell itself from them. Rows of one of two classes count for little.
	Lacking []string `json:"lacking,omitempty"`
	// BeyondBins names the columns of numbers that have moved beyond that model's bins,
	// where it cannot tell their values apart. Only training anew gives them other bins.
	BeyondBins []string `json:"beyond_bins,omitempty"`
	// Crowded says that memory had no room for the weights of some rarer columns.
	Crowded bool `json:"crowded,omitempty"`
}
