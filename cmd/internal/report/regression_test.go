package report

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

var houseSchema = datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{
	{Name: "<door>", Kind: datasets.Category}, {Name: "area", Kind: datasets.Category},
}}

func house(price float64, door, area string) datasets.Row {
	return datasets.Row{Labels: []string{fmt.Sprint(price)}, Fields: []datasets.Field{{Text: []byte(door)}, {Text: []byte(area)}}}
}

// houses cost 100 units inland and 300 on the coast, whatever their door.
func houses(unit float64) []datasets.Row {
	return slices.Repeat([]datasets.Row{
		house(100*unit, "red", "inland"), house(100*unit, "blue", "inland"), house(300*unit, "red", "coast"), house(300*unit, "blue", "coast"),
	}, 50)
}

func TestRegression(t *testing.T) {
	bargain := house(20_000, "red", "coast")
	bargain.File, bargain.Line = "sales.csv", 7
	run := newRun(t, houseSchema, houses(1000), append(houses(1000)[:19], bargain), model.Options{C: 100})
	p := mustGather(t, run)

	// One row of 20 is missed by 280,000. The mean is 186,000 and the variance 1.0924e10.
	for i, want := range [][2]float64{{1 - 3.92e9/1.0924e10, 0}, {math.Sqrt(3.92e9), math.Sqrt(1.0924e10)}, {14_000, 102_600}} {
		if s := p.Residuals.Scores[i]; math.Abs(s.Value/want[0]-1) > 0.02 || math.Abs(s.Baseline-want[1]) > 1e-6 {
			t.Errorf("%s is %v beside %v, want %v", s.Name, s.Value, s.Baseline, want)
		}
	}
	worst := p.Misses.List[0]
	wantPrinted(t, "largest miss", []any{worst.Place, math.Round(worst.Residual() / 1e4), worst.Tokens[0].Text}, "[sales.csv:7 -28 area: coast]")
	wantPrinted(t, "tokens", []string{p.Tokens.Classes[0].Tokens[0].Text, p.Tokens.Classes[1].Tokens[0].Text}, "[area: coast area: inland]")
	wantPrinted(t, "ranking", []any{p.Columns.List[0].Name, p.Columns.List[0].Bar, p.Columns.List[1].Bar < 0.01}, "[area 1 true]")
	wantPrinted(t, "dots", len(p.Residuals.Charts[0].Cloud), "20")
	render(t, run).wantText(t, "always answers 186,000", "Predicted against true", "Largest misses", "Points of R² lost", "<door>")
}

func TestRegressionInAnyUnit(t *testing.T) {
	for _, unit := range []float64{1e-30, -1e-5, 1, 1e12, 1e100} {
		rows := houses(unit)
		for _, tested := range [][]datasets.Row{nil, rows[:1], rows[:2], rows} {
			render(t, newRun(t, houseSchema, rows, tested, model.Options{}))
		}
	}
	flat := slices.Repeat([]datasets.Row{house(0, "red", "inland")}, 5)
	render(t, newRun(t, houseSchema, flat, flat, model.Options{})).wantText(t, "Every prediction was exact")
	render(t, newRun(t, houseSchema, houses(1), houses(-1), model.Options{})).wantText(t, "no better than the baseline")
}

func TestColumnsAreRankedOnRowsThatTheModelNeverSaw(t *testing.T) {
	// The door is another in every row, so a model can learn the noise by heart from it.
	rows := houses(1)
	for i := range rows {
		rows[i] = house(float64(i%4/2*200+i*37%101), fmt.Sprint(i), string(rows[i].Fields[1].Text))
	}
	run := newRun(t, houseSchema, rows, nil, model.Options{C: 100})
	d, err := model.FromRows(houseSchema, rows, fewColumns)
	filetest.Must(t, err)
	run.Evaluation, err = model.CrossValidate(t.Context(), d, 2, model.Options{C: 100})
	filetest.Must(t, err)
	run.Tested = rows
	if r := mustGather(t, run).Columns; r.Rows != 100 || r.List[1].Name != "<door>" || r.List[1].Points > 2 {
		t.Errorf("got %+v", r)
	}
}

func TestNumbersAndGridsAreWorded(t *testing.T) {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{{Name: "age", Kind: datasets.Number}, {Name: "job", Kind: datasets.Category}}}
	var rows []datasets.Row
	for i := range 1000 {
		pay := 0
		if i%100 >= 90 {
			pay = 1000
		}
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(pay)}, Fields: []datasets.Field{{Number: float64(i % 100)}, {Text: fmt.Append(nil, i%3)}}})
	}
	wantPrinted(t, "strongest token", mustGather(t, newRun(t, schema, rows, nil, model.Options{})).Tokens.Classes[0].Tokens[0].Text, "age: 90 or more")

	settings, _, err := features.Choose(schema, rows, features.Options{K: 512, Grids: new(20)})
	filetest.Must(t, err)
	f, err := features.New(settings)
	filetest.Must(t, err)
	b, err := f.Transform(t.Context(), rows, 1)
	filetest.Must(t, err)
	m, err := model.Fit(t.Context(), model.FromFeatures(settings, b), model.Options{})
	filetest.Must(t, err)
	wantPrinted(t, "strongest token of grids", mustGather(t, Run{Model: m, Trained: rows}).Tokens.Classes[0].Tokens[0].Text, "age: 90 or more")
}

func TestTrendIsNoCause(t *testing.T) {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{{Name: "x", Kind: datasets.Number}, {Name: "y", Kind: datasets.Number}}}
	var rows []datasets.Row
	for i := range 600 {
		x, y := float64(i%25), float64(i%24)
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(x - y)}, Fields: []datasets.Field{{Number: x}, {Number: y}}})
	}
	run := newRun(t, schema, rows, nil, model.Options{Auto: true})
	lists := mustGather(t, run).Tokens.Classes
	if up, down := lists[0].Tokens[0].Text, lists[1].Tokens[0].Text; !regexp.MustCompile(`^(x: .* or more|y: under .*)$`).MatchString(up) || !regexp.MustCompile(`^(y: .* or more|x: under .*)$`).MatchString(down) {
		t.Errorf("the strongest tokens are %q and %q", up, down)
	}
	if text := render(t, run).text; regexp.MustCompile("log loss|linear trend").MatchString(text) {
		t.Errorf("the page has a log loss, or names a trend: %s", text)
	}
}
