package report

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

var saleSchema = datasets.Schema{Columns: []datasets.Column{{Name: "sold", Kind: datasets.Time}, {Name: "shop", Kind: datasets.Category}}}

// sales has a row a day, from a day of 1970 on. The label is the shop's place among the two.
func sales(firstDay, days int, shops ...string) (rows []datasets.Row) {
	for day := firstDay; day < firstDay+days; day++ {
		fields := []datasets.Field{{Number: float64(day * secondsADay)}, {Text: []byte(shops[day%2])}}
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(day % 2)}, Weight: 1, Fields: fields})
	}
	return rows
}

func TestThenAndNow(t *testing.T) {
	later := sales(200, 100, "<script>", "\u202eshop")
	run := newRun(t, saleSchema, sales(1, 100, "a", "b"), later, model.Options{})
	run.Sample = func(yield func(*datasets.Row) bool) {
		for i := 0; i < len(later) && yield(&later[i]); i++ {
		}
	}
	for _, labelled := range []bool{true, false} {
		if !labelled {
			run.Evaluation = nil
		}
		doc := render(t, run)
		doc.wantText(t, "1 column is unlike training", "median 1970-02-21", "median 1970-09-08", "100.0% familiar values", "<script>", `\u202eshop`)
		if p := mustGather(t, run); doc.markup["script"] || p.OnlyDrift == labelled || p.Drift.Columns[0].Name != "shop" {
			t.Errorf("labelled %v: got %+v", labelled, p.Drift)
		}
	}
}

func TestErrorOverTime(t *testing.T) {
	// The shops change places halfway, and the test rows come latest first.
	later := slices.Concat(sales(200, 50, "a", "b"), sales(250, 50, "b", "a"))
	slices.Reverse(later)
	if p := mustGather(t, newRun(t, saleSchema, sales(1, 100, "a", "b"), later, model.Options{})); p.OverTime != nil {
		t.Error("rows in no known order have a chart over time")
	}
	run := newRun(t, saleSchema, sales(1, 100, "a", "b"), later, model.Options{TimeOrder: true})
	render(t, run).wantText(t, "by sold", "from 1970-07-20: 0.0%", "from 1970-08-14: 0.0%", "from 1970-09-08: 100.0%", "from 1970-10-03: 100.0%")
	run.Trained, run.Tested = nil, nil
	render(t, run).wantText(t, "First row of the period", "from 1: 100.0%", "from 76: 0.0%")
}

func TestMeanErrorIsWeighted(t *testing.T) {
	mean, margin := meanError([]model.Result{{Score: 1, Weight: 3}, {Score: -5, Weight: 1}}, true)
	if want := 1.96 * math.Sqrt(0.75*0.75+0.75*0.75); mean != 2 || math.Abs(margin-want) > 1e-12 {
		t.Errorf("got %g ± %g, want 2 ± %g", mean, margin, want)
	}
}
