package match

import (
	"context"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/predictor"
)

var (
	topOption       = option.Name{Go: "Options.Top", Flag: "--top"}
	thresholdOption = option.Name{Go: "Options.Threshold", Flag: "--threshold"}
	compareOption   = option.Name{Go: "Options.Compare", Flag: "--compare"}
	modelOption     = option.Name{Go: "Options.Model", Flag: "--model"}
)

// Options says what to list. The zero value lists the nearest row for each query.
type Options struct {
	// Top is the most matches of one query. 0 means 1.
	Top int
	// Threshold is the least similarity of a match, or with a Model its least probability.
	Threshold float64
	// Compare lists the columns to compare, each as its name in the queries and its name in
	// the corpus. By default they are those that have one name in both.
	Compare [][2]string
	// Model, if not nil, ranks the 20 nearest rows, or Top if that is more. It is a classifier
	// trained on pairs of rows, such as one with the columns left_name and right_name. A query
	// is the left side of a pair, unless the rows are more like its training the other way round.
	Model *predictor.Predictor
	// Threads is the number of goroutines. 0 means all cores. It does not change results.
	Threads int
}

// Validate returns an error for the first option that cannot be used. [Find], [Neighbors]
// and [NewIndex] call it.
func (o Options) Validate() error {
	switch {
	case o.Top < 0:
		return option.Errorf("%s is %d; it must be at least 1", topOption, o.Top)
	case !(o.Threshold >= 0 && o.Threshold <= 1):
		return option.Errorf("%s is %v; it must be from 0 to 1", thresholdOption, o.Threshold)
	case o.Model != nil:
		return checkModel(o.Model)
	}
	return nil
}

// Match is a query and one of its nearest rows. Rows are numbered from 0.
type Match struct {
	Row int
	ID  string
	// Rank is 1 for the query's best match.
	Rank int
	// MatchRow and MatchID are those of the row in the corpus.
	MatchRow int
	MatchID  string
	// Similarity is the exact cosine of the two rows' weighted keys: above 0, and 1 for a copy.
	Similarity float64
	// Probability is the model's that the two rows are the same thing, or 0 without a model.
	Probability float64
}

// Result is what a search found.
type Result struct {
	// Matches is in the order of the queries, and then of rank. A query has fewer than
	// Top only if no more rows share a key with it or reach the threshold.
	Matches []Match
	// Rows counts the queries, the skipped malformed ones too.
	Rows int
	// Empty counts the well-formed queries that have no keys.
	Empty int
	// Compared lists the columns that were compared, as [Options.Compare] does.
	Compared [][2]string
	// Absent lists the columns of the model that the rows lack. It took them as missing.
	Absent []string
	// Swapped says that the queries were the right side of the model's pairs.
	Swapped bool
}

// Find lists the nearest rows of the corpus for each query.
func Find(ctx context.Context, queries, corpus *Data, o Options) (_ Result, err error) {
	if err := o.Validate(); err != nil {
		return Result{}, err
	}
	if len(o.Compare) == 0 {
		if o.Compare, err = pairByName(columnsOf(queries.corpus()), columnsOf(corpus.corpus())); err != nil {
			return Result{}, err
		}
	}
	return indexAndFind(ctx, queries, corpus, o, false)
}

// Neighbors lists, for each row, the nearest other rows of the same data.
func Neighbors(ctx context.Context, d *Data, o Options) (Result, error) {
	return indexAndFind(ctx, d, d, o, true)
}

// indexAndFind checks the columns of the queries before the long work of indexing.
func indexAndFind(ctx context.Context, queries, corpus *Data, o Options, within bool) (Result, error) {
	ix, err := emptyIndex(corpus.corpus(), o)
	if err != nil {
		return Result{}, err
	}
	p, err := ix.plan(queries.corpus(), within)
	if err != nil {
		return Result{}, err
	}
	if err := ix.load(ctx, corpus.corpus()); err != nil {
		return Result{}, err
	}
	return p.run(ctx)
}
