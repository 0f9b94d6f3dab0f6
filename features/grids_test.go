package features

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/minfeat/minfeat/datasets"
)

var peopleSchema = datasets.Schema{Label: "label", Columns: []datasets.Column{
	{Name: "age", Kind: datasets.Number}, {Name: "job", Kind: datasets.Category}, {Name: "seen", Kind: datasets.Time},
	{Name: "extra", Kind: datasets.Sparse}, {Name: "pay", Kind: datasets.Number},
}}

func seconds(text string) float64 {
	t, err := time.Parse(time.DateTime, text)
	if err != nil {
		panic(err)
	}
	return float64(t.Unix())
}

func people(n int) []datasets.Row {
	rng := rand.New(rand.NewPCG(1, 2))
	rows := make([]datasets.Row, n)
	for i := range rows {
		age := float64(rng.IntN(70))
		if rng.IntN(10) == 0 {
			age = math.NaN()
		}
		seen := seconds("2020-01-01 00:00:00") + float64(rng.IntN(1e8))
		rows[i] = rowOf(age, []string{"admin", "cook", ""}[rng.IntN(3)], seen, entries(7, float64(rng.IntN(4))), rng.NormFloat64())
	}
	return rows
}

// handGrids returns settings with a grid of each sort of axis.
func handGrids(t *testing.T) Settings {
	s := featurizerFor(t, peopleSchema, Options{}, people(50)...).Settings()
	s.Axes = []Axis{
		{Column: 0}, {Column: 1}, {Column: 2}, {Column: 2, Name: "weekday"}, {Column: 3, Index: 7}, {Column: 4},
		{Terms: []Term{{Axis: 0, Weight: 0.1, Center: 30}, {Axis: 5, Weight: -2}}},
	}
	s.Grids = []Grid{{{Axis: 0, At: 30}, {Axis: 1, At: 0}, {Axis: 0, At: 45}}, {{Axis: 3, At: 5}, {Axis: 2, At: seconds("2021-06-01 00:00:00")}}, {{Axis: 4, At: 2}}, {{Axis: 6, At: 0}, {Axis: 6, At: 1}}}
	return s
}

