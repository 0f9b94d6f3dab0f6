package streaming

import (
	"context"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/progress"
	"github.com/minfeat/minfeat/model/internal/rows"
)

// hasManyGrids tells settings with grown grids from those with crosses alone. Their keys
// overlap so much that one pass does not settle their weights.
func hasManyGrids(s features.Settings) bool { return len(s.Grids) > smallCrosses }

// schedule is the steps that are taken on the pile, a row each. Over the last cooled
// ones the step sizes fall to nothing, so that the last rows leave no noise in the weights.
type schedule struct{ steps, cooled int }

// learnPasses makes the plan's passes over the pile.
func (j *job) learnPasses(ctx context.Context) error {
	s, err := j.schedule()
	if err != nil {
		return err
	}
	j.plan.passes = (s.steps + j.pile.Len() - 1) / j.pile.Len()
	for pass := range j.plan.passes {
		if err := j.learnPile(ctx, pass, s); err != nil {
			return err
		}
	}
	return nil
}

// schedule returns that of the plan, and puts aside any further rows that it takes. With many
// grids, a large input gets no fewer steps than its first rows alone would have. So its
// passes fall evenly to one as it grows.
func (j *job) schedule() (schedule, error) {
	passes := j.plan.passes
	s := schedule{steps: passes * j.pile.Len()}
	if j.recipe.From != nil || !hasManyGrids(j.featurizer.Settings()) {
		return s, nil
	}
	switch {
	case j.revisits:
		s.steps = max(passes, 2) * j.head
		if !j.ended {
			if err := j.fill(s.steps); err != nil {
				return s, err
			}
			j.admitClasses()
		}
		s.steps = max(s.steps, j.pile.Len())
	case j.recipe.Passes == 0:
		s.steps = min(max(passes, 2)+1, mostPasses) * j.pile.Len() // the cooled pass comes on top
	}
	if j.ended {
		s.cooled = min(j.pile.Len(), s.steps/2)
	}
	return s, nil
}

// learnPile makes a pass over the pile, as far as a schedule goes. Those after the first count for no loss.
func (j *job) learnPile(ctx context.Context, pass int, s schedule) error {
	defer progress.Turn(ctx, pass, j.plan.passes)()
	maker := rowMaker{job: j}
	var waiting []online.Row
	var window rows.Window
	first := pass * j.pile.Len()
	step := first
	flush := func() {
		const paces = 64 // by which the steps cool
		partRows := len(waiting) + 1
		if s.cooled > 0 {
			partRows = s.cooled/paces + 1
		}
		for part := range slices.Chunk(waiting, partRows) {
			if left := s.steps - step; left <= s.cooled {
				j.online.SetPace(float32(left) / float32(s.cooled))
			}
			if pass == 0 {
				j.learnNew(part)
			} else {
				j.online.Learn(part, nil)
			}
			step += len(part)
		}
		progress.Advance(ctx, float64(step-first)/float64(j.pile.Len()))
		waiting = waiting[:0]
		maker.targets = nil
	}
	err := rows.Each(ctx, j.pile.Shuffled(j.recipe.Seed+uint64(pass)), j.featurizer, j.recipe, func(e *feed.Example) (bool, error) {
		waiting = append(waiting, maker.row(e))
		if window.Add(e) {
			flush()
		}
		return step+len(waiting) < s.steps, nil
	})
	flush()
	return err
}
