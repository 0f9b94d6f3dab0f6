package match

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/predictor"
)

// rankedRows is the least number of near rows that a model chooses from.
const rankedRows = 20

// similarityColumn is the column of a listing that a model may have been trained with.
const similarityColumn = "similarity"

// affirmatives are labels that can only mean that a pair is the same thing.
var affirmatives = []string{"1", "true", "yes", "y", "match", "same", "duplicate"}

func coreOf(model *predictor.Predictor) *linear.Model { return (*linear.Handle)(model).Model() }

func holdsVectors(model *predictor.Predictor, column string) bool {
	return slices.ContainsFunc(coreOf(model).Settings().Schema.Reading.Spellings, func(s raw.Spelling) bool {
		return s.Column == column && s.Form == raw.Vector
	})
}

func checkModel(model *predictor.Predictor) error {
	if len(model.Labels()) != 2 || model.MultiLabel() {
		return option.Errorf("%s must tell two classes apart, the pairs that match and those that do not", modelOption)
	}
	if len(coreOf(model).Settings().Pairs()) == 0 {
		return option.Errorf("%s has no pair of columns, such as left_name and right_name, among %s; train it on pairs of rows",
			modelOption, listNames(model.Columns()))
	}
	return nil
}

// target is a column of the model.
type target struct {
	datasets.Column
	vector bool // its lists are vectors
}

// feed is a column of the queries or of the corpus, and the target that it fills.
type feed struct {
	target
	from datasets.Kind
	at   int
}

// ranker orders a query's candidates by a model. It is safe for concurrent use once it has its sides and its label.
type ranker struct {
	model                 *predictor.Predictor
	fromQuery, fromCorpus []feed // the first of each are pairs, in the same order
	pairs                 int
	swapped               bool // the queries are the right side
	absent                []string
	label                 int // of pairs that match
}

// newRanker finds the columns of the model among those of the two sides.
func newRanker(model *predictor.Predictor, queries, candidates []datasets.Column, compared [][2]string) (*ranker, error) {
	r := &ranker{model: model}
	columns, pairs := model.Columns(), coreOf(model).Settings().Pairs()
	fed := map[string]bool{similarityColumn: true}
	add := func(feeds *[]feed, c datasets.Column, side []datasets.Column, at int) {
		*feeds = append(*feeds, feed{target{c, holdsVectors(model, c.Name)}, side[at].Kind, at})
		fed[c.Name] = true
	}
	for _, pair := range pairs {
		left, right := columns[pair.Left], columns[pair.Right]
		for _, names := range pairNames(left.Name, right.Name, pair.Stem, compared, len(pairs) == 1) {
			inQueries, inCorpus := position(queries, names[0]), position(candidates, names[1])
			if inQueries == absent || inCorpus == absent {
				continue
			}
			if names == [2]string{right.Name, left.Name} {
				left, right = right, left
			}
			add(&r.fromQuery, left, queries, inQueries)
			add(&r.fromCorpus, right, candidates, inCorpus)
			r.pairs++
			break
		}
	}
	if r.pairs == 0 {
		return nil, option.Errorf("%s compares %s, but the queries have %s and the corpus has %s; give them the same names, or pair them with %s",
			modelOption, listNames(columns), listNames(queries), listNames(candidates), compareOption)
	}
	for _, c := range columns {
		inQueries, inCorpus := unpairedPositions(c.Name, queries, candidates)
		switch {
		case fed[c.Name]:
		case inQueries != absent:
			add(&r.fromQuery, c, queries, inQueries)
		case inCorpus != absent:
			add(&r.fromCorpus, c, candidates, inCorpus)
		default:
			r.absent = append(r.absent, c.Name)
		}
	}
	return r, nil
}

