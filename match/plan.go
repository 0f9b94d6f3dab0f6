package match

import (
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

// plan is how some queries are looked up in an index.
type plan struct {
	index   *Index
	queries *corpus.Corpus
	pairs   [][2]string
	picker  picker
	ranker  *ranker // nil without a model
	// within says that the queries are the corpus, so that each will find itself.
	within bool
}

// plan finds the columns of the queries. It does not need the rows of the index.
func (ix *Index) plan(queries *corpus.Corpus, within bool) (_ *plan, err error) {
	if queries.Abridged() != nil {
		return nil, errors.New("the saved index has only the starts of its rows, so they cannot be queries; match the rows themselves")
	}
	from := queries.Schema().Columns
	p := &plan{index: ix, queries: queries, pairs: ix.pairs(), picker: picker{from: from, to: ix.picker.to}, within: within}
	if len(ix.options.Compare) == 0 && len(from) == 1 && len(p.pairs) == 1 {
		p.pairs[0][0] = from[0].Name
	}
	if ix.abridged != nil {
		p.picker.to = ix.columns
		abridger, err := rowkeys.New(ix.abridged.Keys(), ix.columns)
		if err != nil {
			return nil, err
		}
		p.picker.abridger = &abridger
	}
	p.picker.positions = slices.Repeat([]int{absent}, len(p.picker.to))
	for _, pair := range p.pairs {
		if p.picker.positions[position(p.picker.to, pair[1])], err = find(from, pair[0], "queries"); err != nil {
			return nil, err
		}
	}
	if ix.options.Model != nil {
		p.ranker, err = newRanker(ix.options.Model, from, ix.columns, p.pairs)
	}
	return p, err
}

func (p *plan) run(ctx context.Context) (Result, error) {
	result := Result{Compared: p.pairs}
	if p.ranker != nil {
		if !p.within {
			p.ranker.chooseSides(p.queries.Sample(), p.index.cells)
		}
		result.Absent, result.Swapped = p.ranker.absent, p.ranker.swapped
		if err := p.ranker.chooseLabel(p.index.cells); err != nil {
			return Result{}, err
		}
	}
	err := corpus.Scan(ctx, p.queries, p.index.options.Threads, func() corpus.Worker[[]answer] {
		return &querier{plan: p, ctx: ctx, picker: p.picker.clone(), keyer: keyer{columns: p.index.keyed}, searcher: p.index.newSearcher(p.within)}
	}, func(answers []answer) error {
		for _, a := range answers {
			p.list(&result, a)
		}
		return nil
	})
	if err != nil {
		return Result{}, err
	}
	return result, nil
}

// list adds the answer for the next query to a result.
func (p *plan) list(r *Result, a answer) {
	o, rank := &p.index.options, 0
	for _, n := range a.neighbors {
		score := n.similarity
		if p.ranker != nil {
			score = n.probability
		}
		if rank == o.Top || score < o.Threshold {
			break
		}
		if p.within && n.row == r.Rows {
			continue
		}
		rank++
		r.Matches = append(r.Matches, Match{r.Rows, a.id, rank, n.row, p.index.id(n.row), n.similarity, n.probability})
	}
	if a.empty {
		r.Empty++
	}
	r.Rows++
}

// answer is what one query found, the best first.
type answer struct {
	id        string
	empty     bool
	neighbors []neighbor
}

// querier answers queries on one goroutine. It does not know their numbers.
type querier struct {
	*plan
	ctx      context.Context
	picker   *picker
	keyer    keyer
	searcher *searcher
	terms    []uint64
	answers  []answer
}

func (q *querier) Add(row *datasets.Row) error {
	fields, err := q.picker.pick(row)
	if err != nil {
		return err
	}
	q.terms = q.keyer.appendTerms(q.terms[:0], fields)
	a := answer{id: strings.Clone(row.ID), empty: len(q.terms) == 0 && !row.Skipped}
	kept := min(q.index.options.Top, len(q.index.rows))
	wanted := kept
	if q.ranker != nil {
		wanted = max(kept, rankedRows)
	}
	if q.within {
		kept, wanted = kept+1, wanted+1
	}
	found := q.searcher.nearest(q.terms, wanted)
	if q.ranker != nil {
		if err := q.ranker.rank(row, found, q.index.cells); err != nil {
			return err
		}
	}
	a.neighbors = slices.Clone(found[:min(kept, len(found))])
	q.answers = append(q.answers, a)
	return q.ctx.Err() // a run of rows can take long
}

func (q *querier) Take() []answer {
	answers := q.answers
	q.answers = nil
	return answers
}
