package model

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/feed"
)

// EvaluateStream scores m on the rows of s. Of opt it takes Threads, KeepRows and
// Memory. Where that cannot hold a result for each row, [Evaluation.Results] has
// those of an even sample, and the scores that rank rows are from it.
func (m *Model) EvaluateStream(ctx context.Context, s *Stream, opt StreamOptions) (*Evaluation, error) {
	source, err := s.source(m, opt)
	if err != nil {
		return nil, err
	}
	e := m.NewEvaluation(opt.threads())
	if err := s.newScorer(e, opt.room()/2, opt).add(ctx, m, source); err != nil {
		return nil, err
	}
	return e, nil
}

// scorer adds the examples of a stream to an evaluation.
type scorer struct {
	*Evaluation
	stream   *Stream
	opt      StreamOptions
	most     int // results, or 0 for any number
	halvings int // of the share of rows that have a result

	worst      []mistake
	sparseness int // halvings of the share of rows that are kept
}

// newScorer returns a scorer that keeps e within the given bytes, if opt bounds the memory.
func (s *Stream) newScorer(e *Evaluation, bytes int64, opt StreamOptions) *scorer {
	c := &scorer{Evaluation: e, stream: s, opt: opt}
	// A row takes its result, a place in each list that is made for the scores, and
	// what those of many labels need.
	rowBytes := 176 + 5*min(e.known, 32)
	if e.multiLabel {
		rowBytes += 400
	}
	if opt.Memory != 0 {
		c.most = max(int(bytes)/rowBytes, windowRows)
	}
	return c
}

func (c *scorer) add(ctx context.Context, m *Model, source feed.Source) error {
	var examples []*feed.Example
	var b features.Batch
	flush := func() error {
		first, candidates := len(c.results), len(c.candidates)
		c.makeRoom(len(examples))
		err := c.Evaluation.add(m, &b, func(i int) int { return examples[i].Position })
		if c.opt.KeepRows {
			c.keepRows(c.results[first:], examples, m.Settings().Schema)
		}
		c.thin(first, candidates, 1<<c.halvings)
		for c.most > 0 && len(c.results) > c.most {
			c.halvings++
			c.thin(0, 0, 2)
		}
		examples, b.Rows, b.Labels = examples[:0], b.Rows[:0], b.Labels[:0]
		b.Negative, b.Unknown = b.Negative[:0], b.Unknown[:0]
		b.Weights = b.Weights[:0]
		return err
	}
	var w window
	err := c.opt.each(ctx, source, m.Featurizer(), func(e *feed.Example) (bool, error) {
		examples, b.Rows, b.Labels = append(examples, e), append(b.Rows, e.Columns), append(b.Labels, e.Labels)
		b.Negative, b.Unknown = append(b.Negative, e.Negative), append(b.Unknown, e.Unknown)
		b.Weights = append(b.Weights, e.Weight)
		if w.add(e) {
			return true, flush()
		}
		return true, nil
	})
	if err != nil {
		return err
	}
	return flush()
}

// makeRoom doubles the list of results where append would add a quarter, and copy it
// five times over in all.
func (c *scorer) makeRoom(more int) {
	if n := len(c.results) + more; n > cap(c.results) {
		if n *= 2; c.most > 0 && n > c.most/2 {
			n = c.most + windowRows
		}
		c.results = append(make([]Result, 0, n), c.results...)
	}
}

// thin keeps about one in every so many of the results and of the candidates, from
// the given ones on.
func (c *scorer) thin(first, candidate int, every uint64) {
	if every == 1 || first == len(c.results) {
		return
	}
	kept := func(i int) bool { return scatter(i, uint64(c.halvings)<<16^uint64(c.results[first].Row))%every == 0 }
	n := candidate
	for i := candidate; i < len(c.candidates); i++ {
		if kept(i) {
			c.candidates[n], n = c.candidates[i], n+1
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
		c.results[i].order, c.results[i].Truth = int32(i), slices.Clone(c.results[i].Truth)
	}
}

// keepPlaces cuts a list with some items for each of the rows down to the rows
// before first, and those at the given places.
func keepPlaces[T any](list []T, rows, first int, places []int) []T {
	width := len(list) / rows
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
	kept := &c.stream.kept
	sampled := func(position int) bool { return scatter(position, 0)%(1<<c.sparseness) == 0 }
	for _, r := range results {
		i, _ := slices.BinarySearchFunc(examples, r.Row, func(e *feed.Example, position int) int { return e.Position - position })
		e := examples[i]
		if e.Place != nil && e.Place.ID != "" && c.opt.Memory == 0 {
			kept.IDs = append(kept.IDs, make([]string, max(r.Row+1-len(kept.IDs), 0))...)
			kept.IDs[r.Row] = e.Place.ID
		}
		if worst := c.rank(r); e.Raw == nil || !worst && !sampled(r.Row) {
			continue
		}
		if kept.Scored == nil {
			kept.Scored = map[int]*datasets.Row{}
		}
		if kept.Scored[r.Row] = new(e.Row(schema.Columns)); len(kept.Scored) > 2*sampledRows {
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
