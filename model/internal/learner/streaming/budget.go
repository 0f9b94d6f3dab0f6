package streaming

import (
	"math"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// budget is how the learner spends its memory, in bytes. The threads do not change it,
// so that they do not change the model.
type budget struct {
	// all is for what follows, and table the most of it that the weights in training,
	// with their index and scales, are chosen to take. The rest is first for a sample
	// of rows, and then for the finished model.
	all, table    int64
	sample, model int64
	// raw is for the rows that grids are grown on, before there are any weights.
	raw int64
}

// leastRest is what the table must leave of a budget.
const leastRest = 4 << 20

func newBudget(r *recipe.Recipe, outputs int) budget {
	const mostSample, mostRaw, garbage = 128 << 20, 384 << 20, 0.2
	b := budget{all: math.MaxInt64, table: 128 << 20, sample: mostSample, model: 48 << 20, raw: mostRaw}
	if outputs > 1 {
		b.table, b.model = 1<<30, 512<<20
	}
	if r.Memory != 0 {
		all := int64((1 - garbage) * float64(r.Room()))
		if r.From != nil {
			all -= r.From.HeldBytes()
		}
		b = budget{all: all, table: min(all*3/5, all-leastRest), sample: min(all*2/5, mostSample), model: all * 2 / 5, raw: min(all*2/5, mostRaw)}
	}
	b.model = min(b.model, r.Limits.WithDefaults().Bytes/2)
	return b
}

// reserve returns b with the table that fixed settings need, at the cost of the rest.
func (b budget) reserve(table, memory int64) (budget, error) {
	rest := b.all - table
	if rest < leastRest {
		need := memory + (leastRest-rest)*3/2
		return b, option.Errorf("the model's settings need about %s of memory, and it may use %s; raise %s, or lower k or b",
			linear.FormatBytes(need), linear.FormatBytes(memory), recipe.MemoryOption)
	}
	b.table = max(b.table, table)
	b.sample = min(b.sample, rest)
	b.model = min(b.model, rest)
	return b, nil
}

// columnBytes returns what the learner takes for each feature column, beside the
// weights of several outputs.
func columnBytes(outputs int, scaled bool) int64 {
	bytes := int64(8)
	if outputs > 1 {
		bytes = 4
	}
	if scaled {
		bytes += 12 // the scales in use, those being made, and their counts
	}
	return bytes
}
