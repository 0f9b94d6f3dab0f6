// Package feed brings rows to a learner that takes them one at a time: from a
// reader, from feature files, or back from a pile where they were put aside. Rows
// stay raw until their settings are known, and are then featurized on all cores.
package feed

import (
	"context"
	"errors"
	"io"
	"iter"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
)

// Example is a row on its way. It has Columns or Raw, or both.
type Example struct {
	Columns  []int32 // nil until it is featurized
	Raw      []byte  // its fields; see [Example.Decode]
	Labels   []string
	Negative bool // as in a [datasets.Row]
	Unknown  []string
	Weight   float64
	Position int    // among all rows of the input, malformed ones included
	Place    *Place // nil unless it was asked for

	memory *memory // of the run that this example starts, if any
}

// Place tells a person where to find a row.
type Place struct {
	File, ID string
	Line     int
	Kept     []string // as in a [datasets.Row]
}

// Keys holds the featurizer of a source's rows, or nil while they are to stay raw.
type Keys = atomic.Pointer[features.Featurizer]

// Source calls emit with all of its examples, in order. emit may keep them.
type Source func(ctx context.Context, keys *Keys, emit func([]Example) error) error

// FromReader returns the source of the rest of r. With places set, its examples
// have their Place and stay raw beside their columns. It sets *rows to the number
// of rows read so far.
func FromReader(r *datasets.Reader, threads int, places bool, rows *int) Source {
	columns := r.Schema().Columns
	return func(ctx context.Context, keys *Keys, emit func([]Example) error) error {
		return parallel.Map(ctx, r, threads, func() parallel.Worker[datasets.Chunk, run] {
			return (&parser{keys: keys, columns: columns, places: places}).parse
		}, func(r run) error {
			for i := range r.examples {
				r.examples[i].Position += *rows
			}
			*rows += r.rows
			return emit(r.examples)
		})
	}
}

// parser turns chunks into examples.
type parser struct {
	builder
	keys    *Keys
	columns []datasets.Column
	places  bool
}

func (p *parser) parse(c *datasets.Chunk, send func(run) error) error {
	p.use(p.keys.Load())
	staysRaw := p.worker == nil || p.places
	single := func(row *datasets.Row) error {
		if row.Skipped {
			p.run.rows++
			return nil
		}
		e := p.add(p.run.rows, row.Weight, row)
		if staysRaw {
			e.Raw = p.encode(row.Fields, p.columns)
		}
		if p.places {
			e.Place = &Place{row.File, row.ID, row.Line, slices.Clone(row.Kept)}
		}
		if p.worker != nil {
			p.setColumns(e, p.worker.AppendColumns(p.ones, row))
		}
		return p.sendIfFull(send)
	}
	inBlock := func(row *datasets.Row, place int) error {
		p.setColumns(p.add(p.run.rows, row.Weight, row), p.worker.AppendBlockColumns(p.ones, place))
		return p.sendIfFull(send)
	}
	var err error
	if staysRaw {
		err = c.Each(single)
	} else {
		err = c.EachInBlocks(p.worker.StartBlock, single, inBlock)
	}
	if last := p.take(); err == nil {
		return send(last)
	}
	return err
}

// FromBatches is FromReader for featurized rows, which each passes to its argument.
func FromBatches(each func(context.Context, func(*features.Batch) error) error, places bool, rows *int) Source {
	return func(ctx context.Context, _ *Keys, emit func([]Example) error) error {
		return each(ctx, func(b *features.Batch) error {
			examples := make([]Example, 0, len(b.Rows))
			for e := range Examples(b, *rows) {
				if places && b.IDs != nil {
					e.Place = &Place{ID: b.IDs[e.Position-*rows]}
				}
				examples = append(examples, *e)
			}
			*rows += len(b.Rows)
			return emit(examples)
		})
	}
}

// Examples returns the rows of a batch, of which the first has the given position.
// Malformed rows are passed over. Each example is valid until the next.
func Examples(b *features.Batch, first int) iter.Seq[*Example] {
	return func(yield func(*Example) bool) {
		var e Example
		for i, columns := range b.Rows {
			if b.Skipped != nil && b.Skipped[i] {
				continue
			}
			e = Example{Columns: present(columns), Weight: 1, Position: first + i}
			if b.Labels != nil {
				e.Labels = b.Labels[i]
			}
			e.Negative, e.Unknown = b.Lacks(i)
			if b.Weights != nil {
				e.Weight = b.Weights[i]
			}
			if !yield(&e) {
				return
			}
		}
	}
}

