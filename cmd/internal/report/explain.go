package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model"
)

// trendToken is how package features starts the name of a linear trend.
const trendToken = "linear trend"

// explainer splits a model's scores into parts that people can read.
type explainer struct {
	model   *model.Model
	columns []datasets.Column
	// fragments says that some keys are character n-grams.
	fragments bool
	// table says that a cell stands for all that its column adds.
	table bool
	// wordy has the names of the columns that hold words or entries.
	wordy map[string]bool
}

func newExplainer(m *model.Model) *explainer {
	s := m.Settings()
	hasFragments := func(v features.View) bool { return v.Chars.Max > 0 && v.Weight > 0 }
	e := &explainer{model: m, columns: s.Schema.Columns, table: linear.IsTable(&s), wordy: map[string]bool{}}
	e.fragments = s.Chars.Max > 0 || slices.ContainsFunc(s.Views, hasFragments)
	for _, c := range e.columns {
		if !linear.IsCell(c.Kind) {
			e.wordy[c.Name] = true
		}
	}
	return e
}

// effects is what each token of a row adds to a score.
type effects map[features.Token]float64

// times returns the effects multiplied by a factor.
func (parts effects) times(factor float64) effects {
	scaled := make(effects, len(parts))
	for t, value := range parts {
		scaled[t] = factor * value
	}
	return scaled
}

// explain returns the row's score for a label, and its parts. In a table those are its
// cells, and the words of its texts.
func (e *explainer) explain(row *datasets.Row, label string) (float64, effects, error) {
	x, err := e.model.ExplainColumns(row, label)
	if err != nil {
		return 0, nil, err
	}
	parts := effects{}
	if e.table {
		err = e.addCells(parts, x, row)
		return x.Score, parts, err
	}
	for _, c := range x.Contributions {
		// A trend is a step within the model, and no cause that a reader could act on.
		if isTrend := c.Column == "" && strings.HasPrefix(c.Text, trendToken); !isTrend {
			parts[c.Token] = c.Value
		}
	}
	return x.Score, parts, nil
}

// addCells adds the columns of a table's explanation to parts. A text or a list is
// replaced by its words, if those have weights of their own.
func (e *explainer) addCells(parts effects, x model.Explanation, row *datasets.Row) error {
	wordsOf := map[string][]model.Contribution{}
	if len(e.wordy) > 0 {
		words, err := e.model.ExplainWords(row, x.Label)
		if err != nil {
			return err
		}
		for _, c := range words.Contributions {
			wordsOf[c.Column] = append(wordsOf[c.Column], c)
		}
	}
	for _, c := range x.Contributions {
		if words := wordsOf[c.Column]; e.wordy[c.Column] && words != nil {
			parts.addWords(words, c.Value)
		} else {
			parts[c.Token] = c.Value
		}
	}
	return nil
}

// addWords adds the words of a column. What the column adds beyond their own weights,
// through its score, goes to those that push the same way.
func (parts effects) addWords(words []model.Contribution, total float64) {
	rest, pushing := total, 0.0
	for _, word := range words {
		rest -= word.Value
	}
	for _, word := range words {
		if word.Value*rest > 0 {
			pushing += word.Value
		}
	}
	for _, word := range words {
		parts[word.Token] = word.Value
		if word.Value*rest > 0 {
			parts[word.Token] += rest * word.Value / pushing
		}
	}
}

// largest returns up to n tokens whose effect is positive, from the largest down
// to a twentieth of it. It passes over a fragment that holds or
// is part of a token before it.
func (parts effects) largest(n int) (top []features.Token) {
	byEffect := func(a, b features.Token) int {
		if order := cmp.Compare(parts[b], parts[a]); order != 0 {
			return order
		}
		return cmp.Compare(fmt.Sprint(a), fmt.Sprint(b))
	}
	for _, t := range slices.SortedFunc(maps.Keys(parts), byEffect) {
		if len(top) == n || parts[t] <= 0 || len(top) > 0 && parts[t] < parts[top[0]]/20 {
			break
		}
		repeats := func(other features.Token) bool {
			a, b := strings.TrimSpace(t.Text), strings.TrimSpace(other.Text)
			return t.Column == other.Column && (strings.Contains(a, b) || strings.Contains(b, a))
		}
		if !t.Fragment || !slices.ContainsFunc(top, repeats) {
			top = append(top, t)
		}
	}
	return top
}

// spell marks the open ends of a fragment, and names the token's column if
// there are several.
func (e *explainer) spell(t features.Token) string {
	text := t.Text
	if t.Fragment {
		text = strings.NewReplacer("… ", "", " …", "").Replace("…" + text + "…")
	}
	if (len(e.columns) > 1 || e.table) && t.Column != "" {
		return t.Column + ": " + text
	}
	return text
}