func mustNew(t *testing.T, s Settings) *Featurizer {
	t.Helper()
	f, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestRowsShareAKeyWhereTheyShareACell(t *testing.T) {
	cells := func(row datasets.Row) []string {
		age, seen, pay := row.Fields[0].Number, time.Unix(int64(row.Fields[2].Number), 0).UTC(), row.Fields[4].Number
		trend := -2 * pay
		if !math.IsNaN(age) {
			trend += (age - 30) / 10
		}
		return []string{
			fmt.Sprint(age >= 30, age >= 45, string(row.Fields[1].Text)),
			fmt.Sprint(seen.Weekday() == time.Saturday || seen.Weekday() == time.Sunday, seen.Format(time.DateOnly) >= "2021-06-01"),
			fmt.Sprint(row.Fields[3].Entries[0].Value >= 2), fmt.Sprint(trend >= 0, trend >= 1),
		}
	}
	s := handGrids(t)
	with := mustNew(t, s)
	s.Grids = nil
	without, rows := mustNew(t, s), people(60)
	keys := make([][]uint64, len(rows))
	for i := range rows {
		single, _ := without.AppendKeys(nil, &rows[i])
		all, _ := with.AppendKeys(nil, &rows[i])
		keys[i] = slices.DeleteFunc(all, func(key uint64) bool { return slices.Contains(single, key) })
	}
	for i := range rows {
		for j := range rows[:i+1] {
			got, want := 0, 0
			for grid, cell := range cells(rows[i]) {
				if cell == cells(rows[j])[grid] {
					want++
				}
				if slices.Contains(keys[j], keys[i][grid]) {
					got++
				}
			}
			if got != want {
				t.Fatalf("rows %d and %d share %d keys and %d cells", i, j, got, want)
			}
		}
	}
}

func TestCellsAreWordedForPeople(t *testing.T) {
	f := mustNew(t, handGrids(t))
	for _, c := range []struct {
		row  datasets.Row
		want []string
	}{
		{rowOf(33.0, "admin", seconds("2020-03-07 09:30:00"), entries(7, 3), 4.0), []string{
			"age 30 to 45 and job=admin", "seen weekday Saturday to Sunday and seen before 2021-06-01", "#7 2 or more",
			"linear trend, led by pay=4, age=33", "hour 09", "weekday Saturday", "month March", "2020-03-07 09:30:00",
		}},
		{rowOf(math.NaN(), "", math.NaN(), entries(), math.NaN()), []string{
			"age missing and job missing", "seen weekday missing and seen missing", "#7 under 2", "linear trend",
		}},
	} {
		_, tokens, err := f.Trace(&c.row)
		for _, want := range c.want {
			if err != nil || !slices.ContainsFunc(tokens, func(token Token) bool { return token.Text == want }) {
				t.Errorf("no %q among %v (%v)", want, tokens, err)
			}
		}
	}
}

func TestBadGridsAreRefused(t *testing.T) {
	for want, change := range map[string]func(*Settings){
		"names column 9":  func(s *Settings) { s.Axes[0].Column = 9 },
		`part "season"`:   func(s *Settings) { s.Axes[3].Name = "season" },
		"an earlier axis": func(s *Settings) { s.Axes[6].Terms[0].Axis = 6 },
		"cuts axis 7":     func(s *Settings) { s.Grids[0][0].Axis = 7 },
		"at NaN":          func(s *Settings) { s.Grids[0][0].At = math.NaN() },
		"has 0 cuts":      func(s *Settings) { s.Grids[1] = nil },
		"repeat is":       func(s *Settings) { s.Repeat = 1 << 30 },
		"tiles is":        func(s *Settings) { s.Tiles = 1 << 30 },
	} {
		s := handGrids(t)
		change(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestSearchCutsWhereTheLabelsChange(t *testing.T) {
	rows := people(1500)
	goal := Goal{Classes: make([][]int32, len(rows)), Grids: 24, Depth: 4, Trend: true}
	for i, row := range rows {
		if row.Fields[0].Number >= 37 && string(row.Fields[1].Text) == "cook" {
			goal.Classes[i] = []int32{0}
		}
	}
	var found [2]Settings
	for i := range found {
		var err error
		goal.Threads = 1 + 3*i
		if found[i], _, err = Search(t.Context(), peopleSchema, rows, Options{}, goal); err != nil {
			t.Fatal(err)
		}
	}
	s := found[0]
	if !reflect.DeepEqual(s, found[1]) {
		t.Error("the grids depend on the number of threads")
	}
	if !slices.ContainsFunc(s.Grids, func(g Grid) bool { return slices.Contains(g, Cut{Axis: 0, At: 37}) && slices.Contains(g, Cut{Axis: 1}) }) {
		t.Errorf("no grid cuts the age at 37 and the job: %v", s.Grids)
	}
	text, err := json.Marshal(s)
	var back Settings
	if err := errors.Join(err, json.Unmarshal(text, &back), s.Diff(back)); err != nil || back.Version() != 3 {
		t.Errorf("the settings read back as version %d: %v", back.Version(), err)
	}
	if s, _, err := Search(t.Context(), peopleSchema, rows, Options{Grids: new(10)}, goal); err != nil || len(s.Grids) != 10 {
		t.Errorf("asked for 10 grids, and got %d (%v)", len(s.Grids), err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Search(ctx, peopleSchema, rows, Options{}, goal); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search gives %v", err)
	}
}

func TestDrawnGridsFitTheInput(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	table := func(kind datasets.Kind, categories int) (datasets.Schema, []datasets.Row) {
		schema, rows := schemaOf(append([]datasets.Kind{kind, kind}, slices.Repeat([]datasets.Kind{datasets.Category}, categories)...)...), make([]datasets.Row, 300)
		for i := range rows {
			for range schema.Columns {
				rows[i].Fields = append(rows[i].Fields, datasets.Field{Number: 1e9 * random.Float64(), Text: fmt.Append(nil, random.IntN(9))})
			}
		}
		return schema, rows
	}
	for _, c := range []struct {
		kind           datasets.Kind
		categories     int
		rows, rowBytes int64
		given          *int
		grids, tiles   int
	}{
		{datasets.Number, 1, 0, 0, nil, 256, 4}, // a pipe
		{datasets.Number, 1, 100_000, 30, nil, 256, 4},
		{datasets.Number, 1, 1 << 19, 30, nil, (512-12)/4 - 3, 1},
		{datasets.Number, 1, 1e8, 30, nil, (256-12)/4 - 3, 1},
		{datasets.Number, 1, 1e8, 2000, nil, 256, 4},
		{datasets.Number, 37, 4e6, 256, nil, 0, 1},
		{datasets.Number, 37, 4e6, 256, new(100), 100, 4},
		{datasets.Time, 37, 4e6, 256, nil, 256, 4},
	} {
		schema, rows := table(c.kind, c.categories)
		s := featurizerFor(t, schema, Options{Auto: true, Grids: c.given, InputRows: c.rows, InputBytes: c.rows * c.rowBytes}, rows...).Settings()
		if len(s.Grids) != c.grids || s.Tiles != c.tiles {
			t.Errorf("%+v: %d grids, and %d keys a number", c, len(s.Grids), s.Tiles)
		}
	}
}

func TestOnlyTablesWithNumbersGetGridsUnasked(t *testing.T) {
	rows := people(200)
	if s := featurizerFor(t, peopleSchema, Options{Auto: true}, rows...).Settings(); len(s.Grids) != drawnGrids {
		t.Errorf("a table with numbers has %d grids", len(s.Grids))
	}
	for i, row := range rows {
		rows[i] = rowOf(words(i, i+50), string(row.Fields[1].Text), fmt.Sprint(i%7), row.Fields[3].Entries)
	}
	schema := schemaOf(datasets.Text, datasets.Category, datasets.Category, datasets.Sparse)
	auto, plain := featurizerFor(t, schema, Options{Auto: true}, rows...).Settings(), featurizerFor(t, schema, Options{}, rows...).Settings()
	if err := auto.Diff(plain); err != nil || auto.Version() != 1 {
		t.Errorf("without numbers, Auto gives version %d: %v", auto.Version(), err)
	}
}

func TestCellsKeepAThirdOfTheKeysBesideText(t *testing.T) {
	var rows []datasets.Row
	for i := range 50 {
		rows = append(rows, rowOf(words(i, i+100), fmt.Sprint(i%3), float64(i%2)))
	}
	f := featurizerFor(t, schemaOf(datasets.Text, datasets.Category, datasets.Number), Options{Auto: true, Grids: new(0)}, rows...)
	text, all := len(keySet(t, f, words(0, 100), "", math.NaN())), len(keySet(t, f, words(0, 100), "1", 1.0))
	if share := float64(all-text) / float64(all); share < 0.25 || share > 0.4 {
		t.Errorf("the cells have %d of %d keys", all-text, all)
	}
}
