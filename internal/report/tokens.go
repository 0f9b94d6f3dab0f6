package report

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/pipeline"
	"github.com/minfeat/minfeat/model"
)

const (
	// sampleRows and sampleBytes bound the rows that are explained, over all
	// classes. A class may have leastSample rows however many classes there are.
	sampleRows  = 4000
	sampleBytes = 3 << 20
	leastSample = 30
	// A token counts for a class if it is in leastRows of the rows explained,
	// and in one of each rarest. A token seen once may owe its weight to
	// another that shares its column.
	leastRows = 3
	rarest    = 100
)

// strongest is the section on the tokens that speak for each class.
type strongest struct {
	Bars    bool // whether classes are few enough for a bar chart each
	Folded  bool // whether words stand for their character n-grams too
	Classes []classTokens
	Omitted int // classes beyond listedClasses
}

type classTokens struct {
	Label  string
	Rows   int // explained
	Tokens []token
}

// token is a part of rows with its effect on a score.
type token struct {
	Text  string
	Value float64
	Rows  int     // in which it was seen
	Bar   float64 // Value, as a share of the largest in the section
}

// newStrongest returns nil if the run has no raw rows.
func newStrongest(run Run) (*strongest, error) {
	if len(run.Trained) == 0 {
		return nil, nil
	}
	byLabel := map[string][]*datasets.Row{}
	for i := range run.Trained {
		for _, label := range run.Trained[i].Labels {
			byLabel[label] = append(byLabel[label], &run.Trained[i])
		}
	}
	labels, e := run.Model.Labels(), newExplainer(run.Model)
	s := &strongest{Bars: len(labels) <= fewClasses, Folded: e.folds, Omitted: max(len(labels)-listedClasses, 0)}
	keep := 15
	if !s.Bars {
		keep = 8
		counts := run.Model.Training().Classes
		if run.Model.MultiLabel() || s.Omitted > 0 {
			slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
		}
	}
	labels = labels[:len(labels)-s.Omitted]
	s.Classes = make([]classTokens, len(labels))
	errs := make([]error, len(labels))
	pipeline.Spans(len(labels), 1, run.Threads, func(_, i, _ int) {
		rows := sample(byLabel[labels[i]], max(sampleRows/len(labels), leastSample), sampleBytes/min(len(labels), sampleRows/leastSample))
		s.Classes[i] = classTokens{Label: labels[i], Rows: len(rows)}
		s.Classes[i].Tokens, errs[i] = e.strongest(rows, labels[i], keep)
	})
	s.scaleBars()
	return s, cmp.Or(errs...)
}

func (s *strongest) scaleBars() {
	largest := 0.0
	for _, c := range s.Classes {
		for _, t := range c.Tokens {
			largest = max(largest, t.Value)
		}
	}
	for _, c := range s.Classes {
		for i, t := range c.Tokens {
			c.Tokens[i].Bar = t.Value / largest
		}
	}
}

// sample returns evenly spaced rows: at most the given number, of about the
// given size together, and at least one if there is any.
func sample(rows []*datasets.Row, most, bytes int) (picked []*datasets.Row) {
	size := 0
	for _, row := range rows {
		for _, f := range row.Fields {
			size += 8 + len(f.Text) + 8*len(f.Entries)
		}
	}
	n := min(len(rows), most, 1+int(float64(len(rows))*share(bytes, size)))
	for i := range n {
		picked = append(picked, rows[int64(i)*int64(len(rows))/int64(n)])
	}
	return picked
}

// explainer splits a model's scores into parts that people can read.
type explainer struct {
	model   *model.Model
	columns []datasets.Column
	chars   features.Range
	folds   bool
}

func newExplainer(m *model.Model) *explainer {
	s := m.Settings()
	return &explainer{m, s.Schema.Columns, s.Chars, s.Words.Min == 1 && s.Chars.Max > 0}
}

// effects is what each token of a row adds to a score.
type effects map[features.Token]float64

// explain returns the row's score for a label, and its parts.
func (e *explainer) explain(row *datasets.Row, label string) (float64, effects, error) {
	x, err := e.model.Explain(row, label)
	parts := make(effects, len(x.Contributions))
	for _, c := range x.Contributions {
		parts[c.Token] = c.Value
	}
	if e.folds {
		e.fold(parts, x.Contributions)
	}
	return x.Score, parts, err
}

// fold shares the effect of each character n-gram among the row's words that
// hold it. Left apart, a word's effect is spread over dozens of its fragments.
// The effects keep their sum.
func (e *explainer) fold(parts effects, in []model.Contribution) {
	holders := map[features.Token][]features.Token{}
	for _, c := range in {
		if c.Fragment || strings.Contains(c.Text, " ") {
			continue
		}
		padded := " " + c.Text + " "
		var starts []int
		for i := range padded {
			starts = append(starts, i)
		}
		starts = append(starts, len(padded))
		for i, start := range starts {
			for _, end := range starts[i+1 : min(i+1+e.chars.Max, len(starts))] {
				fragment := features.Token{Column: c.Column, Text: padded[start:end], Fragment: true}
				if _, ok := parts[fragment]; ok {
					holders[fragment] = append(holders[fragment], c.Token)
				}
			}
		}
	}
	for _, c := range in { // in their order, so that the sums round alike every time
		for _, word := range holders[c.Token] {
			parts[word] += c.Value / float64(len(holders[c.Token]))
			delete(parts, c.Token)
		}
	}
}

// strongest returns the tokens that add most to a label's score, on average over
// those of the rows that have them.
func (e *explainer) strongest(rows []*datasets.Row, label string, keep int) ([]token, error) {
	means, seen := effects{}, map[features.Token]int{}
	for _, row := range rows {
		_, parts, err := e.explain(row, label)
		if err != nil {
			return nil, err
		}
		for t, value := range parts {
			means[t] += value
			seen[t]++
		}
	}
	least := min(max(leastRows, len(rows)/rarest), (len(rows)+1)/2)
	for t, n := range seen {
		if means[t] /= float64(n); n < least {
			delete(means, t)
		}
	}
	var tokens []token
	for _, t := range means.largest(keep) {
		tokens = append(tokens, token{Text: e.spell(t), Value: means[t], Rows: seen[t]})
	}
	return tokens, nil
}

// largest returns up to n tokens whose effect is positive, largest first. It
// passes over a fragment that holds, or is part of, a token before it.
func (parts effects) largest(n int) (top []features.Token) {
	byEffect := func(a, b features.Token) int {
		if order := cmp.Compare(parts[b], parts[a]); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.Text, b.Text), cmp.Compare(a.Column, b.Column), cmp.Compare(rank(a), rank(b)))
	}
	for _, t := range slices.SortedFunc(maps.Keys(parts), byEffect) {
		if len(top) == n || parts[t] <= 0 {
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

// rank puts a word before a fragment with the same text.
func rank(t features.Token) int {
	if t.Fragment {
		return 1
	}
	return 0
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
