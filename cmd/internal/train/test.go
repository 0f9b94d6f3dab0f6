package train

import (
	"context"
	"fmt"

	"golang.org/x/sync/errgroup"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/drift"
)

// batchesAhead bounds the test batches, of up to about a megabyte each, that
// wait for the model.
const batchesAhead = 256

// fitAndTest trains the model and scores it on the test input.
func (j *job) fitAndTest(ctx context.Context) error {
	rows := 0
	add := func(b *features.Batch) error {
		if j.showsRows() && b.IDs != nil {
			// An earlier shard may have had none.
			j.tested.ids = append(j.tested.ids, make([]string, rows-len(j.tested.ids))...)
			j.tested.ids = append(j.tested.ids, b.IDs...)
		}
		rows += len(b.Rows)
		j.doubts.addTested(b)
		return j.evaluation.Add(b)
	}
	fit := func(ctx context.Context) error {
		err := j.fitExact(ctx)
		if err == nil {
			j.data, j.evaluation = nil, j.model.NewEvaluation(j.Threads)
			if j.opt.KeepProbabilities {
				j.evaluation.KeepProbabilities()
			}
		}
		return err
	}
	steps := j.inTurn
	if j.Threads > 1 && !j.settingsOpen() && j.opt.Memory == 0 {
		steps = j.overlapped
	}
	if err := steps(ctx, fit, add); err != nil {
		return err
	}
	return j.finishTest(rows)
}

// testBatches passes the features of the test input to emit. It keeps raw rows only if an output shows them.
func (j *job) testBatches(ctx context.Context, threads int, emit func(*features.Batch) error) error {
	if j.test.Raw != nil {
		j.doubts.testSample = j.test.Raw.Draw(drift.SampleRows, nil)
	}
	if !j.needsRawRows() || j.test.Raw == nil {
		return j.test.Batches(ctx, threads, emit)
	}
	f, err := features.New(j.test.Settings)
	if err != nil {
		return err
	}
	if j.tested.rows, err = j.test.Raw.ReadAll(ctx, threads, nil); err != nil {
		return err
	}
	all, err := f.Transform(ctx, j.tested.rows, threads)
	if err != nil {
		return err
	}
	return emit(all)
}

func (j *job) finishTest(rows int) error {
	if err := j.test.Finish(rows); err != nil {
		return err
	}
	if len(j.evaluation.Results()) == 0 {
		return fmt.Errorf("%s: no row has a label to test against; for rows without labels, use predict", j.test.Name)
	}
	return nil
}

// inTurn reads the test input once the model, and so its settings, are known.
func (j *job) inTurn(ctx context.Context, fit func(context.Context) error, add func(*features.Batch) error) error {
	if err := fit(ctx); err != nil {
		return err
	}
	defer j.Progress("testing", j.test.Progress)()
	j.test.Settings = j.model.Settings()
	return j.testBatches(ctx, j.Threads, add)
}

// overlapped reads the test input during the fit, which leaves cores idle now
// and then. A malformed test row then stops the fit too.
func (j *job) overlapped(ctx context.Context, fit func(context.Context) error, add func(*features.Batch) error) error {
	// The fit is one long chain of steps, so it keeps a core to itself unless
	// the test input is by far the larger job.
	threads := j.Threads
	_, trainSize := j.train.Progress()
	if _, testSize := j.test.Progress(); 0 < testSize && testSize < 2*trainSize {
		threads--
	}
	group, ctx := errgroup.WithContext(ctx)
	batches := make(chan *features.Batch, batchesAhead)
	group.Go(func() error {
		defer close(batches)
		return j.testBatches(ctx, threads, func(b *features.Batch) error {
			select {
			case batches <- b:
				return nil
			case <-ctx.Done():
				return ctx.Err()
			}
		})
	})
	group.Go(func() error {
		if err := fit(ctx); err != nil {
			return err
		}
		defer j.Progress("testing", j.test.Progress)()
		for b := range batches {
			// The batches that have waited go together, as one is too short to share among cores.
			all := new(features.Batch)
			all.Append(b)
			for range len(batches) {
				all.Append(<-batches)
			}
			if err := add(all); err != nil {
				return err
			}
		}
		return nil
	})
	return group.Wait()
}
