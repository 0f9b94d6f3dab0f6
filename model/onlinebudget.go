package model

import (
	"fmt"
	"math"

	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
)

const (
	// leastMemory leaves the streaming learner something beside programBytes.
	leastMemory = 64 << 20
	// programBytes is for the code, the runtime, and the rows on their way.
	programBytes = 44 << 20
	// threadBytes is the memory that allows one more thread, which takes a tenth of it.
	threadBytes = 32 << 20
)

// budget is how the streaming learner spends its memory, in bytes. The threads do
// not change it, so that they do not change the model.
type budget struct {
	// all is for what follows, and table the most of it that the weights in training,
	// with their index and scales, are chosen to take. The rest is first for a sample
	// of rows, and then for the finished model.
	all, table    int64
	sample, model int64
}

func (o *StreamOptions) budget(outputs int) budget {
	if o.Memory == 0 {
		b := budget{all: math.MaxInt64, table: 128 << 20, sample: 128 << 20, model: 48 << 20}
		if outputs > 1 {
			b.table, b.model = 1<<30, 512<<20
		}
		b.model = min(b.model, o.Limits.core().WithDefaults().Bytes/2)
		return b
	}
	const garbage = 0.2
	all := int64((1 - garbage) * float64(o.room()))
	if o.From != nil {
		all -= o.From.core.HeldBytes()
	}
	return budget{all: all, table: all * 3 / 5, sample: min(all*2/5, 128<<20), model: min(all*2/5, o.Limits.core().WithDefaults().Bytes/2)}
}

// reserve gives the table what fixed settings need, at the cost of the rest.
func (b *budget) reserve(table, memory int64) error {
	const leastRest = 4 << 20
	rest := b.all - table
	if rest < leastRest {
		need := memory + (leastRest-rest)*3/2
		return fmt.Errorf("the model's settings need about %s of memory, and it may use %s; raise --memory, or lower k or b", linear.FormatBytes(need), linear.FormatBytes(memory))
	}
	b.table, b.sample, b.model = max(b.table, table), min(b.sample, rest), min(b.model, rest)
	return nil
}

// room returns the memory beside the program and its piles.
func (o *StreamOptions) room() int64 { return max(o.Memory-programBytes-3*int64(o.window()), 0) }

// beside returns o with the memory that is left beside an evaluation and its last model.
func (o StreamOptions) beside(e *Evaluation) StreamOptions {
	if o.Memory != 0 {
		taken := o.room() / 6 // the results, before the lists that are made for scores
		if m := e.scorer; m != nil {
			taken += m.core.HeldBytes() + m.core.IndexBytes()
		}
		o.Memory = max(o.Memory-taken, leastMemory)
	}
	return o
}

// window returns the bytes of rows that are shuffled at once.
func (o *StreamOptions) window() int {
	const most = 8 << 20
	if o.Memory == 0 {
		return most
	}
	return int(min(o.Memory/64, most))
}

// newPile returns a pile that shuffles windows of the given bytes.
func (o *StreamOptions) newPile(window int) *feed.Pile {
	return feed.NewPile(max(window, 1<<20), o.threads())
}

func (o *StreamOptions) threads() int {
	if o.Memory == 0 {
		return parallel.Threads(o.Threads)
	}
	return min(parallel.Threads(o.Threads), max(int(o.Memory/threadBytes), 1))
}

// columnBytes returns what the learner takes for each feature column, beside the
// weights of several outputs.
func columnBytes(outputs int, weighted bool) int64 {
	bytes := int64(8)
	if outputs > 1 {
		bytes = 4
	}
	if weighted {
		bytes += 12 // the scales in use, those being made, and their counts
	}
	return bytes
}
