package model

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
)

// EvaluateStream scores m on the rows of s. Of opt it takes Threads, KeepRows,
// KeepProbabilities and Memory. Where that cannot hold a result for each row, [Evaluation.Results] has
// those of an even sample, and the scores that rank rows are from it.
func (m *Model) EvaluateStream(ctx context.Context, s *Stream, opt TrainOptions) (*Evaluation, error) {
	r := &recipe.Recipe{Threads: opt.Threads, KeepRows: opt.KeepRows, Memory: opt.Memory, From: m.earlier()}
	stream, err := s.streamed(ctx, r)
	if err != nil {
		return nil, err
	}
	scores := &scorer{recipe: r, kept: &s.kept, shareOfRoom: 2, keepsAll: opt.KeepProbabilities}
	if err := scores.add(ctx, m, stream.Tested); err != nil {
		return nil, err
	}
	return scores.Evaluation, nil
}

// scorer adds rows to an evaluation. Of streamed rows it keeps only as many results as
// the recipe's memory allows.
type scorer struct {
	*Evaluation // that of the first model, if it is nil
	recipe      *recipe.Recipe
	shareOfRoom int64 // the results may take one part in so many of the memory
	keepsAll    bool  // is TrainOptions.KeepProbabilities
	halvings    int   // of the share of rows that have a result

	kept       *KeptRows
	worst      []mistake
	sparseness int // halvings of the share of rows that are kept
}

// mostResults returns how many results the memory holds.
func (c *scorer) mostResults() int {
	if c.recipe.Memory == 0 {
		return math.MaxInt
	}
	// A row takes its result, a place in each list that is made for the scores, and
	// what those of many labels need.
	rowBytes := 168 + 5*min(c.known, rankedClasses)
	if c.keepsAll {
		rowBytes += 5 * c.known
	}
	if c.multiLabel {
		rowBytes += 500
	}
	return max(int(c.recipe.Room()/c.shareOfRoom)/rowBytes, rows.WindowRows)
}

func (c *scorer) add(ctx context.Context, m *Model, tested rows.Tested) error {
	if c.Evaluation == nil {
		c.Evaluation = m.NewEvaluation(c.recipe.StreamThreads())
	}
	c.scorer = m
	if c.keepsAll {
		c.KeepProbabilities()
	}
	most := c.mostResults()
	return tested(ctx, m.Featurizer(), func(run *rows.Scored) error {
		first, candidates := len(c.results), len(c.candidates)
		if run.Examples != nil {
			c.makeRoom(len(run.Examples), most)
		}
		err := c.Evaluation.add(m, &run.Batch, func(i int) int { return run.Positions[i] })
		if err != nil || run.Examples == nil {
			return err
		}
		if c.recipe.KeepRows {
			c.keepRows(c.results[first:], run.Examples, m.Settings().Schema)
		}
		c.thin(first, candidates, 1<<c.halvings)
		for len(c.results) > most {
			c.halvings++
			c.thin(0, 0, 2)
		}
		return nil
	})
}

// makeRoom doubles the list of results where append would add a quarter, and copy it
// five times over in all.
func (c *scorer) makeRoom(more, most int) {
	needed := len(c.results) + more
	if needed <= cap(c.results) {
		return
	}
	room := 2 * needed
	if room > most/2 {
		room = most + rows.WindowRows
	}
	c.results = append(make([]Result, 0, room), c.results...)
}

// thin keeps about one in every so many of the results and of the candidates, from
// the given ones on.
func (c *scorer) thin(first, candidate int, every uint64) {
	if every == 1 || first == len(c.results) {
		return
	}
	kept := func(i int) bool {
		return split.Scatter(i, uint64(c.halvings)<<16^uint64(c.results[first].Row))%every == 0
	}
	n := candidate
	for i := candidate; i < len(c.candidates); i++ {
		if kept(i) {
			c.candidates[n] = c.candidates[i]
			n++
		}
	}
	c.candidates = c.candidates[:n]
	var places []int
	for i := first; i < len(c.results); i++ {
		if kept(i) {
			places = append(places, i)
		}
	}
	c.probabilities = keepPlaces(c.probabilities, len(c.results), first, places)
	c.decisions = keepPlaces(c.decisions, len(c.results), first, places)
	c.results = keepPlaces(c.results, len(c.results), first, places)
	for i := first; i < len(c.results); i++ {
		c.results[i].order = int32(i)
		c.results[i].Truth = slices.Clone(c.results[i].Truth) // or it would keep the classes of its whole run
	}
}

// keepPlaces cuts a list with some items for each of the rows down to the rows
// before first, and those at the given places.
func keepPlaces[T any](list []T, results, first int, places []int) []T {
	width := len(list) / results
	for i, place := range places {
		copy(list[(first+i)*width:], list[place*width:][:width])
	}
	return slices.Delete(list, (first+len(places))*width, len(list))
}

// Of the scored rows, about sampledRows are kept, and the worstRows worst.
const sampledRows, worstRows = 1000, 100

// mistake is how bad the result for the row at a position is.
type mistake struct {
	position int
	badness  [2]float64
}

// keepRows keeps those of the examples of some results that a report needs.
func (c *scorer) keepRows(results []Result, examples []*feed.Example, schema datasets.Schema) {
	kept := c.kept
	sampled := func(position int) bool { return split.Scatter(position, 0)%(1<<c.sparseness) == 0 }
	for _, r := range results {
		i, _ := slices.BinarySearchFunc(examples, r.Row, func(e *feed.Example, position int) int { return e.Position - position })
		e := examples[i]
		if e.Place != nil && e.Place.ID != "" && c.recipe.Memory == 0 {
			kept.IDs = append(kept.IDs, make([]string, max(r.Row+1-len(kept.IDs), 0))...)
			kept.IDs[r.Row] = e.Place.ID
		}
		if e.Place != nil && e.Place.Kept != nil && c.recipe.Memory == 0 {
			kept.Cells = append(kept.Cells, make([][]string, max(r.Row+1-len(kept.Cells), 0))...)
			kept.Cells[r.Row] = e.Place.Kept
		}
		if worst := c.rank(r); e.Raw == nil || !worst && !sampled(r.Row) {
			continue
		}
		if kept.Scored == nil {
			kept.Scored = map[int]*datasets.Row{}
		}
		kept.Scored[r.Row] = new(e.Row(schema.Columns))
		if len(kept.Scored) > 2*sampledRows {
			c.sparseness++
			maps.DeleteFunc(kept.Scored, func(position int, _ *datasets.Row) bool {
				return !sampled(position) && !slices.ContainsFunc(c.worst, func(m mistake) bool { return m.position == position })
			})
		}
	}
}

// rank reports whether r is among the worst results so far.
func (c *scorer) rank(r Result) bool {
	m := mistake{r.Row, [2]float64{r.Probability, r.Score}}
	if c.regression {
		m.badness[0] = math.Abs(r.Score - r.Target)
	} else if r.Correct() {
		return false
	}
	at, _ := slices.BinarySearchFunc(c.worst, m, func(a, b mistake) int { return cmp.Or(slices.Compare(b.badness[:], a.badness[:]), -1) })
	if at < worstRows {
		c.worst = slices.Insert(c.worst[:min(len(c.worst), worstRows-1)], at, m)
	}
	return at < worstRows
}
