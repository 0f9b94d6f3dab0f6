package svm

import (
	"context"
	"math"
)

// These were chosen by the work that they save on the training parts of texts and tables.
const (
	// A row is in focus from focusFrom times the mean strain, until it falls to focusTo.
	focusFrom, focusTo = 2, 0.5
	// Such rows must have focusShare of all strain, and get at most focusWork of a sweep.
	focusShare, focusWork = 0.3, 0.5
	// leastSweep is what starting a sweep costs, in rows.
	leastSweep = 8
)

// focus steps again and again on the rows that the last sweep moved most. A few
// rows, such as near copies with other labels, need tens of steps at a high C, and
// whole passes for their sake would be most of the work.
func (d *descent) focus(ctx context.Context, rows []example) error {
	total := d.totalStrain(rows)
	above := func(factor float64) func(*example) bool {
		limit := float32(factor * total / float64(len(rows)))
		return func(e *example) bool { return d.strain[e.row] > limit }
	}
	n := moveToFront(rows, above(focusFrom))
	if d.totalStrain(rows[:n]) < focusShare*total {
		return nil
	}
	// Two shards must agree on all cells after each sweep, however short it is.
	overhead := leastSweep + (len(d.shards)-1)*int(float64(len(d.gain))/(1+2*d.damping.rowLength))
	for left := int(focusWork * float64(len(rows))); n > 0 && n+overhead <= left; n = moveToFront(rows[:n], above(focusTo)) {
		left -= n + overhead
		d.deal(rows[:n])
		// The order stays, or a row might follow itself and seem to have settled.
		if err := d.eachShard(func(s *shard) error { return s.visit(ctx, 0, len(s.rows)) }); err != nil {
			return err
		}
		d.agree(len(d.gain))
	}
	return nil
}

func (d *descent) totalStrain(rows []example) (total float64) {
	for k := range rows {
		total += float64(d.strain[rows[k].row])
	}
	return total
}

// strainOf takes a row's step, which is the change of its dual variables times its scale.
func strainOf(e *example, step []float32) (strain float32) {
	for _, x := range step {
		strain += float32(x * x)
	}
	return strain / max(e.scale*e.scale, math.SmallestNonzeroFloat32)
}
