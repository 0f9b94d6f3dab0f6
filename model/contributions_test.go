package model

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
)

// The first busyColumns of a house have an effect on its price, and the others are idle.
const busyColumns = 4

var houseColumns = []datasets.Column{
	{Name: "area", Kind: datasets.Number}, {Name: "rooms", Kind: datasets.Number}, {Name: "age", Kind: datasets.Number},
	{Name: "district", Kind: datasets.Category},
	{Name: "rumoured_age", Kind: datasets.Number}, {Name: "noise", Kind: datasets.Number}, {Name: "agent", Kind: datasets.Category},
}

// pricedHouses returns rows whose label is a sum of effects and noise, and those effects by column.
func pricedHouses(seed uint64, n int) (rows []datasets.Row, effects [busyColumns][]float64) {
	rng := rand.New(rand.NewPCG(seed, 0))
	for range n {
		area, age, district := float64(30+rng.IntN(220)), float64(rng.IntN(80)), rng.IntN(6)
		rooms := math.Round(area/35 + rng.NormFloat64())
		price := 1e5 + 5e3*rng.NormFloat64()
		for column, effect := range []float64{900 * area, 9000 * rooms, 30 * (age - 45) * (age - 45), 2e4 * float64(district*district%5)} {
			effects[column] = append(effects[column], effect)
			price += effect
		}
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(price)}, Weight: 1, Fields: []datasets.Field{
			{Number: area}, {Number: rooms}, {Number: age}, {Text: fmt.Append(nil, "d", district)},
			{Number: age + math.Round(25*rng.NormFloat64())}, {Number: rng.NormFloat64()}, {Text: fmt.Append(nil, "a", rng.IntN(8))},
		}})
	}
	return rows, effects
}

func fitRows(t *testing.T, schema datasets.Schema, rows []datasets.Row, fixed features.Options, opt Options) *Model {
	t.Helper()
	return ok(Fit(t.Context(), ok(FromRows(schema, rows, fixed))(t), opt))(t)
}

// contributionsByColumn also checks that each row's contributions add up.
func contributionsByColumn(t *testing.T, m *Model, rows []datasets.Row, label string) [][]float64 {
	t.Helper()
	byColumn := make([][]float64, len(rows[0].Fields))
	for i := range rows {
		b := ok(m.Contributions(&rows[i], label))(t)
		sum := b.Baseline
		for column, part := range b.Columns {
			byColumn[column] = append(byColumn[column], part)
			sum += part
		}
		all := ok(m.Top(&rows[i], max(len(m.Labels()), 1)))(t)
		want := all[max(0, slices.IndexFunc(all, func(p Prediction) bool { return p.Label == label }))].Score
		if sum != want {
			t.Fatalf("row %d: %+v adds up to %v, and the score is %v", i, b, sum, want)
		}
	}
	return byColumn
}

func meanSize(values []float64) (mean float64) {
	for _, v := range values {
		mean += math.Abs(v) / float64(len(values))
	}
	return mean
}

func TestContributionsFindAnAdditiveTruth(t *testing.T) {
	needsManyRows(t)
	schema := datasets.Schema{Task: datasets.Regression, Columns: houseColumns}
	trained, _ := pricedHouses(1, 3000)
	tested, truth := pricedHouses(2, 300)
	for name, fixed := range map[string]features.Options{"chosen": {}, "grids": {Grids: new(128)}, "pairs": {Grids: new(0), Cross: 2}, "triples": {Grids: new(0), Cross: 3}} {
		m := fitRows(t, schema, trained, fixed, Options{Auto: true})
		var idle, all float64
		for column, parts := range contributionsByColumn(t, m, tested, "") {
			all += meanSize(parts)
			if column >= busyColumns {
				idle += meanSize(parts)
			} else if r := stat.Correlation(parts, truth[column], nil); !(r >= 0.95) {
				t.Errorf("%s: %s correlates %.3f with its effect", name, houseColumns[column].Name, r)
			}
		}
		if !(idle < 0.05*all) {
			t.Errorf("%s: the idle columns get %.1f%%", name, 100*idle/all)
		}
		if sizes := ok(m.MeanContributions())(t); slices.Max(sizes) != sizes[0] || slices.Max(sizes[busyColumns:]) > slices.Min(sizes[:busyColumns])/3 {
			t.Errorf("%s: the mean contributions are %v", name, sizes)
		}
	}
}

