package reply

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/predictor/answer"
)

// Column is a name, and one of the functions that give a row's cell.
type Column struct {
	Name    string
	Text    func(*Answer) string // "" is null, unless KeepsEmpty is set
	Number  func(*Answer) float64
	Integer func(*Answer) int
	List    func(*Answer) []string
	// Quantity marks a number of which CSV gives every digit, such as one in the units
	// of a regression's labels.
	Quantity   bool
	KeepsEmpty bool

	// These serve only JSON.
	key    []byte // what stands before the value
	nested func(*Answer) any
	only   func(*Answer) bool // unless it is nil, whether the row has the member
}

// The options of a layout.
var (
	topOption           = option.Name{Go: "Options.Top", Flag: "--top"}
	probabilitiesOption = option.Name{Go: "Options.Probabilities", Flag: "--probabilities"}
	intervalOption      = option.Name{Go: "Options.Interval", Flag: "--interval"}
)

// Check refuses what m cannot say.
func (l *Layout) Check(m *linear.Model) error {
	switch {
	case l.Top < 0:
		return option.Errorf("%s is %d; it cannot be negative", topOption, l.Top)
	case m.Units != nil && (l.Top > 0 || l.Probabilities):
		return option.Errorf("%s and %s are for classes, and the model predicts a number", topOption, probabilitiesOption)
	case l.Interval != 0:
		if err := m.CheckInterval(l.Interval); err != nil {
			return option.Errorf("%s: %w", intervalOption, err)
		}
	}
	return nil
}

// Columns lists the columns of a table or, if nested, the members of a JSON object.
func (l *Layout) Columns(m *linear.Model, nested bool) ([]Column, error) {
	if err := l.Check(m); err != nil {
		return nil, err
	}
	list := &columnList{Layout: l, model: m, nested: nested}
	list.addPrediction()
	list.addRanks()
	list.addExplanation()
	list.addContributions()
	list.addTruth()
	list.addDoubts()
	columns, err := l.withKept(list.columns)
	for i := 0; i < len(columns) && nested && err == nil; i++ {
		c := &columns[i]
		c.key, err = appendText(nil, c.Name, true)
		c.key = append(c.key, ':')
	}
	return columns, err
}

// columnList gathers an answer's own columns.
type columnList struct {
	*Layout
	model   *linear.Model
	nested  bool
	columns []Column
}

func (l *columnList) add(when bool, c Column) {
	if when {
		l.columns = append(l.columns, c)
	}
}

func (l *columnList) regression() bool { return l.model.Units != nil }

func score(a *Answer) float64 { return a.Score }

func given(a *Answer) string {
	if len(a.Labels) == 0 {
		return ""
	}
	return a.Label
}

func (l *columnList) addPrediction() {
	l.add(l.ID != "", Column{Name: "id", Text: func(a *Answer) string { return a.ID }, KeepsEmpty: true})
	l.add(l.regression(), Column{Name: "prediction", Number: score, Quantity: true})
	l.add(!l.regression(), Column{Name: "prediction", Text: given})
	l.add(!l.regression(), Column{Name: "probability", Number: func(a *Answer) float64 { return a.Probability }})
	l.add(l.nested, Column{Name: "score", Number: score})
	l.add(l.Interval != 0, Column{Name: "low", Number: func(a *Answer) float64 { return a.Low }, Quantity: true})
	l.add(l.Interval != 0, Column{Name: "high", Number: func(a *Answer) float64 { return a.High }, Quantity: true})
}

func (l *columnList) addRanks() {
	l.add(l.nested && l.Top > 0, Column{Name: "top", nested: func(a *Answer) any { return a.Top }})
	for i := 1; i < min(l.Top, len(l.model.Labels)) && !l.nested; i++ {
		l.add(true, Column{Name: fmt.Sprint("prediction_", i+1), Text: func(a *Answer) string { return a.Top[i].Label }})
		l.add(true, Column{Name: fmt.Sprint("probability_", i+1), Number: func(a *Answer) float64 { return a.Top[i].Probability }})
	}
	l.add(l.model.MultiLabel, Column{Name: "labels", List: func(a *Answer) []string { return a.Labels }})
	for i := 0; i < len(l.model.Labels) && l.Probabilities; i++ {
		l.add(true, Column{Name: "probability_" + l.model.Labels[i], Number: func(a *Answer) float64 { return a.Probabilities[i] }})
	}
}

