// Package report describes a trained model and its evaluation in one HTML page.
//
// The page has no script and asks for no other file, and its content security
// policy forbids both. Each section is first gathered into plain values, which
// a template file of its own lays out, and page.html puts the sections in order.
// html/template keeps whatever came from the data as text.
// The same run gives the same bytes on any number of threads.
package report

import (
	"bufio"
	"embed"
	"fmt"
	"html/template"
	"io"
	"iter"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// Run is what a page describes. Only Model is required: the page says what it
// cannot show without the rest.
type Run struct {
	Model      *model.Model
	Evaluation *model.Evaluation
	// Inputs names the training data.
	Inputs []string
	// Method completes "Scores come from": "test.csv", "5-fold cross-validation".
	Method string
	// Version is that of the program.
	Version string
	// Trained holds the raw training rows, or a sample of them.
	Trained []datasets.Row
	// Tested holds the raw rows of the evaluation, at the positions that
	// [model.Result] gives. Without them, TestedIDs may hold their ids.
	Tested    []datasets.Row
	TestedIDs []string
	// Scored stands in for Tested where only some of the rows could be kept.
	Scored map[int]*datasets.Row
	// Sample is a random sample of raw rows that the model was not trained on, to be
	// compared with those that it was. With it and no Evaluation, the page is about that alone.
	Sample iter.Seq[*datasets.Row]
	// Warnings are those about the data that the page cannot find by itself.
	Warnings []string
	// Threads limits the goroutines at work; 0 means all cores.
	Threads int
}

// page is all that the template shows. A section that is nil is left out.
type page struct {
	Inputs, Method, Version string
	Style                   template.CSS
	Warnings                []string
	Weight                  *float64 // of the scored rows, if the scores are weighted
	Scores                  *scores
	OnlyDrift               bool // the rows had no labels
	Drift                   *thenAndNow
	OverTime                *chart
	Residuals               *regression
	Columns                 *ranking
	Misses                  *misses
	Curves                  *curves
	Classes                 *classTable
	Confusion               *confusion
	Tuning                  *tuning
	Tokens                  *strongest
	Mistakes                *mistakes
	Facts                   []fact
}

var (
	//go:embed *.html
	layouts embed.FS
	//go:embed style.css
	style string
)

// Write writes the page of a run.
func Write(w io.Writer, run Run) error {
	p, err := gather(run)
	if err != nil {
		return fmt.Errorf("report: %w", err)
	}
	t := template.New("page.html").Funcs(formats)
	if isRegression(run.Model) {
		t.Funcs(regressionFormats)
	}
	if _, err := t.ParseFS(layouts, "*.html"); err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	if err := t.Execute(out, p); err != nil {
		return err
	}
	return out.Flush()
}

func isRegression(m *model.Model) bool { return m.Task() == datasets.Regression }

func gather(run Run) (p *page, err error) {
	p = &page{
		Inputs: strings.Join(run.Inputs, ", "), Method: run.Method, Version: run.Version, Style: template.CSS(style),
		Warnings: trainingWarnings(run.Model.Training()),
		Tuning:   newTuning(run.Model.Training().Trials),
		Facts:    newFacts(run.Model),
	}
	for _, warning := range run.Warnings {
		p.Warnings = append(p.Warnings, strings.ToUpper(warning[:1])+visible(warning[1:], rowLength)+".")
	}
	if p.Drift, err = newThenAndNow(run); err != nil {
		return nil, err
	}
	if p.OnlyDrift = p.Drift != nil && run.Evaluation == nil; p.OnlyDrift {
		return p, nil
	}
	if p.Drift != nil && p.Drift.Drifted > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("The scored rows are unlike those of training in %s; see “Then and now”.", cli.Count(p.Drift.Drifted, "column")))
	}
	if p.Tokens, err = newStrongest(run); err != nil {
		return nil, err
	}
	if run.Evaluation == nil || len(run.Evaluation.Results()) == 0 {
		return p, nil
	}
	overall := run.Evaluation.Scores()
	p.Weight = overall.Weight
	if p.Weight != nil && *p.Weight == 0 {
		p.Warnings = append(p.Warnings, "Every labelled row has weight 0.")
		return p, nil
	}
	p.OverTime = newOverTime(run)
	if p.Columns, err = newRanking(run); err != nil {
		return nil, err
	}
	if n := overall.Unlabelled; n > 0 {
		p.Warnings = append(p.Warnings, fmt.Sprintf("The scores leave out %s with no label.", cli.Count(n, "row")))
	}
	if isRegression(run.Model) {
		all := estimates(run.Evaluation)
		if len(all) == 0 { // a sample of the results may have no weight
			return p, nil
		}
		p.Residuals = newRegression(all)
		p.Residuals.addPromises(run.Evaluation, overall, all)
		if p.Residuals.Scores[0].Value <= 0 {
			p.Warnings = append(p.Warnings, "The model predicts no better than the baseline.")
		}
		p.Misses, err = newMisses(all, run)
		return p, err
	}
	t := newTest(run.Evaluation, overall)
	p.Scores = newScores(t)
	p.Curves = newCurves(t)
	p.Classes = newClassTable(t, run.Model)
	p.Confusion = newConfusion(t)
	p.Warnings = append(p.Warnings, t.warnings()...)
	p.Mistakes, err = newMistakes(t, run)
	return p, err
}

// fact is a line of the table that says how the model was made.
type fact struct{ Name, Value string }

func newFacts(m *model.Model) []fact {
	t, s := m.Training(), m.Settings()
	data, kind := cli.Count(t.Rows, "row"), "Regression"
	if !isRegression(m) {
		data, kind = data+" in "+cli.Count(len(t.Classes), "class"), "Classifier"
	}
	if m.MultiLabel() {
		data += ", any number a row"
	}
	state := "converged"
	if !t.Converged {
		state = "not converged"
	}
	solver := fmt.Sprintf("%s after %s, relative duality gap %.2g", state, cli.Count(t.Iterations, "iteration"), t.Gap)
	if s := t.Stream; s != nil {
		solver = fmt.Sprintf("streamed in %s, progressive validation loss %.5g", cli.Count(s.Passes, "pass"), s.ProgressiveLoss)
	}
	var columns []string
	for _, c := range s.Schema.Columns {
		columns = append(columns, fmt.Sprintf("%s (%s)", c.Name, c.Kind))
	}
	return []fact{
		{"Training data", data},
		{"Columns read", some(columns, 20)},
		{"Feature settings", strings.Join(append([]string{s.String()}, features.DescribeViews(s)...), "; ")},
		{"Feature columns", cli.Thousands(s.Columns())},
		{kind, fmt.Sprintf("linear, %s loss, C = %.4g, column weighting %s", t.Loss, t.C, t.Weighting)},
		{"Solver", solver},
	}
}

func trainingWarnings(t model.Training) (warnings []string) {
	if !t.Converged {
		warnings = append(warnings, "The solver stopped before it converged. The model works, and a lower C or more iterations may improve it.")
	}
	if t.Unlabelled > 0 {
		warnings = append(warnings, fmt.Sprintf("Training left out %s with no label or no weight.", cli.Count(t.Unlabelled, "row")))
	}
	return warnings
}
