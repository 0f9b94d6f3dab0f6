package audit_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// table returns rows with a column of noise, and the column x, which holds float64s or strings.
func table(task datasets.Task, n int, row func(i int, r *rand.Rand) (label, x any)) (datasets.Schema, []datasets.Row) {
	r, rows, kind := rand.New(rand.NewPCG(5, 6)), make([]datasets.Row, n), datasets.Category
	for i := range rows {
		label, x := row(i, r)
		f := datasets.Field{Text: fmt.Append(nil, x)}
		if number, ok := x.(float64); ok {
			f, kind = datasets.Field{Number: number}, datasets.Number
		}
		rows[i] = datasets.Row{Labels: []string{fmt.Sprint(label)}, Fields: []datasets.Field{{Number: r.Float64()}, f}}
	}
	return datasets.Schema{Task: task, Columns: []datasets.Column{{Name: "noise", Kind: datasets.Number}, {Name: "x", Kind: kind}}}, rows
}

func when(yes bool, a, b float64) float64 {
	if yes {
		return a
	}
	return b
}

func TestColumns(t *testing.T) {
	type r = *rand.Rand
	const regression = datasets.Regression
	for name, c := range map[string]struct {
		task datasets.Task
		rows int
		want string // the giveaway's column and class
		row  func(int, r) (any, any)
	}{
		"status":         {"", 300, "x", func(_ int, r r) (any, any) { s := r.IntN(4); return s < 2, fmt.Sprint(s) }},
		"with slips":     {"", 3000, "x", func(i int, r r) (any, any) { s := r.IntN(4); return s < 2 != (i%150 == 0), fmt.Sprint(s) }},
		"code of 30":     {"", 3000, "x", func(_ int, r r) (any, any) { s := r.IntN(30); return s, float64(s * 7 % 30) }},
		"band":           {"", 3000, "x", func(_ int, r r) (any, any) { x := r.Float64(); return 0.3 < x && x < 0.4, x }},
		"rare amount":    {"", 50_000, "x", func(i int, r r) (any, any) { return i%100 == 1, when(i%100 == 1, r.Float64(), 0) }},
		"missing":        {"", 300, "x", func(i int, r r) (any, any) { return i % 2, when(i%2 == 1, r.Float64(), math.NaN()) }},
		"one of three":   {"", 900, "x2", func(i int, r r) (any, any) { return i % 3, when(i%3 == 2, r.Float64(), 0) }},
		"most of it":     {"", 900, "x1", func(i int, r r) (any, any) { return i % 2, when(i%2 == 1 && i%5 > 0, r.Float64(), 0) }},
		"reason":         {"", 900, "x1", func(i int, _ r) (any, any) { return i % 2, strings.Repeat(fmt.Sprint(i), i%2) }},
		"other units":    {regression, 300, "x", func(_ int, r r) (any, any) { x := r.NormFloat64(); return math.Exp(3 * x), -x }},
		"rounded":        {regression, 3000, "x", func(_ int, r r) (any, any) { x := r.Float64(); return x, math.Round(x * 20) }},
		"named quantity": {regression, 300, "x", func(_ int, r r) (any, any) { s := r.IntN(5); return s * s % 7, fmt.Sprint(s) }},

		"strong":          {"", 3000, "", func(i int, r r) (any, any) { return i % 2, r.NormFloat64() + float64(i%2)*3.5 }},
		"trait":           {"", 900, "", func(i int, _ r) (any, any) { return i % 3, when(i%3 == 2, 1, 0) }},
		"one class apart": {"", 900, "", func(i int, r r) (any, any) { return i % 3, r.Float64() + when(i%3 == 2, 5, 1) }},
		"rare class":      {"", 3000, "", func(i int, r r) (any, any) { return i%200 == 0, r.Float64() }},
		"ids":             {"", 3000, "", func(i int, r r) (any, any) { return r.IntN(2), fmt.Sprint(i) }},
		"copied rows":     {"", 3000, "", func(i int, _ r) (any, any) { return i / 4 % 2, math.Sin(float64(i / 4 * (i / 4))) }},
		"few rows":        {"", 20, "", func(i int, _ r) (any, any) { return i % 2, fmt.Sprint(i % 2) }},
		"one class":       {"", 100, "", func(int, r) (any, any) { return 1, 1.0 }},
		"no labels":       {"", 100, "", func(int, r) (any, any) { return "", 1.0 }},
		"correlated":      {regression, 3000, "", func(_ int, r r) (any, any) { x := r.NormFloat64(); return x + r.NormFloat64()/5, x }},
		"outlier":         {regression, 300, "", func(i int, r r) (any, any) { return when(i < 10, 1e9, r.Float64()), when(i < 10, 1, 0) }},
		"sorted":          {regression, 3000, "", func(i int, _ r) (any, any) { return i, 1.0 }},
		"constant":        {regression, 300, "", func(_ int, r r) (any, any) { return 1, r.Float64() }},
		"ids of amounts":  {regression, 300, "", func(i int, _ r) (any, any) { return i / 2, fmt.Sprint(i / 2) }},
	} {
		got, found := "", audit.Columns(table(c.task, c.rows, c.row))
		for _, g := range found {
			got += g.Column + g.Class
		}
		if got != c.want {
			t.Errorf("%s: got %+v, want %q", name, found, c.want)
		}
	}
}

