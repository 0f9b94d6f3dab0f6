package train

import (
	"cmp"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/scores"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

// result is what --json prints.
type result struct {
	model.Training
	SkippedRows int               `json:"skipped_rows"`
	Settings    features.Settings `json:"settings"`
	Test        *scores.Test      `json:"test,omitempty"`
	Task        datasets.Task     `json:"task"`
	Size        model.Size        `json:"size"`
}

func (j *job) summarize() result {
	r := result{Task: j.model.Task(), Training: j.model.Training(), SkippedRows: j.train.Skipped(), Settings: j.model.Settings()}
	if j.evaluation == nil {
		return r
	}
	r.Test = &scores.Test{Method: "holdout", Scores: j.evaluation.Scores()}
	if j.opt.Folds != 0 {
		r.Test.Method = "cv"
	} else if j.test != nil {
		r.Test.Method, r.Test.SkippedRows = "test", j.test.Skipped()
	}
	return r
}

func (j *job) print() (err error) {
	r := j.result()
	if r.Size, err = j.size(); err != nil {
		return err
	}
	j.warn(r)
	j.warnOfStream(r)
	j.warnOfMemory()
	if j.JSON {
		return j.PrintJSON(r)
	}
	earlier := ""
	if r.Stream != nil && j.from != "" {
		earlier = fmt.Sprintf(", %s of them new", cli.Thousands(r.Rows-r.Stream.EarlierRows))
	}
	j.Printf("trained on %s%s\n", cli.Count(r.Rows, "row"), earlier)
	if r.Task == datasets.Classification {
		j.PrintClasses(r.Classes)
	}
	j.Printf("%s", source.DescribeModel(j.model))
	for _, t := range r.Trials {
		if t.Chosen {
			how := "tuning: the best of"
			if !j.opt.Tune {
				how = fmt.Sprintf("chose c=%g weighting=%s grids=%d among", t.C, t.Weighting, len(r.Settings.Grids))
			}
			j.Printf("%s %s, with %s %.2f%% in validation\n", how, cli.Count(len(r.Trials), "trial"), t.Metric, 100*t.Score)
		}
	}
	if r.Task == datasets.Regression {
		j.Printf("%s\n", describePredictions(j.model))
	}
	j.printSize(r.Size)
	if r.Test != nil {
		r.Test.Print(j.Env, "\n"+j.scoresTitle(r.Test), j.evaluation)
	}
	return nil
}

// describePredictions returns a line on what a regression predicts.
func describePredictions(m *model.Model) string {
	t := m.Training()
	line := fmt.Sprintf("predictions: link=%s", t.Link)
	if t.Quantile != 0 {
		line += fmt.Sprintf(" quantile=%v", t.Quantile)
	}
	low, high := m.Bounds()
	if !math.IsInf(low, 0) {
		line += ", at least " + option.Exactly(low)
	}
	if !math.IsInf(high, 0) {
		line += ", at most " + option.Exactly(high)
	}
	return line
}

func (c *command) printSize(size model.Size) {
	c.Printf("model size: %v as a file, %v in memory\n", cli.Size(size.File), cli.Size(size.Memory))
}

func (j *job) warn(r result) {
	if r.Unlabelled > 0 {
		j.WarnOf(cli.Unlabelled, "%s: left out %s with no label or a weight of 0", j.train.Name, cli.Count(r.Unlabelled, "row"))
	}
	j.WarnOfAlikeLabels(r.Classes)
	// A reader of raw rows has named their lines, unless only the earlier model shows that they are wild.
	if len(r.WildLabels) > 0 && (j.train.Raw == nil || j.from != "") {
		for _, label := range r.WildLabels {
			j.Warnf("%s: the label %s is an outlier, and was learned as the nearest of the rest; check it", j.train.Name, option.Exactly(label))
		}
	}
	for _, warning := range j.doubts.warnings {
		j.Warnf("%s", warning)
	}
	if !r.Converged {
		advice := "lower -c, or raise --max-iterations or --tolerance"
		if j.opt.Loss == svm.Hinge {
			advice = "use --loss squared-hinge, " + advice
		}
		j.WarnOf(cli.Unconverged, "training did not converge: after %s the duality gap is %.2g, and the tolerance %g; %s",
			cli.Count(r.Iterations, "iteration"), r.Gap, cmp.Or(j.opt.Tolerance, svm.DefaultTolerance), advice)
	}
	if r.Test == nil {
		if j.output == "" {
			j.Notef("the model is neither saved nor scored; add -o, or --test, --holdout or --cv")
		}
		return
	}
	r.Test.Warn(j.Env)
}

func (j *job) scoresTitle(t *scores.Test) string {
	switch t.Method {
	case "test":
		return fmt.Sprintf("scores on %s of %s", cli.Count(t.Rows, "row"), cli.Escape(j.test.Name))
	case "cv":
		return fmt.Sprintf("scores on %s, cross-validated in %d folds", cli.Count(t.Rows, "row"), j.opt.Folds)
	}
	return "scores on " + cli.Count(t.Rows, "held-out row")
}
