package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// sampleRows and sampleBytes bound the rows that are explained, over all
	// classes. A class may have leastSample rows however many classes there are.
	sampleRows  = 4000
	sampleBytes = 3 << 20
	leastSample = 100
	// A token counts for a class if it is in leastRows of the rows explained, or
	// in half. A token seen once may owe its weight to another in its column.
	leastRows = 3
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
	s := &strongest{Bars: len(labels) <= fewClasses, Folded: e.chars.Max > 0, Omitted: max(len(labels)-listedClasses, 0)}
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
	parallel.Spans(len(labels), 1, run.Threads, func(_, i, _ int) {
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

// strongest returns the tokens that speak most for a label in the rows, with
// their mean effects, largest first. It picks them by mean effect times the root
// of their number of rows: the mean alone would pick the rarest tokens, and the
// sum the most common.
func (e *explainer) strongest(rows []*datasets.Row, label string, keep int) ([]token, error) {
	sums, seen := effects{}, map[features.Token]int{}
	for _, row := range rows {
		_, parts, err := e.explain(row, label)
		if err != nil {
			return nil, err
		}
		for t, value := range parts {
			sums[t] += value
			seen[t]++
		}
	}
	strengths := effects{}
	for t, n := range seen {
		if n >= min(leastRows, (len(rows)+1)/2) {
			strengths[t] = sums[t] / math.Sqrt(float64(n))
		}
	}
	var tokens []token
	for _, t := range strengths.largest(keep) {
		tokens = append(tokens, token{Text: e.spell(t), Value: sums[t] / float64(seen[t]), Rows: seen[t]})
	}
	slices.SortStableFunc(tokens, func(a, b token) int { return cmp.Compare(b.Value, a.Value) })
	return tokens, nil
}
