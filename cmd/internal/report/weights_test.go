package report

import (
	"fmt"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// weightedAndCopied returns two runs of the same model. In the first, the tested rows
// have weights from 0 to 3. In the second, each is there that many times.
func weightedAndCopied(t *testing.T, schema datasets.Schema, trained, tested []datasets.Row) (weighted, copied Run) {
	schema.Weight = "count"
	var withWeights, copies []datasets.Row
	for i, row := range tested {
		count := (i + i/4 + 1) % 4
		row.Weight = 1
		copies = append(copies, slices.Repeat([]datasets.Row{row}, count)...)
		row.Weight = float64(count)
		withWeights = append(withWeights, row)
	}
	return newRun(t, schema, trained, withWeights, model.Options{}), newRun(t, schema, trained, copies, model.Options{})
}

// figures prints what a page on classes measures, but for the confidence intervals.
func figures(p *page) string {
	var text []byte
	for _, s := range p.Scores.List {
		text = fmt.Appendf(text, "%s %.6f %.6f\n", s.Name, s.Value, s.Baseline)
	}
	// Pooling joins the points of the last chart by their number of rows.
	for _, c := range p.Curves.Charts[:2] {
		text = fmt.Appendln(text, c.Caption, c.Lines, c.Dots)
	}
	for _, c := range p.Classes.Rows {
		text = fmt.Appendf(text, "%s %v %.6f %.6f\n", c.Label, c.Weight, c.Precision, c.Recall)
	}
	return fmt.Sprintf("%s%.6f %.6f\n%v", text, p.Curves.CalibrationError, p.Curves.Thresholds, p.Confusion)
}

func TestARowCountsAsManyTimesAsItsWeight(t *testing.T) {
	mail := mailRun(t)
	tasks := map[string][2][]datasets.Row{"two classes": {mail.Trained, mail.Tested}}
	for name, multiLabel := range map[string]bool{"many classes": false, "multi-label": true} {
		trained, tested := manyRows(22, multiLabel)
		tasks[name] = [2][]datasets.Row{trained, tested}
	}
	for name, rows := range tasks {
		weighted, copied := weightedAndCopied(t, textSchema, rows[0], rows[1])
		wantPrinted(t, name, figures(mustGather(t, weighted)), figures(mustGather(t, copied)))
		render(t, weighted).wantText(t, "The scores are weighted", fmt.Sprintf("add up to %d.", copied.Evaluation.Scores().Rows))
	}
}

func TestWeightedRegression(t *testing.T) {
	var tested []datasets.Row
	for i := range 17 {
		tested = append(tested, house(float64(100+i*i), "red", []string{"inland", "coast"}[i%2]))
	}
	weighted, copied := weightedAndCopied(t, houseSchema, houses(1), tested)
	figures := func(run Run) string {
		r := mustGather(t, run).Residuals
		text := fmt.Sprintf("%.6f %.6f %.6f", r.Mean, r.Bounds, trend(estimates(run.Evaluation)))
		for _, s := range r.Scores {
			text += fmt.Sprintf(" %.6f %.6f", s.Value, s.Baseline)
		}
		return text
	}
	wantPrinted(t, "regression", figures(weighted), figures(copied))
	render(t, weighted).wantText(t, "The scores are weighted")
}