var textSchema = datasets.Schema{Columns: []datasets.Column{{Name: "stars", Kind: datasets.Number}, {Name: "text", Kind: datasets.Text}}}

func textsOf(t *testing.T, texts [][]string) audit.Texts {
	rows := make([]datasets.Row, len(texts))
	for i, words := range texts {
		rows[i].Fields = []datasets.Field{{Number: float64(i)}, {Text: []byte(strings.Join(words, " "))}}
	}
	sets, err := audit.TextsOf(t.Context(), textSchema, rows, 0)
	filetest.Must(t, err)
	return sets
}

func TestCopies(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, c := range []struct {
		words, vocabulary, changed int
		found                      bool
	}{{1, 1e9, 0, true}, {8, 5000, 0, true}, {40, 5000, 1, true}, {300, 500, 5, true}, {40, 5000, 12, false}, {300, 12, 300, false}, {0, 1, 0, false}} {
		all := make([][]string, 1000)
		for i := range all {
			for range c.words {
				all[i] = append(all[i], fmt.Sprint("w", r.IntN(c.vocabulary)))
			}
		}
		// The first 100 of 200 scored texts are made from training texts.
		for i := range 100 {
			all[i] = slices.Clone(all[200+7*i])
			for _, at := range r.Perm(c.words)[:c.changed] {
				all[i][at] = fmt.Sprint("w", r.IntN(c.vocabulary))
			}
		}
		texts := textsOf(t, all)
		o, err := audit.Copies(t.Context(), texts[200:], texts[:200], nil)
		filetest.Must(t, err)
		if o.Checked != 200 || o.Misleading() != c.found || c.found && (o.Copies < 90 || o.Copies > 100) {
			t.Errorf("%+v: got %+v", c, o)
		}
	}
}

func TestCopiesWithinAFoldDoNotCount(t *testing.T) {
	var all [][]string
	for i := range 200 {
		all = append(all, []string{fmt.Sprint("text", i/2)})
	}
	texts := textsOf(t, all)
	for rowsTogether, want := range map[int]int{1: 200, 2: 0} {
		o, err := audit.Copies(t.Context(), texts, texts, func(a, b int) bool { return a/rowsTogether%5 != b/rowsTogether%5 })
		if err != nil || o.Copies != want {
			t.Errorf("runs of %d rows: got %+v, %v; want %d", rowsTogether, o, err, want)
		}
	}
}

func TestLabels(t *testing.T) {
	for _, c := range [][3]string{
		{"a b", "b c", ""},
		{"a b", "", ""},
		{"<=50K >50K", ">50K. <=50K.", `">50K." looks like ">50K"`},
		{"ham spam", "SPAM", `"SPAM" looks like "spam"`},
		{"__label__no __label__yes", "yes no", `"yes" looks like "__label__yes"`},
		{"neg pos", "0 1", "codes where the other has names"},
		{"neg pos", "?", "placeholder"},
		{"10 20", "100 200", "code their classes differently"},
		{"neg pos", "a b c d e f g", "Options.Label"},
	} {
		if got := audit.Labels(strings.Fields(c[0]), strings.Fields(c[1])); !strings.Contains(got, c[2]) || (got == "") != (c[2] == "") {
			t.Errorf("%q: got %q", c, got)
		}
	}
}

func ExampleColumns() {
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "nights", Kind: datasets.Number}, {Name: "refund", Kind: datasets.Number}}}
	var rows []datasets.Row
	for i := range 200 {
		label, refund := "stayed", 0
		if i%4 == 0 {
			label, refund = "cancelled", 50+i
		}
		rows = append(rows, datasets.Row{Labels: []string{label}, Fields: []datasets.Field{{Number: float64(i % 7)}, {Number: float64(refund)}}})
	}
	for _, g := range audit.Columns(schema, rows) {
		fmt.Println(g.Column, g.Score)
	}
	// Output: refund 1
}

func ExampleCopies() {
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}
	var rows []datasets.Row
	for _, text := range []string{"You have won a prize", "See you at noon", "YOU have won a prize", "The train is late"} {
		rows = append(rows, datasets.Row{Fields: []datasets.Field{{Text: []byte(text)}}})
	}
	texts, _ := audit.TextsOf(context.Background(), schema, rows, 0)
	overlap, _ := audit.Copies(context.Background(), texts[:2], texts[2:], nil)
	fmt.Printf("%+v\n", overlap)
	// Output: {Checked:2 Copies:1}
}