// shapleyValues tries every set of columns, and takes the others from every row of the background.
func shapleyValues(t *testing.T, m *Model, row datasets.Row, background []datasets.Row) []float64 {
	n := len(row.Fields)
	worth := make([]float64, 1<<n)
	for known := range worth {
		for _, other := range background {
			mixed := other.Clone()
			for column := range n {
				if known>>column&1 == 1 {
					mixed.Fields[column] = row.Fields[column]
				}
			}
			worth[known] += ok(m.Predict(&mixed))(t).Score / float64(len(background))
		}
	}
	values := make([]float64, n)
	for known := range worth {
		size := float64(bits.OnesCount(uint(known)))
		for column := range n {
			if known>>column&1 == 0 {
				chance := math.Gamma(size+1) * math.Gamma(float64(n)-size) / math.Gamma(float64(n)+1)
				values[column] += chance * (worth[known|1<<column] - worth[known])
			}
		}
	}
	return values
}

func TestContributionsAreNearShapleyValues(t *testing.T) {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{
		{Name: "x", Kind: datasets.Number}, {Name: "y", Kind: datasets.Number}, {Name: "kind", Kind: datasets.Category},
	}}
	var rows []datasets.Row
	for i := range 8 * 8 * 4 { // every combination, so that the columns are independent
		x, y, kind := float64(i%8), float64(i/8%8), i/64
		rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(x*y - 3*x*float64(kind) - 20)}, Weight: 1,
			Fields: []datasets.Field{{Number: x}, {Number: y}, {Text: fmt.Append(nil, "k", kind)}}})
	}
	for name, fixed := range map[string]features.Options{"grids": {Grids: new(64)}, "pairs": {Grids: new(0), Cross: 2}, "triples": {Grids: new(0), Cross: 3}} {
		m := fitRows(t, schema, rows, fixed, Options{Auto: true, C: 10, Weighting: Unweighted})
		var got, want []float64
		for i := 0; i < len(rows); i += 23 {
			got = append(got, ok(m.Contributions(&rows[i], ""))(t).Columns...)
			want = append(want, shapleyValues(t, m, rows[i], rows)...)
		}
		for i := range got {
			got[i] -= want[i]
		}
		// Without grids a number's keys vary in count, and the row's length ties all columns together.
		if tolerance := map[bool]float64{true: 0.07, false: 0.15}[name == "grids"]; meanSize(got) > tolerance*meanSize(want) {
			t.Errorf("%s: the contributions are off by %.3g, and the values are of the size %.3g", name, meanSize(got), meanSize(want))
		}
	}
}

