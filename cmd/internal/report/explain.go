package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// explainer splits a model's scores into parts that people can read.
type explainer struct {
	model   *model.Model
	columns []datasets.Column
	// fragments says that some keys are character n-grams.
	fragments bool
}

func newExplainer(m *model.Model) *explainer {
	s := m.Settings()
	hasFragments := func(v features.View) bool { return v.Chars.Max > 0 && v.Weight > 0 }
	return &explainer{m, s.Schema.Columns, s.Chars.Max > 0 || slices.ContainsFunc(s.Views, hasFragments)}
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

// explain returns the row's score for a label, and its parts.
func (e *explainer) explain(row *datasets.Row, label string) (float64, effects, error) {
	x, err := e.model.ExplainWords(row, label)
	parts := make(effects, len(x.Contributions))
	for _, c := range x.Contributions {
		parts[c.Token] = c.Value
	}
	return x.Score, parts, err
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
	if len(e.columns) > 1 && t.Column != "" {
		return t.Column + ": " + text
	}
	return text
}