// pairNames returns the names that a pair of the model's columns may have in the queries
// and in the corpus, the likeliest first.
func pairNames(left, right, stem string, compared [][2]string, onlyPair bool) [][2]string {
	names := [][2]string{{left, right}, {right, left}}
	for _, pair := range compared {
		if slices.Contains(pair[:], stem) {
			names = append(names, pair)
		}
	}
	if stem != "" {
		names = append(names, [2]string{stem, stem})
	}
	if onlyPair && len(compared) == 1 {
		names = append(names, compared[0])
	}
	return names
}

// unpairedPositions returns where each side has a column of the model that is in no pair.
func unpairedPositions(name string, queries, candidates []datasets.Column) (inQueries, inCorpus int) {
	return position(queries, strings.TrimPrefix(name, "left_")), position(candidates, strings.TrimPrefix(name, "right_"))
}

// chooseLabel finds the label of pairs that match. Where its name does not tell, it is the
// one that the model finds likelier for a row beside itself than beside a distant row.
func (r *ranker) chooseLabel(cells [][]datasets.Field) error {
	r.label = slices.IndexFunc(r.model.Labels(), func(label string) bool { return slices.Contains(affirmatives, strings.ToLower(label)) })
	if r.label >= 0 {
		return nil
	}
	r.label = 1
	const trials = 100
	left := slices.Clone(r.fromCorpus[:r.pairs])
	for i := range left {
		left[i].target = r.fromQuery[i].target
	}
	gain := 0.0
	for row := 0; row < len(cells); row += len(cells)/trials + 1 {
		var probabilities [2]float64
		for i, other := range []int{row, (row + len(cells)/2) % len(cells)} {
			values := map[string]any{}
			fill(values, left, cells[row])
			fill(values, r.fromCorpus, cells[other])
			var err error
			if probabilities[i], err = r.probability(values); err != nil {
				return fmt.Errorf("row %d of the corpus: %w", row+1, err)
			}
		}
		gain += probabilities[0] - probabilities[1]
	}
	if gain < 0 {
		r.label = 0
	}
	return nil
}

// rank gives each candidate its probability, and puts the likeliest first.
func (r *ranker) rank(query *datasets.Row, candidates []neighbor, cells [][]datasets.Field) (err error) {
	values := map[string]any{}
	fill(values, r.fromQuery, query.Fields)
	for i := range candidates {
		c := &candidates[i]
		fill(values, r.fromCorpus, cells[c.row])
		values[similarityColumn] = c.similarity
		if c.probability, err = r.probability(values); err != nil {
			return fmt.Errorf("%s:%d: beside row %d of the corpus: %w", query.File, query.Line, c.row+1, err)
		}
	}
	slices.SortStableFunc(candidates, func(a, b neighbor) int { return cmp.Compare(b.probability, a.probability) })
	return nil
}

func (r *ranker) probability(values map[string]any) (float64, error) {
	probabilities, err := r.model.AppendProbabilities(nil, predictor.Values(values))
	if err != nil {
		return 0, err
	}
	return probabilities[r.label], nil
}

// fill sets the values of some of the model's columns from a row, which has no fields if
// it is malformed.
func fill(values map[string]any, feeds []feed, fields []datasets.Field) {
	for _, f := range feeds {
		if fields == nil {
			values[f.Name] = nil
		} else {
			values[f.Name] = f.value(&fields[f.at])
		}
	}
}

// value returns a field as the value that the model's column takes.
func (f *feed) value(field *datasets.Field) any {
	switch {
	case f.from == datasets.Number || f.Kind == datasets.Number:
		return convert(field, f.from, datasets.Number).Number
	case f.from != datasets.Sparse || f.Kind != datasets.Sparse:
		return string(cellText(field, f.from))
	case f.vector:
		coordinates := make([]float64, len(field.Entries))
		for i, e := range field.Entries {
			coordinates[i] = e.Value
		}
		return coordinates
	}
	names := make([]string, len(field.Entries))
	for i := range field.Entries {
		names[i] = string(field.Entries[i].AppendName(nil))
	}
	return names
}