// everyKind returns rows with a column of each kind, some cells missing, for a kind of task.
func everyKind(task string, n int) (datasets.Schema, []datasets.Row) {
	schema := datasets.Schema{MultiLabel: task == "multi-label", Columns: []datasets.Column{
		{Name: "size", Kind: datasets.Number}, {Name: "load", Kind: datasets.Number}, {Name: "shop", Kind: datasets.Category},
		{Name: "sold", Kind: datasets.Time}, {Name: "note", Kind: datasets.Text}, {Name: "tags", Kind: datasets.Sparse},
	}}
	if task == "regression" {
		schema.Task = datasets.Regression
	}
	rng := rand.New(rand.NewPCG(3, 0))
	rows := make([]datasets.Row, n)
	for i := range rows {
		size, shop, mood := float64(rng.IntN(100)), rng.IntN(3), rng.IntN(2)
		note := fmt.Append(nil, "the buyer, number ", rng.IntN(50), " of that long day, seemed ", []string{"sad", "glad"}[mood])
		rows[i] = datasets.Row{Weight: 1, Fields: []datasets.Field{
			{Number: size}, {Number: rng.Float64()}, {Text: fmt.Append(nil, "s", shop)}, {Number: float64(rng.IntN(1e8))}, {Text: note},
			{Entries: []datasets.Entry{{Index: rng.Uint64N(5), Value: 1}}},
		}}
		if i%10 == 0 {
			rows[i].Fields[rng.IntN(len(schema.Columns))] = datasets.Field{Number: math.NaN()}
		}
		worth := size + 20*float64(shop) + 60*float64(mood)
		rows[i].Labels = map[string][]string{
			"regression": {fmt.Sprint(worth - 500)}, "two": {fmt.Sprint("c", min(int(worth/100), 1))}, "many": {fmt.Sprint("c", int(worth/50))},
			"multi-label": {fmt.Sprint("c", mood), fmt.Sprint("s", shop)},
		}[task]
	}
	return schema, rows
}

func TestContributionsAddUpFromTheMean(t *testing.T) {
	settings := map[string]features.Options{
		"grids": {K: 1024, Grids: new(24)}, "triples": {K: 512, Grids: new(0), Cross: 3}, "filled": {K: 64, Grids: new(8), Cross: 2, Empty: oneperm.Fill},
	}
	for _, task := range []string{"regression", "two", "many", "multi-label"} {
		for name, fixed := range settings {
			t.Run(task+"/"+name, func(t *testing.T) {
				schema, rows := everyKind(task, 200)
				m := fitRows(t, schema, rows, fixed, Options{Auto: true, C: 1, Weighting: IDF})
				label := map[bool]string{false: "c0"}[task == "regression"]
				mean := 0.0
				for i := range rows {
					mean += ok(m.Explain(&rows[i], label))(t).Score / float64(len(rows))
				}
				if b := ok(m.Contributions(&rows[0], label))(t); math.Abs(b.Baseline-mean) > 1e-3 {
					t.Errorf("the baseline is %v, and the mean %v", b.Baseline, mean)
				}
				rows = append(rows[:20], datasets.Row{Fields: slices.Repeat([]datasets.Field{{Number: math.NaN()}}, 6)}, rows[1].Clone())
				rows[21].Fields[0].Number = -math.MaxFloat64
				want := contributionsByColumn(t, m, rows, label)
				saved := ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t)
				if got := contributionsByColumn(t, saved, rows, label); !slices.EqualFunc(got, want, slices.Equal) {
					t.Error("the saved model has other contributions")
				}
				saved.core.Record.Means = nil
				contributionsByColumn(t, saved, rows, "")
				if _, err := saved.MeanContributions(); err == nil {
					t.Error("a model without means has mean contributions")
				}
			})
		}
	}
}

func TestContributionsAreInTheLabelsUnits(t *testing.T) {
	schema := datasets.Schema{Task: datasets.Regression, Columns: houseColumns}
	rows, _ := pricedHouses(3, 400)
	for _, link := range []Link{IdentityLink, LogLink} {
		m := fitRows(t, schema, rows, features.Options{Grids: new(0)}, Options{Link: link, C: 10})
		dearest := slices.MaxFunc(rows, func(a, b datasets.Row) int { return int(a.Fields[0].Number - b.Fields[0].Number) })
		free := ok(m.Contributions(&dearest, ""))(t)
		mean := 0.0
		for i := range rows {
			mean += ok(m.Predict(&rows[i]))(t).Score / float64(len(rows))
		}
		if math.Abs(free.Baseline/mean-1) > 1e-5 {
			t.Errorf("%s: the baseline is %v, and the mean prediction %v", link, free.Baseline, mean)
		}
		// A bound half way to the prediction halves every part.
		m.core.Units.Max = new((free.Baseline + ok(m.Predict(&dearest))(t).Score) / 2)
		for column, parts := range contributionsByColumn(t, m, []datasets.Row{dearest}, "") {
			if math.Abs(parts[0]-free.Columns[column]/2) > 0.01 {
				t.Errorf("%s: within the bound %v becomes %v", link, free.Columns[column], parts[0])
			}
		}
		e := ok(m.Explain(&dearest, ""))(t)
		sum := e.Bias
		for _, c := range e.Contributions {
			sum += c.Value
		}
		if math.Abs(sum/e.Score-1) > 1e-5 {
			t.Errorf("%s: the tokens add up to %v, and the prediction is %v", link, sum, e.Score)
		}
	}
}

