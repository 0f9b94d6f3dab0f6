package predict

import (
	"cmp"
	"context"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/report"
	"github.com/minfeat/minfeat/cmd/internal/scores"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/model"
)

// job is a run over a whole input, on all cores.
type job struct {
	*command
	src  *source.Source
	out  *answers.File // nil under --score without -o
	page *cli.Output   // of --report

	rows       int
	evaluation *model.Evaluation       // nil without --score
	sample     iter.Seq[*datasets.Row] // of the input, for its drift; nil if that cannot be told
	// What a report shows of the rows.
	raw []datasets.Row
	ids []string
}

// result is what --json prints beside the predictions.
type result struct {
	Rows        int           `json:"rows"`
	SkippedRows int           `json:"skipped_rows"`
	Test        *scores.Test  `json:"test,omitempty"`
	Drift       []model.Drift `json:"drift"`
}

func (j *job) create(inputs []string) (err error) {
	if j.output != "" {
		if j.out, err = answers.Create(j.Env, j.output, j.format(), inputs...); err != nil {
			return err
		}
		j.YieldStdout(j.out.Output)
	}
	if j.report != "" {
		j.page, err = j.Create(j.report, inputs...)
		j.YieldStdout(j.page)
	}
	return err
}

func (j *job) abort() {
	j.out.Abort()
	j.page.Abort()
}

func (j *job) run(ctx context.Context, inputs []string) error {
	j.src.Describe()
	j.flags.WarnUnused(j.src)
	j.startSample()
	if err := j.read(ctx); err != nil {
		return err
	}
	r, err := j.sumUp()
	if err != nil {
		return err
	}
	if err := j.commit(r, inputs); err != nil {
		return err
	}
	if j.out != nil && !j.out.Stdout && !j.JSON {
		j.Notef("%s: %s", j.output, cli.Count(j.rows, "row"))
	}
	j.WarnOfDrift(j.src.Name, r.Drift)
	if r.Test != nil {
		r.Test.Warn(j.Env)
	} else if j.score {
		j.Notef("%s: no row has a label, so the report has no scores and only compares the columns with those of training", j.src.Name)
	}
	switch {
	case j.JSON && j.format() != answers.JSON:
		return j.PrintJSON(r)
	case r.Test != nil:
		r.Test.Print(j.Env, fmt.Sprintf("scores on %s of %s", cli.Count(r.Test.Rows, "row"), cli.Escape(j.src.Name)), j.evaluation)
	}
	return nil
}

// sumUp gives the result of the rows that were read.
func (j *job) sumUp() (result, error) {
	found, err := j.findDrift()
	r := result{Rows: j.rows, SkippedRows: j.src.Skipped(), Drift: found}
	if err != nil || !j.score {
		return r, err
	}
	if all := j.evaluation.Scores(); all.Rows > 0 {
		r.Test = &scores.Test{Method: "test", Scores: all, SkippedRows: r.SkippedRows}
	} else if j.needsLabels() || j.sample == nil {
		return r, j.errNoLabels()
	} else {
		j.evaluation = nil
	}
	return r, nil
}

// commit fills both files before it puts either in place.
func (j *job) commit(r result, inputs []string) error {
	if j.page != nil {
		run := report.Run{
			Model: j.layout.Model, Evaluation: j.evaluation, Method: strings.Join(inputs, ", "), Version: cli.Version(),
			Tested: j.raw, TestedIDs: j.ids, Sample: j.sample, Threads: j.Threads,
		}
		if err := cmp.Or(report.Write(j.page, run), j.page.Flush()); err != nil {
			return err
		}
	}
	if j.out != nil {
		if err := j.out.Finish(r); err != nil {
			return err
		}
		if err := j.out.Commit(); err != nil {
			return err
		}
	}
	if j.page == nil {
		return nil
	}
	return j.page.Commit()
}

func (j *job) read(ctx context.Context) error {
	j.layout.ID = j.src.Settings.Schema.ID
	read := j.readFeatures
	if j.src.Raw != nil && (j.out != nil || j.page != nil) {
		read, j.layout.Kept = j.readRaw, j.src.Raw.Kept()
	}
	if j.out != nil {
		if err := j.out.Start(j.layout); err != nil {
			return err
		}
	}
	if j.score {
		j.evaluation = j.layout.Model.NewEvaluation(j.Threads)
	}
	if j.score && j.layout.Interval != 0 {
		if err := j.evaluation.ScoreIntervals(j.layout.Interval); err != nil {
			return err
		}
	}
	stop := func() {}
	if j.out == nil || !j.out.Terminal {
		stop = j.Progress("predicting", j.src.Progress)
	}
	err := read(ctx)
	if stop(); err != nil {
		return err
	}
	return j.src.Finish(j.rows)
}