// FromRows returns the source of raw rows in memory, of which b holds the features.
// The rows are left raw, so that they can have other settings.
func FromRows(rows []datasets.Row, b *features.Batch) Source {
	return func(_ context.Context, _ *Keys, emit func([]Example) error) error {
		for e := range Examples(b, 0) {
			row := &rows[e.Position]
			e.Columns = nil
			e.Raw = present(appendFields(nil, row.Fields, b.Settings.Schema.Columns))
			if err := emit([]Example{*e}); err != nil {
				return err
			}
		}
		return nil
	}
}

// present tells an empty list from none.
func present[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}

// Filter returns the source of the examples that keep accepts.
func (s Source) Filter(keep func(*Example) (bool, error)) Source {
	return func(ctx context.Context, keys *Keys, emit func([]Example) error) error {
		return s(ctx, keys, func(examples []Example) error {
			kept := examples[:0]
			for i := range examples {
				if ok, err := keep(&examples[i]); err != nil {
					return err
				} else if ok {
					kept = append(kept, examples[i])
				}
			}
			return emit(kept)
		})
	}
}

// Feed hands out the examples of a source one by one.
type Feed struct {
	keys Keys
	next func() ([]Example, error, bool)
	stop func()
	left []Example
	row  datasets.Row
	// started has the memory of the latest runs, from the first call of Recycle on.
	started []*memory
}

// runsAhead is the runs that may wait, so that the other cores go on while the
// learner works through a window.
const runsAhead = 16

var errStopped = errors.New("the feed was stopped")

// Start runs s, beside the caller unless threads is 1. f is as for [Feed.Use].
func (s Source) Start(ctx context.Context, f *features.Featurizer, threads int) *Feed {
	ctx, cancel := context.WithCancel(ctx)
	feed := new(Feed)
	feed.keys.Store(f)
	all := func(yield func([]Example, error) bool) {
		err := s(ctx, &feed.keys, func(examples []Example) error {
			if !yield(examples, nil) {
				return errStopped
			}
			return nil
		})
		if err != nil && !errors.Is(err, errStopped) {
			yield(nil, err)
		}
	}
	pull := ahead
	if parallel.Threads(threads) == 1 {
		pull = iter.Pull2
	}
	next, stop := pull(all)
	feed.next, feed.stop = next, func() {
		cancel()
		stop()
	}
	return feed
}

// ahead is iter.Pull2 for a sequence that runs on a goroutine of its own.
func ahead(all iter.Seq2[[]Example, error]) (next func() ([]Example, error, bool), stop func()) {
	runs := make(chan []Example, runsAhead)
	var stopped atomic.Bool
	var failure error // set before runs is closed
	go func() {
		defer close(runs)
		for examples, err := range all {
			if failure = err; err != nil || stopped.Load() {
				return
			}
			runs <- examples
		}
	}()
	next = func() ([]Example, error, bool) {
		if examples, ok := <-runs; ok {
			return examples, nil, true
		}
		return nil, failure, failure != nil
	}
	return next, func() {
		stopped.Store(true)
		for range runs { //nolint:revive // lets the goroutine end
		}
	}
}

// Use has all further examples featurized by f. While that is nil they stay raw.
func (f *Feed) Use(featurizer *features.Featurizer) { f.keys.Store(featurizer) }

// Next returns the next example, which stays valid until [Feed.Recycle], or io.EOF.
func (f *Feed) Next() (*Example, error) {
	for len(f.left) == 0 {
		examples, err, ok := f.next()
		if err != nil {
			return nil, err
		} else if !ok {
			return nil, io.EOF
		}
		f.left = examples
		if len(examples) > 0 && len(f.started) < cap(f.started) {
			f.started = append(f.started, examples[0].memory)
		}
	}
	e := &f.left[0]
	f.left = f.left[1:]
	if featurizer := f.keys.Load(); e.Columns == nil && featurizer != nil { // it was read before Use
		e.Decode(&f.row, featurizer.Settings().Schema.Columns)
		columns, err := featurizer.AppendColumns(nil, &f.row)
		e.Columns = present(columns)
		return e, err
	}
	return e, nil
}

// Recycle ends the validity of all examples so far, so that later ones can have their memory.
func (f *Feed) Recycle() {
	if f.started == nil {
		f.started = make([]*memory, 0, runsAhead)
	}
	finished := max(len(f.started)-1, 0) // the last may have examples left
	for _, m := range f.started[:finished] {
		if m != nil {
			spare.Put(m)
		}
	}
	f.started = slices.Delete(f.started, 0, finished)
}

// Each calls fn for further examples until that returns false, and reports whether
// the source has ended.
func (f *Feed) Each(fn func(*Example) (more bool, err error)) (ended bool, err error) {
	for more := true; more && err == nil; {
		var e *Example
		if e, err = f.Next(); err == io.EOF {
			return true, nil
		} else if err == nil {
			more, err = fn(e)
		}
	}
	return false, err
}

// Stop ends the source, and waits for it.
func (f *Feed) Stop() { f.stop() }