func TestATextHasOneContribution(t *testing.T) {
	for task, rows := range kindsOfTask() {
		m := fitText(t, rows, Options{})
		sizes := contributionsByColumn(t, m, rows, "c1")[0]
		if mean := stat.Mean(sizes, nil); math.Abs(mean) > 1e-3 || meanSize(sizes) < 0.1 {
			t.Errorf("%s: the contributions have the mean %v and the size %v", task, mean, meanSize(sizes))
		}
		if got, want := ok(m.ExplainColumns(&rows[0], ""))(t), ok(m.ExplainWords(&rows[0], ""))(t); !slices.Equal(got.Contributions, want.Contributions) {
			t.Errorf("%s: the explanation is %v", task, got)
		}
		if _, err := m.Contributions(&rows[0], "c9"); err == nil {
			t.Errorf("%s: an unknown label has contributions", task)
		}
		if _, err := m.Contributions(&datasets.Row{}, ""); err == nil {
			t.Errorf("%s: a row without fields has contributions", task)
		}
	}
}

func TestATableIsExplainedByItsCells(t *testing.T) {
	schema, rows := everyKind("regression", 400)
	m := fitRows(t, schema, rows, features.Options{Grids: new(0), Words: &features.Range{Min: 1, Max: 1}, Chars: &features.Range{}}, Options{})
	row := rows[1].Clone()
	row.Fields[0].Number, row.Fields[2].Text = 1200000, nil
	row.Fields[4].Text = []byte("the buyer, number 7 of that long day, seemed glad")
	e, b := ok(m.ExplainColumns(&row, ""))(t), ok(m.Contributions(&row, ""))(t)
	texts := map[string]string{}
	for _, c := range e.Contributions {
		texts[c.Column] = c.Text
		if column := slices.IndexFunc(schema.Columns, func(column datasets.Column) bool { return column.Name == c.Column }); c.Value != b.Columns[column] {
			t.Errorf("%+v is not among %v", c, b.Columns)
		}
	}
	if e.Bias != b.Baseline || texts["size"] != "1200000" || texts["shop"] != "missing" || !strings.HasPrefix(texts["note"], "…glad…") {
		t.Errorf("the explanation is %+v", e)
	}
}

func TestTheBaselineFollowsTheRowsWeights(t *testing.T) {
	schema := datasets.Schema{Task: datasets.Regression, Weight: "w", Columns: []datasets.Column{{Name: "shop", Kind: datasets.Category}}}
	rows := slices.Repeat([]datasets.Row{
		{Labels: []string{"-10"}, Weight: 1, Fields: []datasets.Field{{Text: []byte("a")}}},
		{Labels: []string{"10"}, Weight: 3, Fields: []datasets.Field{{Text: []byte("b")}}},
	}, 100)
	if b := ok(fitRows(t, schema, rows, features.Options{}, Options{}).Contributions(&rows[0], ""))(t); math.Abs(b.Baseline-5) > 1 {
		t.Errorf("the baseline is %v", b.Baseline)
	}
}
