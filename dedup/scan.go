package dedup

import (
	"context"
	"io"

	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// visitor adds what it makes of a row's keys to the result for a run of rows.
type visitor[T any] func(result *T, row int, keys []uint64)

// scanStore gives the rows that wanted accepts, or all if it is nil, to visitors on up to threads
// goroutines. It calls emit on the caller's, in order, with the result and the length of each run.
func scanStore[T any](ctx context.Context, s *keyStore, threads int, wanted func(row int) bool, newVisitor func() visitor[T], emit func(result T, rows int)) error {
	type run struct {
		result T
		rows   int
	}
	return parallel.Map(ctx, &runSource{blocks: s.blocks}, threads, func() parallel.Worker[blockRun, run] {
		reader, visit := s.reader(), newVisitor()
		return func(r *blockRun, send func(run) error) error {
			var result T
			reader.each(r, wanted, func(row int, keys []uint64) { visit(&result, row, keys) })
			if reader.err != nil {
				return reader.err
			}
			return send(run{result, r.to - r.from})
		}
	}, func(r run) error {
		emit(r.result, r.rows)
		return nil
	})
}

// blockRun is some rows of a block, by their positions in it.
type blockRun struct {
	block    *keyBlock
	from, to int
}

// each calls fn for the wanted rows of a run. It reads the run in one piece, if it needs any of it.
func (r *keyReader) each(run *blockRun, wanted func(row int) bool, fn func(row int, keys []uint64)) {
	b := run.block
	start, _ := b.span(run.from)
	var data []byte
	for i := run.from; i < run.to; i++ {
		if wanted != nil && !wanted(b.first+i) {
			continue
		}
		if data == nil {
			data = r.part(b, start, b.ends[run.to-1])
		}
		from, to := b.span(i)
		r.row, r.keys = b.first+i, indexfile.DecodeKeys(r.keys, data[from-start:to-start])
		fn(r.row, r.keys)
	}
}

// runSource cuts blocks into runs.
type runSource struct {
	blocks []keyBlock
	from   int
}

func (s *runSource) Next(run *blockRun) error {
	const runRows = 1024
	for len(s.blocks) > 0 && s.from == len(s.blocks[0].ends) {
		s.blocks, s.from = s.blocks[1:], 0
	}
	if len(s.blocks) == 0 {
		return io.EOF
	}
	*run = blockRun{&s.blocks[0], s.from, min(s.from+runRows, len(s.blocks[0].ends))}
	s.from = run.to
	return nil
}
