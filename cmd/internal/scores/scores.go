// Package scores prints an evaluation, alike for train and for predict --score.
package scores

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/model"
)

const (
	shownClasses     = 20
	confusionClasses = 10
)

// Test is the member "test" of what --json prints.
type Test struct {
	Method string `json:"method"` // test, holdout or cv
	model.Scores
	SkippedRows int `json:"skipped_rows"`
}

// MarshalJSON leaves the scores of classes out of a regression's.
func (t Test) MarshalJSON() ([]byte, error) {
	type plain Test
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

// Warn tells of rows that the scores leave out or cannot get right.
func (t *Test) Warn(env *cli.Env) {
	if t.Unlabelled > 0 {
		env.Warnf("the scores leave out %s with no label", cli.Count(t.Unlabelled, "test row"))
	}
	if t.Weight != nil && *t.Weight == 0 {
		env.Warnf("every test row has weight 0, so the scores mean nothing")
	}
	if len(t.Unseen) == 0 {
		return
	}
	trained, tested := t.labels()
	if cause := audit.CheckLabels(trained, tested); cause != nil {
		env.Warnf("the test rows have no label that training saw, so all count as mistakes: they have %s, and training has %s; %s", list(tested), list(trained), option.WithFlags(cause))
	} else {
		env.Warnf("the test rows have %s that training never saw, such as %.50q; they count as mistakes; training has %s",
			cli.Count(len(t.Unseen), "label"), t.Unseen[0], list(trained))
	}
}

// Print prints the scores, which are those of e, under a title.
func (t *Test) Print(env *cli.Env, title string, e *model.Evaluation) {
	if t.Weight != nil {
		title += fmt.Sprintf(", each counted by its weight (%s in all)", cli.Weight(*t.Weight))
	}
	env.Printf("%s\n", title)
	line := func(name string, score *float64, note string) {
		if score != nil {
			env.Printf("  %-18s %6.2f%%%s\n", name, 100**score, note)
		}
	}
	amount := func(name string, size *float64) {
		if size != nil {
			env.Printf("  %-18s %s\n", name, option.Quantity(*size))
		}
	}
	if t.R2 != nil {
		line("R²", t.R2, "")
		t.printConfidence(env)
		amount("RMSE", t.RMSE)
		amount("MAE", t.MAE)
		amount("pinball loss", t.PinballLoss)
		line("pinball D²", t.PinballD2, "  (what R² is to a mean, for a quantile)")
		line("labels below", t.Below, "  (at most their prediction)")
		line("coverage", t.Coverage, "  (labels within their interval)")
		amount("mean width", t.MeanWidth)
		return
	}
	baseline := fmt.Sprintf("  (majority baseline %.2f%%)", 100*t.Majority)
	if t.PrecisionAt1 != nil {
		line("precision at 1", t.PrecisionAt1, baseline)
		t.printConfidence(env)
		line("accuracy", &t.Accuracy, "  (all labels of a row right)")
	} else {
		line("accuracy", &t.Accuracy, baseline)
		t.printConfidence(env)
	}
	line("micro F1", t.MicroF1, "")
	line("macro F1", &t.MacroF1, "")
	line("AUC", t.AUC, "")
	of := "  (mean of the classes)"
	if t.AUC != nil {
		of = `  (of the class "` + cli.Clip(e.Labels()[e.Positive()]) + `")`
	}
	line("average precision", t.AveragePrecision, of)
	line("calibration error", &t.CalibrationError, "")
	env.Printf("  %-18s %7.4f\n", "log loss", *t.LogLoss)
	if t.Abstained > 0 {
		line("given no label", &t.AbstainedShare, "  ("+cli.Count(t.Abstained, "row")+")")
	}
	line("answered accuracy", t.AnsweredAccuracy, fmt.Sprintf("  (on the %.2f%% of the rows that got a label)", 100*(1-t.AbstainedShare)))
	t.printClasses(env, e)
	t.printConfusion(env, e)
}

// printConfidence prints the confidence interval of the main score, under that score.
func (t *Test) printConfidence(env *cli.Env) {
	if c := t.ConfidenceInterval; c != nil {
		name := fmt.Sprintf("  %.0f%% confidence", 100*c.Level)
		env.Printf("  %-18s %6.2f%% to %.2f%%\n", name, 100*c.Low, 100*c.High)
	}
}

// printTable aligns numbers to the right. The last cell of a line is a label,
// which can stand there whatever the width of its characters.
func printTable(env *cli.Env, lines [][]string) {
	w := tabwriter.NewWriter(env.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	for _, cells := range lines {
		last := len(cells) - 1
		_, _ = fmt.Fprintf(w, "%s\t  %s\n", strings.Join(cells[:last], "\t"), cells[last])
	}
	_ = w.Flush() // a failed write to standard output fails the run
}

func (t *Test) printClasses(env *cli.Env, e *model.Evaluation) {
	labels, tally := e.Labels(), e.Tally()
	classes := make([]int, len(labels))
	for class := range classes {
		classes[class] = class
	}
	title := "class"
	if len(classes) > shownClasses {
		missed := func(class int) float64 { return tally.ClassWeight(class) * (1 - tally.Class(class).Recall) }
		slices.SortStableFunc(classes, func(a, b int) int { return cmp.Compare(missed(b), missed(a)) })
		title = fmt.Sprintf("class (the %d most missed of %s; --json has all)", shownClasses, cli.Thousands(len(classes)))
		classes = classes[:shownClasses]
	}
	size := "rows"
	if t.Weight != nil {
		size = "weight"
	}
	percent := func(v float64) string { return fmt.Sprintf("%.2f%%", 100*v) }
	lines := [][]string{{size, "precision", "recall", "F1", title}}
	for _, class := range classes {
		c := tally.Class(class)
		lines = append(lines, []string{cli.Weight(tally.ClassWeight(class)), percent(c.Precision), percent(c.Recall), percent(c.F1), cli.Clip(labels[class])})
	}
	env.Printf("\n")
	printTable(env, lines)
}

func (t *Test) printConfusion(env *cli.Env, e *model.Evaluation) {
	labels := e.Labels()
	if len(labels) > confusionClasses || t.PrecisionAt1 != nil {
		return
	}
	lines := [][]string{nil}
	for truth, label := range labels {
		letter := string(rune('a' + truth))
		var line []string
		for predicted := range labels {
			line = append(line, cli.Weight(e.Tally().ConfusionWeight(truth, predicted)))
		}
		lines[0] = append(lines[0], letter)
		lines = append(lines, append(line, letter+" = "+cli.Clip(label)))
	}
	lines[0] = append(lines[0], "true class")
	title := "confusion"
	if t.Weight != nil {
		title = "confusion, by weight"
	}
	env.Printf("\n%s: a column for each predicted class\n", title)
	printTable(env, lines)
}
