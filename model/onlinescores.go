package model

import (
	"cmp"
	"context"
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
}

// newScorer returns a scorer that keeps e within the given bytes, if opt bounds the memory.
func (s *Stream) newScorer(e *Evaluation, bytes int64, opt StreamOptions) *scorer {
	c := &scorer{Evaluation: e, stream: s, opt: opt}
	// A row takes its result, a place in each list that is made for the scores, and
	// what those of many labels need.
	rowBytes := 136 + 5*min(e.known, 32)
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
		err := c.Evaluation.add(m, &b, func(i int) int { return examples[i].Position })
		if c.opt.KeepRows {
			c.keepRows(c.results[first:], examples, m.Settings().Schema.Columns)
		}
		c.thin(first, candidates, 1<<c.halvings)
		for c.most > 0 && len(c.results) > c.most {
			c.halvings++
			c.thin(0, 0, 2)
		}
		examples, b.Rows, b.Labels = examples[:0], b.Rows[:0], b.Labels[:0]
		return err
	}
	var w window
	err := c.opt.each(ctx, source, m.featurizer, func(e *feed.Example) (bool, error) {
		examples, b.Rows, b.Labels = append(examples, e), append(b.Rows, e.Columns), append(b.Labels, e.Labels)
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

// keptRows is the number of the worst results whose rows are kept.
const keptRows = 200

type keptRow struct {
	position int
	badness  [2]float64
	row      datasets.Row
}

// keepRows adds the examples of results to the stream's worst rows, if they are among the worst.
func (c *scorer) keepRows(results []Result, examples []*feed.Example, columns []datasets.Column) {
	for _, r := range results {
		k := keptRow{position: r.Row, badness: [2]float64{r.Probability, r.Score}}
		if c.regression {
			k.badness[0] = max(r.Score-r.Target, r.Target-r.Score)
		} else if r.Correct() {
			continue
		}
		at, _ := slices.BinarySearchFunc(c.stream.worst, k, func(a, b keptRow) int {
			return cmp.Or(slices.Compare(b.badness[:], a.badness[:]), -1)
		})
		if at < keptRows {
			i, _ := slices.BinarySearchFunc(examples, r.Row, func(x *feed.Example, position int) int { return x.Position - position })
			k.row = examples[i].Row(columns)
			c.stream.worst = slices.Insert(c.stream.worst[:min(len(c.stream.worst), keptRows-1)], at, k)
		}
	}
}

// Row returns the row of a [Result], if it is among the 200 worst mistakes that
// were made on s under [StreamOptions.KeepRows], and otherwise nil. One that came
// as features has no fields.
func (s *Stream) Row(position int) *datasets.Row {
	if i := slices.IndexFunc(s.worst, func(k keptRow) bool { return k.position == position }); i >= 0 {
		return &s.worst[i].row
	}
	return nil
}
