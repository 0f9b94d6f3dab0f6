package report

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

func TestLeadingColumnsGetCurves(t *testing.T) {
	const day = 24 * 60 * 60
	schema := datasets.Schema{Columns: []datasets.Column{
		{Name: "age", Kind: datasets.Number}, {Name: "<job>", Kind: datasets.Category}, {Name: "since", Kind: datasets.Time}, {Name: "same", Kind: datasets.Number},
	}}
	var rows []datasets.Row
	for i := range 600 {
		age, job, days := float64(i%50), i%3, float64(i%7*30)
		row := datasets.Row{Labels: []string{"stays"}, Fields: []datasets.Field{{Number: age}, {Text: []byte{"abc"[job]}}, {Number: days * day}, {Number: 1}}}
		if 2*age+25*float64(job)+days/6 > 105 {
			row.Labels[0] = "leaves"
		}
		if i%60 == 0 {
			row.Fields[0].Number = math.NaN()
		}
		rows = append(rows, row)
	}
	run := newRun(t, schema, rows, rows, model.Options{})
	curves := mustGather(t, run).Columns.Curves
	if len(curves) != 3 {
		t.Fatalf("there are %d curves", len(curves))
	}
	age, job, since := curves[0], curves[1], curves[2]
	wantPrinted(t, "curves", []any{age.Title, job.Title, job.Y.Ticks[0].Text, job.Y.Ticks[2].Text, since.X.Ticks[1].Text}, "[age <job> a c 1970-04-01]")
	// The axis of an SVG points down.
	if young, old := age.Cloud[0], age.Cloud[len(age.Cloud)-1]; !(young.X < old.X && young.Y > old.Y) {
		t.Errorf("the curve of age runs from %v to %v", young, old)
	}
	if text := render(t, run).text; !strings.Contains(text, "score of the class “leaves”. Where it is missing, in") {
		t.Errorf("the captions are not in %s", text)
	}
}

func TestEqualNumbersShareAPointOfACurve(t *testing.T) {
	var all []placedEffect
	for value, rows := range []int{3, 40, 4, 6, 2} {
		for range rows {
			all = append(all, placedEffect{&datasets.Field{Number: float64(value)}, float64(10 * value)})
		}
	}
	wantPrinted(t, "means", fmt.Sprintf("%.1f", groupMeans(all)), fmt.Sprintf("%.1f", []metrics.Point{{}, {X: 1, Y: 10}, {X: 2.6, Y: 26}, {X: 4, Y: 40}}))
}
