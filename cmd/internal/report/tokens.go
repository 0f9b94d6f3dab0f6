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
	// The tokens shown for a class: as bars, or as chips where classes are many.
	barTokens, chipTokens = 15, 8
)

// strongest is the section on the tokens that speak for each class. A
// regression has two lists in their place: what raises and what lowers it.
type strongest struct {
	Regression bool
	Part       string // of the data, whose rows were explained
	Bars       bool   // whether classes are few enough for a bar chart each
	Grids      bool   // whether some tokens are cells of grids, which take a line each
	Table      bool   // whether a cell stands for all that its column adds
	Folded     bool   // whether words stand for their character n-grams too
	Classes    []classTokens
	Omitted    int // classes beyond listedClasses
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
func newStrongest(run Run) (s *strongest, err error) {
	part := "training"
	if len(run.Trained) == 0 {
		part, run.Trained = "scored", run.Tested
	}
	switch {
	case len(run.Trained) == 0:
		return nil, nil
	case isRegression(run.Model):
		s, err = newUpsAndDowns(run)
	default:
		s, err = newByClass(run)
	}
	if err != nil {
		return nil, err
	}
	s.Part, s.Table = part, newExplainer(run.Model).table
	s.Grids = !s.Table && len(run.Model.Settings().Grids) > 0
	return s, nil
}

func newByClass(run Run) (*strongest, error) {
	byLabel := map[string][]*datasets.Row{}
	for i := range run.Trained {
		for _, label := range run.Trained[i].Labels {
			byLabel[label] = append(byLabel[label], &run.Trained[i])
		}
	}
	labels, e := run.Model.Labels(), newExplainer(run.Model)
	s := &strongest{Bars: len(labels) <= fewClasses, Folded: e.fragments, Omitted: max(len(labels)-listedClasses, 0)}
	keep := barTokens
	if !s.Bars {
		keep = chipTokens
		counts := run.Model.Training().Classes
		if run.Model.MultiLabel() || s.Omitted > 0 {
			slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(counts[b], counts[a]) })
		}
	}
	labels = labels[:len(labels)-s.Omitted]
	s.Classes = make([]classTokens, len(labels))
	errs, numbers := make([]error, len(labels)), newRanges(e.columns, run.trainedSample())
	parallel.Spans(len(labels), 1, run.Threads, func(_, i, _ int) {
		rows := sample(byLabel[labels[i]], max(sampleRows/len(labels), leastSample), sampleBytes/min(len(labels), sampleRows/leastSample))
		var sums *totals
		if sums, errs[i] = e.sum(rows, labels[i], numbers); errs[i] == nil {
			s.Classes[i] = classTokens{labels[i], len(rows), e.strongest(sums, +1, keep)}
		}
	})
	s.scaleBars()
	return s, cmp.Or(errs...)
}

func newUpsAndDowns(run Run) (*strongest, error) {
	e, rows := newExplainer(run.Model), run.trainedSample()
	sums, err := e.sum(rows, "", newRanges(e.columns, rows))
	if err != nil {
		return nil, err
	}
	s := &strongest{Regression: true, Bars: true, Folded: e.fragments, Classes: []classTokens{
		{"Raise the prediction", len(rows), e.strongest(sums, +1, barTokens)},
		{"Lower the prediction", len(rows), e.strongest(sums, -1, barTokens)},
	}}
	s.scaleBars()
	return s, nil
}

// trainedSample returns as many training rows as are quickly explained.
func (run Run) trainedSample() []*datasets.Row {
	var rows []*datasets.Row
	for i := range run.Trained {
		if !run.Trained[i].Skipped {
			rows = append(rows, &run.Trained[i])
		}
	}
	return sample(rows, sampleRows, sampleBytes)
}

func (s *strongest) scaleBars() {
	largest := 0.0
	for _, c := range s.Classes {
		for _, t := range c.Tokens {
			largest = max(largest, math.Abs(t.Value))
		}
	}
	for _, c := range s.Classes {
		for i, t := range c.Tokens {
			c.Tokens[i].Bar = math.Abs(t.Value) / largest
		}
	}
}

// sample returns evenly spaced rows: at most the given number, of about the
// given size together, and at least one if there is any.
func sample(rows []*datasets.Row, most, bytes int) []*datasets.Row {
	size := 0
	for _, row := range rows {
		for _, f := range row.Fields {
			size += 8 + len(f.Text) + 8*len(f.Entries)
		}
	}
	return spaced(rows, min(most, 1+int(float64(len(rows))*share(bytes, size))))
}

// spaced returns up to most items, evenly spaced.
func spaced[T any](all []T, most int) []T {
	picked := make([]T, min(len(all), most))
	for i := range picked {
		picked[i] = all[int64(i)*int64(len(all))/int64(len(picked))]
	}
	return picked
}

// totals is the effects of tokens over some rows.
type totals struct {
	rows int
	sums effects
	seen map[features.Token]int // in how many rows
}

func (e *explainer) sum(rows []*datasets.Row, label string, numbers ranges) (*totals, error) {
	all := &totals{len(rows), effects{}, map[features.Token]int{}}
	for _, row := range rows {
		_, parts, err := e.explain(row, label)
		if err != nil {
			return nil, err
		}
		for t, value := range numbers.pool(row, parts) {
			all.sums[t] += value
			all.seen[t]++
		}
	}
	return all, nil
}

// strongest returns the tokens that move the score most in the direction of
// sign, with their mean effects, largest first. It picks them by mean effect times
// the root of their number of rows: the mean alone would pick the rarest tokens,
// and the sum the most common.
func (e *explainer) strongest(all *totals, sign float64, keep int) (tokens []token) {
	strengths := effects{}
	for t, n := range all.seen {
		if n >= min(leastRows, (all.rows+1)/2) {
			strengths[t] = sign * all.sums[t] / math.Sqrt(float64(n))
		}
	}
	for _, t := range strengths.largest(keep) {
		tokens = append(tokens, token{Text: e.spell(t), Value: all.sums[t] / float64(all.seen[t]), Rows: all.seen[t]})
	}
	slices.SortStableFunc(tokens, func(a, b token) int { return cmp.Compare(sign*b.Value, sign*a.Value) })
	return tokens
}
