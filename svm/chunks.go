package svm

import (
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// streamRows is the rowSet of a stream. It reads the rows a chunk at a time,
// each chunk while the one before it is at work.
type streamRows struct {
	s       *stream
	opt     *Options
	threads int
	g       *group

	resident, residentHeldOut []example
	unread                    []int // the blocks with rows that are not resident
	chunks                    [2]chunk
}

// chunk is the memory of some blocks' rows.
type chunk struct {
	space []int32
	rows  []example
}

func (s *stream) open(opt *Options, threads int) rowSet {
	r := &streamRows{s: s, opt: opt, threads: min(threads, len(s.readers))}
	words, rows, resident := 0, 0, 0
	for b, block := range s.blocks {
		if block.streamed() > 0 {
			r.unread = append(r.unread, b)
		}
		words, rows, resident = words+block.words, rows+block.streamed(), resident+len(block.resident)
	}
	// Share the room between cells and rows as the whole data does, leaving
	// enough of each for any block.
	share := min(1, float64(s.plan.chunkBytes)/float64(4*words+rowBytes*rows+1))
	words, rows = int(share*float64(words)), int(share*float64(rows))
	for _, block := range s.blocks {
		words, rows = max(words, block.words), max(rows, block.streamed())
	}
	for k := range r.chunks {
		r.chunks[k] = chunk{pages.MakeTable[int32](words), make([]example, rows, rows+resident)}
	}
	r.resident = make([]example, 0, resident)
	return r
}

func (b *block) streamed() int { return b.rows - len(b.resident) }

func (r *streamRows) example(i int, cells rowops.Row, labels []int32) example {
	e := r.s.example(i, cells)
	e.cost = r.opt.cost(i)
	r.g.label(&e, labels, r.s.Targets)
	return e
}

func (r *streamRows) label(g *group) {
	r.g = g
	all := r.resident[:0]
	for _, block := range r.s.blocks {
		for _, row := range block.resident {
			all = append(all, r.example(row.row, row.cells, row.labels))
		}
	}
	r.resident, r.residentHeldOut = partition(all)
}

func (r *streamRows) newton() *newton {
	if !r.s.plan.newton {
		return nil
	}
	return newNewton(r, r.s.rows, r.s.gain, r.s.Targets, r.opt, 1, 1)
}

func (r *streamRows) each(ctx context.Context, do func(train, heldOut []example)) error {
	do(r.resident, r.residentHeldOut)
	return r.walk(ctx, r.unread, func(rows []example) error {
		do(partition(rows))
		return ctx.Err()
	})
}

// descend mixes the rows in two ways, since a file may be sorted by class: each
// chunk is a random choice of blocks, and the resident rows, which are a sample
// of the whole, are visited with every chunk. This is a form of the block
// minimisation of Yu, Hsieh, Chang and Lin, "Large Linear Classification When
// Data Cannot Fit in Memory", KDD 2010.
func (r *streamRows) descend(ctx context.Context, d *descent) error {
	// Here a pass costs its reading, of which Newton's method needs more.
	pace := pace{price: 3 * newtonPasses}
	if !r.s.plan.newton {
		pace.price = math.Inf(1)
	}
	order := make([]int, len(r.unread))
	for {
		for k, from := range d.rng.Perm(len(order)) {
			order[k] = r.unread[from]
		}
		d.beginPass()
		err := r.walk(ctx, order, func(rows []example) error {
			train, _ := partition(rows)
			_, err := d.sweep(ctx, append(train, r.resident...))
			return err
		})
		if err != nil {
			return err
		}
		if worst, open := d.worstGap(); open == 0 || d.passes >= d.opt.MaxIterations || pace.stalled(d, worst, open, 1) {
			d.finish() // the last chunk is still in place
			return nil
		}
	}
}

// load is where a block goes in a chunk.
type load struct {
	block int
	chunk
}

// walk calls do for each chunk of the given blocks, and at least once.
func (r *streamRows) walk(ctx context.Context, blocks []int, do func(rows []example) error) error {
	var ready []example
	for turn, next := range append(r.cut(blocks), nil) {
		loads, rows := r.place(r.chunks[turn%2], next)
		err := tryEach(r.threads, 1+len(loads), func(worker, task int) error {
			switch {
			case task > 0:
				return r.load(ctx, r.s.readers[worker], loads[task-1])
			case turn > 0:
				return do(ready)
			}
			return nil
		})
		if err != nil {
			return err
		}
		ready = rows
	}
	return nil
}

// cut divides blocks into runs that fit in a chunk. The run that is left over
// comes first, so that a pass ends with a well-mixed one.
func (r *streamRows) cut(blocks []int) (runs [][]int) {
	start, words, rows := 0, 0, 0
	for k, b := range blocks {
		block := &r.s.blocks[b]
		if words+block.words > len(r.chunks[0].space) || rows+block.streamed() > len(r.chunks[0].rows) {
			runs, start, words, rows = append(runs, blocks[start:k]), k, 0, 0
		}
		words, rows = words+block.words, rows+block.streamed()
	}
	runs = append(runs, blocks[start:])
	slices.Reverse(runs)
	return runs
}

// place gives each block its part of c, and returns the rows that they will fill.
func (r *streamRows) place(c chunk, blocks []int) (loads []load, rows []example) {
	rows = c.rows[:0]
	for _, b := range blocks {
		words, n := r.s.blocks[b].words, r.s.blocks[b].streamed()
		loads = append(loads, load{b, chunk{c.space[:words], c.rows[:n]}})
		c, rows = chunk{c.space[words:], c.rows[n:]}, rows[:len(rows)+n]
	}
	return loads, rows
}

// load reads and translates the rows of a block that are not resident.
func (r *streamRows) load(ctx context.Context, reader *reader, l load) error {
	rows, labels, err := r.s.read(ctx, reader, l.block)
	if err != nil {
		return err
	}
	space, out := l.space, l.rows[:0]
	for k, row := range rows {
		i := r.s.blocks[l.block].first + k
		if r.s.plan.isResident(i) {
			continue
		}
		if !reader.split(row, rows[min(k+1, len(rows)-1)]) || rowops.Words(len(reader.hot), len(reader.cold)) > len(space) {
			return errChanged(l.block)
		}
		var cells rowops.Row
		cells, space = rowops.Pack(space, reader.hot, reader.cold)
		out = append(out, r.example(i, cells, labels[k]))
	}
	if len(space) > 0 {
		return errChanged(l.block)
	}
	return nil
}