func (l *columnList) addExplanation() {
	if !l.Explain {
		return
	}
	l.add(!l.nested, Column{Name: "score", Number: score, Quantity: l.regression() || l.Contributions})
	l.add(true, Column{Name: "bias", Number: func(a *Answer) float64 { return a.Explanation.Bias }, Quantity: l.regression()})
	l.add(!l.nested, Column{Name: "explanation", Text: func(a *Answer) string { return explanation(l.model, a) }, KeepsEmpty: true})
	l.add(l.nested, Column{Name: "contributions", nested: func(a *Answer) any { return append([]answer.Contribution{}, a.Explanation.Contributions...) }})
}

// addContributions gives every digit, so that the printed numbers add up.
func (l *columnList) addContributions() {
	if !l.Contributions {
		return
	}
	l.add(!l.nested && !l.Explain && !l.regression(), Column{Name: "score", Number: score, Quantity: true})
	l.add(true, Column{Name: "baseline", Number: func(a *Answer) float64 { return a.Breakdown.Baseline }, Quantity: true})
	for i, column := range l.model.Settings().Schema.Columns {
		l.add(true, Column{Name: "contribution_" + column.Name, Number: func(a *Answer) float64 { return a.Breakdown.Columns[i] }, Quantity: true})
	}
}

func (l *columnList) addTruth() {
	if !l.Truth {
		return
	}
	switch {
	case l.regression():
		l.add(true, Column{Name: "label", Number: func(a *Answer) float64 { return a.Target }, Quantity: true})
	case l.model.MultiLabel:
		l.add(true, Column{Name: "label", List: func(a *Answer) []string { return a.Truth }})
	default:
		l.add(true, Column{Name: "label", Text: func(a *Answer) string { return strings.Join(a.Truth, Separator(l.model)) }})
	}
	l.add(true, Column{Name: "row", Integer: func(a *Answer) int { return a.Row + 1 }})
	l.add(!l.regression(), Column{Name: "label_probability", Number: func(a *Answer) float64 { return a.TruthProbability }})
}

func (l *columnList) addDoubts() {
	l.add(l.nested && l.Doubts, Column{
		Name: "unknown_keys", List: func(a *Answer) []string { return a.UnknownKeys },
		only: func(a *Answer) bool { return len(a.UnknownKeys) > 0 },
	})
	l.add(l.nested && l.Doubts, Column{
		Name: "no_columns", nested: func(*Answer) any { return true },
		only: func(a *Answer) bool { return a.NoColumns },
	})
}

// withKept puts the kept columns before the answer's own, but after the id. One
// whose name is taken gets "input_" in front.
func (l *Layout) withKept(own []Column) ([]Column, error) {
	taken := map[string]bool{}
	for _, c := range own {
		if taken[c.Name] {
			return nil, option.Errorf("%s and %s would both write a column %q; give one of them, or use JSON", topOption, probabilitiesOption, c.Name)
		}
		taken[c.Name] = true
	}
	taken["skipped"], taken["error"] = true, true // what JSON says of a malformed row
	var kept []Column
	for i, name := range l.Kept {
		if name == "id" && l.ID == name {
			continue
		}
		for taken[name] {
			name = "input_" + name
		}
		taken[name] = true
		kept = append(kept, Column{Name: name, Text: func(a *Answer) string { return a.Kept[i] }})
	}
	if l.ID != "" {
		return slices.Insert(own, 1, kept...), nil
	}
	return append(kept, own...), nil
}

// Separator returns what stands between labels of m that share a cell.
func Separator(m *linear.Model) string { return cmp.Or(m.Settings().Schema.LabelSeparator, "|") }
