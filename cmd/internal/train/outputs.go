package train

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/report"
	"github.com/minfeat/minfeat/model"
)

// outputs holds the files of -o, --report and --predictions. Any may be nil.
type outputs struct {
	model, report *cli.Output
	predictions   *answers.File
}

func (o *outputs) create(c *command, inputs []string) (err error) {
	if c.output != "" {
		if o.model, err = c.CreateBinary(c.output, inputs...); err != nil {
			return err
		}
	}
	if c.report != "" {
		if o.report, err = c.Create(c.report, inputs...); err != nil {
			return err
		}
	}
	if c.predictions != "" {
		if o.predictions, err = answers.Create(c.Env, c.predictions, "", inputs...); err != nil {
			return err
		}
		c.YieldStdout(o.predictions.Output)
	}
	c.YieldStdout(o.model, o.report)
	return nil
}

func (o *outputs) abort() {
	o.model.Abort()
	o.report.Abort()
	o.predictions.Abort()
}

// write finishes all files. The model is the last to take its place, since a run that
// goes on from it must not be learned twice.
func (o *outputs) write(j *job) error {
	if o.predictions != nil {
		if err := j.writePredictions(o.predictions); err != nil {
			return err
		}
	}
	if o.report != nil {
		if err := cmp.Or(report.Write(o.report, j.describeRun()), o.report.Flush()); err != nil {
			return err
		}
	}
	if o.model != nil {
		if err := j.model.Write(o.model); err != nil {
			return err
		}
	}
	return o.commit()
}

func (o *outputs) commit() (err error) {
	if o.predictions != nil {
		err = o.predictions.Commit()
	}
	for _, file := range []*cli.Output{o.report, o.model} {
		if file != nil && err == nil {
			err = file.Commit()
		}
	}
	return err
}

func (j *job) describeRun() report.Run {
	method, scored := fmt.Sprintf("a held-out %.3g%% of the rows", 100*j.opt.Holdout), j.trained
	if j.opt.TimeOrder {
		method = strings.Replace(method, "a held-out", "the last", 1)
	}
	if j.opt.Folds != 0 {
		method = fmt.Sprintf("%d-fold cross-validation", j.opt.Folds)
	} else if j.test != nil {
		method, scored = strings.Join(j.tests, ", "), j.tested
	}
	trained := j.trained.rows
	if j.opt.Learner == model.Streaming {
		trained = j.sample
	}
	return report.Run{
		Model: j.model, Evaluation: j.evaluation, Inputs: j.inputs, Method: method, Version: cli.Version(), Warnings: j.doubts.warnings,
		Trained: trained, Tested: scored.rows, TestedIDs: scored.ids, Scored: scored.scored, Sample: j.doubts.testSample, Threads: j.Threads,
	}
}