// piece is what has been made of some rows.
type piece struct {
	answers.Piece
	batch *features.Batch // to be scored
	raw   []datasets.Row
}

func (j *job) emit(p piece) error {
	if p.batch != nil {
		if j.page != nil && p.batch.IDs != nil { // an earlier shard may have had none
			j.ids = append(append(j.ids, make([]string, j.rows-len(j.ids))...), p.batch.IDs...)
		}
		if err := j.evaluation.Add(p.batch); err != nil {
			return fmt.Errorf("%s: %w", j.src.Name, err)
		}
		// A report shows only scored rows, so an input without labels takes no memory.
		if j.page != nil && p.raw != nil && len(j.evaluation.Results()) > 0 {
			unscored := slices.Repeat([]datasets.Row{{Skipped: true}}, j.rows-len(j.raw))
			j.raw = append(append(j.raw, unscored...), p.raw...)
		}
		j.rows += len(p.batch.Rows)
	} else if !j.score {
		j.rows += p.Rows
	}
	if p.Rows == 0 {
		return nil
	}
	if err := j.out.Write(p.Piece); err != nil || !j.out.Stdout {
		return err
	}
	return j.out.Flush() // a pipe's reader gets whole lines, even if a later row fails
}

// newWorker returns nil if no predictions are written.
func (j *job) newWorker() *worker {
	if j.out == nil {
		return nil
	}
	return newWorker(j.out, &j.layout)
}

func (j *job) readRaw(ctx context.Context) error {
	return parallel.Map(ctx, j.src.Raw, j.Threads, func() parallel.Worker[datasets.Chunk, piece] {
		w := j.newWorker()
		return func(chunk *datasets.Chunk, send func(piece) error) (err error) {
			var last piece
			fault := chunk.Each(func(row *datasets.Row) error {
				if j.score {
					last.raw = append(last.raw, row.Clone())
				}
				if w == nil {
					return nil
				}
				if err := w.addRaw(row); err != nil || !w.Full() {
					return err
				}
				return send(piece{Piece: w.Take()})
			})
			if w != nil {
				last.Piece = w.Take()
			}
			if j.score {
				if last.batch, err = j.layout.Model.Featurizer().Transform(ctx, last.raw, 1); err != nil {
					return err
				}
				// Transform knows only the model's weight column, and takes weights that are all 0
				// as not given, although these rows are only a part of the input.
				last.batch.Weights = make([]float64, len(last.raw))
				for i := range last.raw {
					last.batch.Weights[i] = last.raw[i].Weight
				}
			}
			// The rows before a malformed one are still answered.
			return cmp.Or(fault, send(last))
		}
	}, j.emit)
}

func (j *job) readFeatures(ctx context.Context) error {
	workers := make([]*worker, j.Threads)
	for i := range workers {
		workers[i] = j.newWorker()
	}
	return j.src.Batches(ctx, j.Threads, func(b *features.Batch) (err error) {
		if j.score {
			err = j.emit(piece{batch: b})
		}
		if err != nil || j.out == nil {
			return err
		}
		return j.answerBatch(b, workers)
	})
}

func (j *job) answerBatch(b *features.Batch, workers []*worker) error {
	const span = 64
	pieces := make([]piece, (len(b.Rows)+span-1)/span)
	errs := make([]error, len(pieces))
	parallel.Spans(len(b.Rows), span, len(workers), func(worker, lo, hi int) {
		w := workers[worker]
		for i := lo; i < hi && errs[lo/span] == nil; i++ {
			id := ""
			if b.IDs != nil {
				id = b.IDs[i]
			}
			errs[lo/span] = w.addFeatures(id, b.Rows[i])
		}
		pieces[lo/span].Piece = w.Take()
	})
	for i, p := range pieces {
		if errs[i] != nil {
			return errs[i]
		}
		if err := j.emit(p); err != nil {
			return err
		}
	}
	return nil
}
