package train

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

const (
	shownClasses     = 20
	confusionClasses = 10
)

// result is what --json prints.
type result struct {
	model.Training
	SkippedRows int               `json:"skipped_rows"`
	Settings    features.Settings `json:"settings"`
	Test        *testResult       `json:"test,omitempty"`
	Task        datasets.Task     `json:"task"`
}

type testResult struct {
	Method string `json:"method"` // the flag that asked for the scores
	model.Scores
	SkippedRows int `json:"skipped_rows"`
}

// MarshalJSON leaves the scores of classes out of a regression's.
func (t testResult) MarshalJSON() ([]byte, error) {
	type plain testResult
	if t.R2 == nil {
		return json.Marshal(plain(t))
	}
	return json.Marshal(struct {
		plain
		Accuracy         *struct{} `json:"accuracy,omitempty"`
		MacroF1          *struct{} `json:"macro_f1,omitempty"`
		Majority         *struct{} `json:"majority,omitempty"`
		CalibrationError *struct{} `json:"calibration_error,omitempty"`
		Classes          *struct{} `json:"classes,omitempty"`
	}{plain: plain(t)})
}

func (j *job) result() result {
	r := result{Task: j.model.Task(), Training: j.model.Training(), SkippedRows: j.train.Skipped(), Settings: j.model.Settings()}
	if j.evaluation == nil {
		return r
	}
	r.Test = &testResult{Method: "holdout", Scores: j.evaluation.Scores()}
	if j.folds != 0 {
		r.Test.Method = "cv"
	} else if j.test != nil {
		r.Test.Method, r.Test.SkippedRows = "test", j.test.Skipped()
	}
	return r
}

func (j *job) print() error {
	r := j.result()
	j.warn(r)
	j.warnOfMemory()
	if j.JSON {
		return j.PrintJSON(r)
	}
	j.Printf("trained on %s\n", cli.Count(r.Rows, "row"))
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
	if r.Test != nil {
		j.printScores(r.Test)
	}
	if r.Test != nil && r.Task == datasets.Classification {
		j.printClassScores(r.Test.Scores)
		j.printConfusion(r.Test.Scores)
	}
	return nil
}

func (j *job) warn(r result) {
	if r.Unlabelled > 0 {
		j.Warnf("%s: left out %s with no label or a weight of 0", j.train.Name, cli.Count(r.Unlabelled, "row"))
	}
	j.WarnOfAlikeLabels(r.Classes)
	if !r.Converged {
		advice := "lower -c, or raise --max-iterations or --tolerance"
		if j.opt.Loss == svm.Hinge {
			advice = "use --loss squared-hinge, " + advice
		}
		j.Warnf("training did not converge: after %s the duality gap is %.2g, and the tolerance %g; %s",
			cli.Count(r.Iterations, "iteration"), r.Gap, cmp.Or(j.opt.Tolerance, svm.DefaultTolerance), advice)
	}
	if r.Test == nil {
		if j.output == "" {
			j.Notef("the model is neither saved nor scored; add -o, or --test, --holdout or --cv")
		}
		return
	}
	if r.Test.Unlabelled > 0 {
		j.Warnf("the scores leave out %s with no label", cli.Count(r.Test.Unlabelled, "test row"))
	}
	if unseen := r.Test.Unseen; len(unseen) > 0 {
		j.Warnf("the test rows have %s that training never saw, such as %.50q; they count as mistakes", cli.Count(len(unseen), "label"), unseen[0])
	}
}

func (j *job) printScores(t *testResult) {
	switch t.Method {
	case "test":
		j.Printf("\nscores on %s of %s\n", cli.Count(t.Rows, "row"), cli.Escape(j.test.Name))
	case "cv":
		j.Printf("\nscores on %s, cross-validated in %d folds\n", cli.Count(t.Rows, "row"), j.folds)
	default:
		j.Printf("\nscores on %s\n", cli.Count(t.Rows, "held-out row"))
	}
	line := func(name string, score *float64, note string) {
		if score != nil {
			j.Printf("  %-18s %6.2f%%%s\n", name, 100**score, note)
		}
	}
	if t.R2 != nil {
		line("R²", t.R2, "")
		j.Printf("  %-18s %.5g\n  %-18s %.5g\n", "RMSE", *t.RMSE, "MAE", *t.MAE)
		return
	}
	baseline := fmt.Sprintf("  (majority baseline %.2f%%)", 100*t.Majority)
	if t.PrecisionAt1 != nil {
		line("precision at 1", t.PrecisionAt1, baseline)
		baseline = "  (all labels of a row right)"
	}
	line("accuracy", &t.Accuracy, baseline)
	line("micro F1", t.MicroF1, "")
	line("macro F1", &t.MacroF1, "")
	line("AUC", t.AUC, "")
	line("calibration error", &t.CalibrationError, "")
}

// printTable aligns numbers to the right. The last cell of a line is a label,
// which can stand there whatever the width of its characters.
func (j *job) printTable(lines [][]string) {
	w := tabwriter.NewWriter(j.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range lines {
		last := len(cells) - 1
		_, _ = fmt.Fprintf(w, "%s\t  %s\n", strings.Join(cells[:last], "\t"), cells[last])
	}
	_ = w.Flush() // a failed write to standard output fails the run
}

func (j *job) printClassScores(s model.Scores) {
	labels, title := j.evaluation.Labels(), "class"
	if len(labels) > shownClasses {
		missed := func(label string) float64 { return float64(s.Classes[label].Support) * (1 - s.Classes[label].Recall) }
		slices.SortStableFunc(labels, func(a, b string) int { return cmp.Compare(missed(b), missed(a)) })
		title = fmt.Sprintf("class (the %d most missed of %s; --json has all)", shownClasses, cli.Thousands(len(labels)))
		labels = labels[:shownClasses]
	}
	percent := func(v float64) string { return fmt.Sprintf("%.2f%%", 100*v) }
	lines := [][]string{{"rows", "precision", "recall", "F1", title}}
	for _, label := range labels {
		c := s.Classes[label]
		lines = append(lines, []string{cli.Thousands(c.Support), percent(c.Precision), percent(c.Recall), percent(c.F1), cli.Clip(label)})
	}
	j.Printf("\n")
	j.printTable(lines)
}

func (j *job) printConfusion(s model.Scores) {
	labels := j.evaluation.Labels()
	if len(labels) > confusionClasses || s.PrecisionAt1 != nil {
		return
	}
	lines := [][]string{nil}
	for truth, label := range labels {
		letter := string(rune('a' + truth))
		var line []string
		for predicted := range labels {
			line = append(line, cli.Thousands(j.evaluation.Tally().Confusion(truth, predicted)))
		}
		lines[0] = append(lines[0], letter)
		lines = append(lines, append(line, letter+" = "+cli.Clip(label)))
	}
	lines[0] = append(lines[0], "true class")
	j.Printf("\nconfusion: a column for each predicted class\n")
	j.printTable(lines)
}
