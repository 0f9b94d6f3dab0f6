// Package answers writes predictions, a row for each row of the input, as CSV,
// JSON, Arrow or Parquet. One list of columns serves every format.
package answers

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// Layout says what is written for each row.
type Layout struct {
	Model *model.Model
	// ID names the input's column of ids, if it has one.
	ID string
	// Kept names the input's columns that are copied.
	Kept []string
	// Top is the number of labels that are ranked, or 0.
	Top                    int
	Probabilities, Explain bool
	// Truth adds each row's own label and its place in the input.
	Truth bool
}

// Answer is all that is said of one row. Only what the layout asks for is read.
type Answer struct {
	// Skipped keeps the place of a line that has no row. Fault may say why.
	Skipped bool
	Fault   error

	ID   string
	Kept []string
	// Prediction is the first of Labels. If there are none it is the likeliest label,
	// and for a regression its Score is the predicted number.
	model.Prediction
	// Labels are those that the model gives the row, likeliest first.
	Labels        []string
	Top           []model.Prediction
	Probabilities []float64 // in the order of the model's labels
	Explanation   model.Explanation

	Row    int      // from 0
	Truth  []string // of a classification
	Target float64  // of a regression
}

// A column is a name, and one of the functions that give a row's cell.
type column struct {
	name    string
	text    func(*Answer) string // "" is null, but in an id
	number  func(*Answer) float64
	integer func(*Answer) int
	list    func(*Answer) []string
	nested  func(*Answer) any // only in JSON

	// quantity marks a number in the units of a regression's labels, of which CSV
	// gives every digit.
	quantity bool
	// keepsEmpty marks a text that is never null.
	keepsEmpty bool
}

func (l *Layout) regression() bool { return l.Model.Task() == datasets.Regression }

// columns lists the columns of a table or, if nested, the members of a JSON object.
func (l *Layout) columns(nested bool) ([]column, error) {
	var own []column
	add := func(when bool, c column) {
		if when {
			own = append(own, c)
		}
	}
	regression, multiLabel := l.regression(), l.Model.MultiLabel()
	score := func(a *Answer) float64 { return a.Score }
	add(l.ID != "", column{name: "id", text: func(a *Answer) string { return a.ID }, keepsEmpty: true})
	add(regression, column{name: "prediction", number: score, quantity: true})
	add(!regression, column{name: "prediction", text: given})
	add(!regression, column{name: "probability", number: func(a *Answer) float64 { return a.Probability }})
	add(nested, column{name: "score", number: score})
	add(nested && l.Top > 0, column{name: "top", nested: func(a *Answer) any { return a.Top }})
	for i := 1; i < l.Top && !nested; i++ {
		add(true, column{name: fmt.Sprint("prediction_", i+1), text: func(a *Answer) string { return a.Top[i].Label }})
		add(true, column{name: fmt.Sprint("probability_", i+1), number: func(a *Answer) float64 { return a.Top[i].Probability }})
	}
	add(multiLabel, column{name: "labels", list: func(a *Answer) []string { return a.Labels }})
	for i, label := range l.Model.Labels() {
		add(l.Probabilities, column{name: "probability_" + label, number: func(a *Answer) float64 { return a.Probabilities[i] }})
	}
	if l.Explain {
		add(!nested, column{name: "score", number: score, quantity: regression})
		add(true, column{name: "bias", number: func(a *Answer) float64 { return a.Explanation.Bias }, quantity: regression})
		add(!nested, column{name: "explanation", text: l.explanation, keepsEmpty: true})
		add(nested, column{name: "contributions", nested: func(a *Answer) any { return append([]model.Contribution{}, a.Explanation.Contributions...) }})
	}
	if l.Truth {
		add(regression, column{name: "label", number: func(a *Answer) float64 { return a.Target }, quantity: true})
		add(multiLabel, column{name: "label", list: func(a *Answer) []string { return a.Truth }})
		add(!regression && !multiLabel, column{name: "label", text: func(a *Answer) string { return strings.Join(a.Truth, l.separator()) }})
		add(true, column{name: "row", integer: func(a *Answer) int { return a.Row + 1 }})
	}
	return l.withKept(own)
}

func given(a *Answer) string {
	if len(a.Labels) == 0 {
		return ""
	}
	return a.Label
}

// withKept puts the kept columns before the answer's own, but after the id. One
// whose name is taken gets "input_" in front.
func (l *Layout) withKept(own []column) ([]column, error) {
	taken := map[string]bool{}
	for _, c := range own {
		if taken[c.name] {
			return nil, cli.Usagef("--top and --probabilities would both write a column %q; give one of them, or use JSON", c.name)
		}
		taken[c.name] = true
	}
	taken["skipped"], taken["error"] = true, true // what JSON says of a malformed row
	var kept []column
	for i, name := range l.Kept {
		if name == "id" && l.ID == name {
			continue
		}
		for taken[name] {
			name = "input_" + name
		}
		taken[name] = true
		kept = append(kept, column{name: name, text: func(a *Answer) string { return a.Kept[i] }})
	}
	if l.ID != "" {
		return slices.Insert(own, 1, kept...), nil
	}
	return append(kept, own...), nil
}

// separator stands between labels that share a cell.
func (l *Layout) separator() string { return cmp.Or(l.Model.Settings().Schema.LabelSeparator, "|") }

// shownTokens is the number of contributions that a cell names.
const shownTokens = 10

// explanation names the largest contributions and sums the others, so that its
// numbers and the bias still add up to the score.
func (l *Layout) explanation(a *Answer) string {
	contributions, decimals := a.Explanation.Contributions, 4
	if l.regression() && len(contributions) > 0 { // prices need fewer, and rates more
		decimals = min(max(0, 4-int(math.Floor(math.Log10(math.Abs(contributions[0].Value))))), 20)
	}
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
		if c.Column != "" && len(l.Model.Settings().Schema.Columns) > 1 {
			name = c.Column + "=" + name
		}
		parts = append(parts, fmt.Sprintf("%s (%+.*f)", name, decimals, c.Value))
	}
	if n := len(contributions) - shownTokens; n > 0 {
		parts = append(parts, fmt.Sprintf("%d more (%+.*f)", n, decimals, rest))
	}
	return strings.Join(parts, "; ")
}
