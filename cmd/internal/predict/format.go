package predict

import (
	"bytes"
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

const (
	// shownTokens is the number of contributions that a CSV cell names.
	shownTokens = 10
	// jsonSeparator stands before each row's object. The first loses its comma.
	jsonSeparator = ",\n"
)

// format says what is written for a row. Workers share it.
type format struct {
	model *model.Model
	out   *cli.Output
	json  bool
	ids   bool
	top   int // 0 without --top
	// explain adds the parts of the likeliest label's score.
	explain bool
}

// columns returns the names of the CSV's columns.
func (f *format) columns() []string {
	var names []string
	if f.ids {
		names = append(names, "id")
	}
	names = append(names, "prediction", "probability")
	for rank := 2; rank <= f.top; rank++ {
		names = append(names, fmt.Sprint("prediction_", rank), fmt.Sprint("probability_", rank))
	}
	if f.model.MultiLabel() {
		names = append(names, "labels")
	}
	if f.explain {
		names = append(names, "score", "bias", "explanation")
	}
	return names
}

func (f *format) header() []byte {
	if f.json {
		return []byte(`{"predictions":[`)
	}
	return f.out.AppendCSV(nil, f.columns()...)
}

// piece is the output for some rows.
type piece struct {
	text []byte
	rows int
}

// answer is all that is said of one row, and its form in JSON.
type answer struct {
	ID            *string              `json:"id,omitempty"`
	Prediction    string               `json:"prediction"`
	Probability   float64              `json:"probability"`
	Score         float64              `json:"score"`
	Top           []model.Prediction   `json:"top,omitempty"`
	Labels        []string             `json:"labels,omitempty"`
	Bias          *float64             `json:"bias,omitempty"`
	Contributions []model.Contribution `json:"contributions,omitzero"`
}

// worker formats rows on one goroutine.
type worker struct {
	*format
	piece
	// Scratch for one row.
	features []int32
	ranked   []model.Prediction
	labels   []string
	cells    []string
}

// take returns the output since the last call.
func (w *worker) take() piece {
	p := piece{bytes.Clone(w.text), w.rows}
	w.text, w.rows = w.text[:0], 0
	return p
}

func (w *worker) addRaw(row *datasets.Row) (err error) {
	if row.Skipped {
		w.addSkipped()
		return nil
	}
	if w.features, err = w.model.Featurizer().AppendColumns(w.features[:0], row); err != nil {
		return err
	}
	return w.add(row.ID, w.features, row)
}

// addSkipped keeps a malformed row's place, so that later lines match their rows.
func (w *worker) addSkipped() {
	if w.rows++; w.json {
		w.text = append(w.text, jsonSeparator+`{"prediction":null,"skipped":true}`...)
	} else {
		w.text = w.out.AppendCSV(w.text, make([]string, len(w.columns()))...)
	}
}

// add answers a row. Only explanations need raw.
func (w *worker) add(id string, features []int32, raw *datasets.Row) error {
	a, err := w.answer(features, raw)
	if err != nil {
		return err
	}
	if w.rows++; !w.json {
		w.appendCSV(id, a)
		return nil
	}
	if w.ids {
		a.ID = new(id)
	}
	w.text, err = cli.AppendJSON(append(w.text, jsonSeparator...), a)
	return err
}

func (w *worker) answer(features []int32, raw *datasets.Row) (a answer, err error) {
	// A top of 0 asks for the model's decision.
	if w.ranked, err = w.model.AppendTop(w.ranked[:0], features, 0); err != nil {
		return a, err
	}
	best := w.ranked[0]
	a = answer{Prediction: best.Label, Probability: best.Probability, Score: best.Score}
	if w.model.MultiLabel() {
		w.labels = w.labels[:0]
		for _, p := range w.ranked {
			w.labels = append(w.labels, p.Label)
		}
		a.Labels = w.labels
	}
	if w.top > 0 {
		if w.ranked, err = w.model.AppendTop(w.ranked[:0], features, w.top); err != nil {
			return a, err
		}
		a.Top = w.ranked
	}
	if w.explain {
		e, err := w.model.Explain(raw, "")
		a.Bias, a.Contributions = new(e.Bias), append([]model.Contribution{}, e.Contributions...)
		return a, err
	}
	return a, nil
}

func (w *worker) appendCSV(id string, a answer) {
	number := func(v float64) string { return strconv.FormatFloat(v, 'g', -1, 32) }
	cells := w.cells[:0]
	if w.ids {
		cells = append(cells, id)
	}
	cells = append(cells, a.Prediction, number(a.Probability))
	for rank := 1; rank < len(a.Top); rank++ {
		cells = append(cells, a.Top[rank].Label, number(a.Top[rank].Probability))
	}
	if a.Labels != nil {
		cells = append(cells, strings.Join(a.Labels, cmp.Or(w.model.Settings().Schema.LabelSeparator, "|")))
	}
	if w.explain {
		cells = append(cells, number(a.Score), number(*a.Bias), w.explanation(a.Contributions))
	}
	w.text, w.cells = w.out.AppendCSV(w.text, cells...), cells
}

// explanation names the largest contributions and sums the others, so that its
// numbers and the bias still add up to the score.
func (f *format) explanation(contributions []model.Contribution) string {
	var parts []string
	rest := 0.0
	for i, c := range contributions {
		if i >= shownTokens {
			rest += c.Value
			continue
		}
		name := c.Text
		if c.Fragment {
			name = "[" + name + "]"
		}
		if c.Column != "" && len(f.model.Settings().Schema.Columns) > 1 {
			name = c.Column + "=" + name
		}
		parts = append(parts, fmt.Sprintf("%s (%+.4f)", name, c.Value))
	}
	if n := len(contributions) - shownTokens; n > 0 {
		parts = append(parts, fmt.Sprintf("%d more (%+.4f)", n, rest))
	}
	return strings.Join(parts, "; ")
}
