package datasets

import (
	"cmp"
	"context"
	"slices"

	"github.com/minfeat/minfeat/internal/parallel"
)

// ReadAll reads the inputs into memory, on all cores. Use [Open] and
// [Reader.ReadAll] to see the choices and warnings too.
func ReadAll(ctx context.Context, inputs []string, opt Options) (Schema, []Row, error) {
	var schema Schema
	var rows []Row
	err := parallel.Await(ctx, func() error { // Open too may stall on a pipe
		r, err := Open(inputs, opt)
		if err != nil {
			return err
		}
		schema = r.Schema()
		rows, err = r.ReadAll(ctx, 0, nil)
		return cmp.Or(err, r.Close())
	})
	if err != nil {
		return Schema{}, nil, err
	}
	return schema, rows, nil
}

// ReadAll returns the remaining rows, parsed on the given number of threads (0
// for all cores). They stay valid and have no Source. Skipped rows keep their
// places. If check is not nil, it sees each row in order, and an error from it
// ends the reading.
//
// Neighbouring rows share blocks of memory; [Row.Clone] frees one from the rest.
func (r *Reader) ReadAll(ctx context.Context, threads int, check func(*Row) error) ([]Row, error) {
	var parts [][]Row
	err := parallel.Map(ctx, r, threads, func() parallel.Worker[Chunk, []Row] {
		var store rowStore
		var rows []Row
		return func(c *Chunk, send func([]Row) error) error {
			rows = rows[:0]
			if err := c.Each(func(row *Row) error {
				rows = append(rows, store.keep(row))
				return nil
			}); err != nil {
				return err
			}
			return send(slices.Clone(rows))
		}
	}, func(rows []Row) error {
		parts = append(parts, rows)
		for i := 0; i < len(rows) && check != nil; i++ {
			if err := check(&rows[i]); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	if all := slices.Concat(parts...); all != nil {
		return all, nil
	}
	return []Row{}, nil
}

// rowStore copies rows into a few large allocations.
type rowStore struct {
	labels  slab[string]
	fields  slab[Field]
	entries slab[Entry]
	text    slab[byte]
}

// keep returns a copy of r, without its Source, that stays valid.
func (s *rowStore) keep(r *Row) Row {
	kept := *r
	kept.Source, kept.Labels, kept.Fields = nil, s.labels.clone(r.Labels), s.fields.clone(r.Fields)
	kept.Kept = s.labels.clone(r.Kept)
	kept.Unknown = s.labels.clone(r.Unknown)
	for i := range kept.Fields {
		f := &kept.Fields[i]
		if f.Text != nil {
			f.Text = s.text.clone(f.Text)
		}
		if f.Entries != nil {
			f.Entries = s.entries.clone(f.Entries)
			for j := range f.Entries {
				f.Entries[j].Name = s.text.clone(f.Entries[j].Name)
			}
		}
	}
	return kept
}

// A slab hands out parts of a block, and starts another when that is full.
type slab[T any] struct{ block []T }

// slabItems is the most items in a block. Blocks double up to it, so that a
// small input costs little.
const slabItems = 1 << 16

// clone is like slices.Clone. Appending to the result leaves its neighbours alone.
func (s *slab[T]) clone(items []T) []T {
	switch n := len(items); {
	case n == 0 || n > slabItems/8: // would waste much of a block
		return slices.Clone(items)
	case n > cap(s.block)-len(s.block):
		s.block = make([]T, 0, min(2*cap(s.block)+8*n, slabItems))
	}
	start := len(s.block)
	s.block = append(s.block, items...)
	return slices.Clip(s.block[start:])
}
