package features

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

var ordersSchema = datasets.Schema{Columns: []datasets.Column{
	{Name: "review", Kind: datasets.Text}, {Name: "footer", Kind: datasets.Text}, {Name: "size", Kind: datasets.Category},
	{Name: "ordered", Kind: datasets.Time}, {Name: "shipped", Kind: datasets.Time},
}}

// orders returns rows whose target follows the review, the number in the size, the gap
// between the times and the day of the month. The footer says nothing.
func orders(seed uint64, n int) ([]datasets.Row, Goal) {
	const day = 24 * 60 * 60
	rng := rand.New(rand.NewPCG(seed, 1))
	babble := func() (text string) {
		for range 12 {
			text += fmt.Sprintf(" w%d", rng.IntN(3000))
		}
		return text
	}
	var rows []datasets.Row
	goal := Goal{Grids: 16, Trend: true, Views: true}
	for range n {
		mood, size, gap := rng.IntN(2), rng.IntN(500), rng.IntN(20)
		ordered := seconds("2020-01-01 00:00:00") + float64(day*rng.IntN(1000))
		late := min(float64(int(calendar.PartOf(calendar.Day, ordered))/22), 1)
		rows = append(rows, rowOf([]string{"awful", "lovely"}[mood]+babble(), babble(), fmt.Sprint(size, " cm"), ordered, ordered+float64(day*gap)))
		goal.Targets = append(goal.Targets, float64(mood)+float64(size)/500+float64(gap)/20+late-1.8+rng.NormFloat64()/5)
	}
	return rows, goal
}

func mustSearch(t *testing.T, schema datasets.Schema, rows []datasets.Row, opt Options, goal Goal) Settings {
	t.Helper()
	s, _, err := Search(t.Context(), schema, rows, opt, goal)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func viewNames(s Settings) (names []string) {
	for i := range s.Views {
		names = append(names, s.ViewName(&s.Views[i]))
	}
	return names
}

// onAxis returns the values of rows on the first axis of the named view.
func onAxis(t *testing.T, s Settings, name string, rows []datasets.Row) (values []float64) {
	t.Helper()
	view := slices.Index(viewNames(s), name) + 1
	if view == 0 {
		t.Fatalf("no %q among %q", name, viewNames(s))
	}
	axis := slices.IndexFunc(s.Axes, func(a Axis) bool { return a.View == view })
	locator := mustNew(t, s).core().NewLocator()
	var p hashing.Point
	for i := range rows {
		locator.Locate(&p, &rows[i])
		values = append(values, p.Values[axis])
	}
	return values
}

func TestSearchKeepsTheViewsThatTell(t *testing.T) {
	rows, goal := orders(1, 800)
	s := mustSearch(t, ordersSchema, rows, Options{}, goal)
	names := viewNames(s)
	for _, want := range []string{"number in size", "days from ordered to shipped"} {
		if !slices.Contains(names, want) {
			t.Errorf("no %q among %q", want, names)
		}
	}
	if !slices.ContainsFunc(s.Axes, func(a Axis) bool { return a.Column == 3 && a.Name == "day" }) {
		t.Error("grids cannot cut the day of the month")
	}
	described := strings.Join(DescribeViews(s), "\n")
	if !strings.Contains(described, "no keys from footer") || !strings.Contains(described, "score of") {
		t.Errorf("the views are:\n%s", described)
	}

	goal.Threads = 3
	goal.Memo = new(ViewMemo)
	mustSearch(t, ordersSchema, rows, Options{Words: &Range{Min: 1, Max: 1}}, goal) // must not be reused
	if again := mustSearch(t, ordersSchema, rows, Options{}, goal); !reflect.DeepEqual(s, again) {
		t.Error("the views depend on the threads, or on an earlier search")
	}

	text, err := json.Marshal(s)
	var back Settings
	if err := errors.Join(err, json.Unmarshal(text, &back), s.Diff(back)); err != nil || back.Version() != 3 {
		t.Errorf("the settings read back as version %d: %v", back.Version(), err)
	}
	_, tokens, err := mustNew(t, back).Trace(&rows[0])
	for _, want := range []string{"days from ordered to shipped", "number in size", "score of"} {
		if err != nil || !slices.ContainsFunc(tokens, func(token Token) bool { return strings.Contains(token.Text, want) }) {
			t.Errorf("no token names %q (%v)", want, err)
		}
	}
}

func TestTrainingRowsScoreNoBetterThanNewOnes(t *testing.T) {
	rows, goal := orders(2, 1500)
	fresh, freshGoal := orders(3, 1500)
	s := mustSearch(t, ordersSchema, rows, Options{Words: &Range{Min: 1, Max: 2}}, goal)
	trained := stat.Correlation(onAxis(t, s, "score of review", rows), goal.Targets, nil)
	unseen := stat.Correlation(onAxis(t, s, "score of review", fresh), freshGoal.Targets, nil)
	if math.Abs(trained-unseen) > 0.06 || unseen < 0.5 {
		t.Errorf("the score correlates with the target by %.2f on training rows, and by %.2f on others", trained, unseen)
	}
	s.Trained = nil
	for i := range s.Views {
		for j := range s.Views[i].Outputs {
			s.Views[i].Outputs[j].HeldOut = nil
		}
	}
	if byHeart := stat.Correlation(onAxis(t, s, "score of review", rows), goal.Targets, nil); byHeart < unseen+0.1 {
		t.Errorf("the model itself reaches only %.2f on its training rows, so this test shows nothing", byHeart)
	}
}

func TestViewsKeepWithinTheCallersOptions(t *testing.T) {
	rows, goal := orders(4, 400)
	s := mustSearch(t, ordersSchema, rows, Options{Chars: &Range{Min: 3, Max: 3}, Grids: new(0)}, goal)
	for _, v := range s.Views {
		if !v.Kind.HasKeys() || v.Kind == spec.Tokens && v.Columns[0] < 2 {
			t.Errorf("with fixed tokens and no grids there is %q", s.ViewName(&v))
		}
	}
	goal.Bytes = 2000
	small := mustSearch(t, ordersSchema, rows, Options{}, goal)
	text, err := json.Marshal(small.Views)
	if err != nil || len(text)+len(small.Trained) > 2000 || !strings.Contains(fmt.Sprint(viewNames(small)), "of review") {
		t.Errorf("the views %q take %d bytes (%v)", viewNames(small), len(text), err)
	}
}

func TestFewTellingColumnsAreFoundAmongMany(t *testing.T) {
	const columns = 300
	rng := rand.New(rand.NewPCG(5, 5))
	var rows []datasets.Row
	goal := Goal{Trend: true, Views: true}
	for range 400 {
		row := datasets.Row{Fields: make([]datasets.Field, columns)}
		for j := range row.Fields {
			row.Fields[j].Number = rng.NormFloat64()
		}
		rows = append(rows, row)
		// The third shows only once the others are accounted for.
		goal.Targets = append(goal.Targets, (row.Fields[7].Number+row.Fields[70].Number+row.Fields[200].Number/8)/1.5)
	}
	s := mustSearch(t, schemaOf(slices.Repeat([]datasets.Kind{datasets.Number}, columns)...), rows, Options{}, goal)
	if len(s.Views) != 1 || !slices.Equal(s.Views[0].Columns, []int{7, 70, 200}) || len(s.Bins) != 3 {
		t.Errorf("the views are %q, with %d columns in bins", viewNames(s), len(s.Bins))
	}
}

func TestANewRowRepeatsOneMoreThanATrainingRow(t *testing.T) {
	schema := schemaOf(datasets.Category, datasets.Category)
	var rows []datasets.Row
	goal := Goal{Views: true, Repeats: true}
	for i := range 1000 {
		row := rowOf(fmt.Sprint(i%31), fmt.Sprint(i/31))
		rows = append(rows, row)
		goal.Classes = append(goal.Classes, nil)
		if i%10 == 0 {
			rows = append(rows, row)
			goal.Classes = append(goal.Classes, []int32{0})
		}
	}
	s := mustSearch(t, schema, rows, Options{}, goal)
	later, err := CountRepeats(s, rows, 1)
	if err != nil {
		t.Fatal(err)
	}
	training, serving := mustNew(t, s), mustNew(t, later)
	twice, once := keySet(t, training, "0", "0"), keySet(t, training, "1", "0")
	if len(once) != 2 || len(twice) <= 2 {
		t.Fatalf("a training row has %d keys, and %d if it occurs twice", len(once), len(twice))
	}
	if got := shared(keySet(t, serving, "1", "0"), twice); got != len(twice)-1 {
		t.Errorf("the second occurrence of a row shares %d of the %d keys of another's", got, len(twice))
	}
	if got := keySet(t, serving, "1", "new"); len(got) != 2 {
		t.Errorf("a row that was never seen has %d keys", len(got))
	}
}

func TestAFirstMissingNumberLiesAtTheMedian(t *testing.T) {
	schema := schemaOf(datasets.Number, datasets.Number)
	var rows []datasets.Row
	for i := range 101 {
		rows = append(rows, rowOf(float64(i), float64(i*7%101)))
	}
	rows[3].Fields[1].Number = math.NaN()
	f := featurizerFor(t, schema, Options{Grids: new(100)}, rows...)
	if missing := keySet(t, f, math.NaN(), 9.0); shared(missing, keySet(t, f, 50.0, 9.0)) != len(missing) {
		t.Error("a number that was never missing does not lie in the cells of its median")
	}
	if missing := keySet(t, f, 9.0, math.NaN()); shared(missing, keySet(t, f, 9.0, 50.0)) == len(missing) {
		t.Error("a number that was missing in training has no cells of its own")
	}
}

// Each month of each year has a level of its own, which tells nothing of later ones.
func TestGridsInTimeOrderDoNotLearnDatesByHeart(t *testing.T) {
	t.Run("each month of a year is over within one period", func(t *testing.T) { wantYearApart(t, 12, 24) })
	t.Run("the second half of this year is still to come", func(t *testing.T) { wantYearApart(t, 2, 3) })
}

// wantYearApart checks that grids cut the year together with its parts, unless the rows are in time order.
func wantYearApart(t *testing.T, partsOfYear, parts int) {
	rng := rand.New(rand.NewPCG(6, 6))
	var rows []datasets.Row
	goal := Goal{Grids: 32}
	for part := range parts {
		level := rng.NormFloat64()
		for range 1920 / parts {
			x := rng.NormFloat64()
			rows = append(rows, rowOf(fmt.Sprint(part/partsOfYear), fmt.Sprint(part%partsOfYear), x))
			goal.Targets = append(goal.Targets, (level+x)/1.4)
		}
	}
	cutsDate := func(g Grid) bool { return slices.Contains(g, Cut{Axis: 0}) && slices.Contains(g, Cut{Axis: 1}) }
	for _, goal.TimeOrder = range []bool{false, true} {
		s := mustSearch(t, schemaOf(datasets.Category, datasets.Category, datasets.Number), rows, Options{}, goal)
		if got := slices.ContainsFunc(s.Grids, cutsDate); got == goal.TimeOrder || len(s.Grids) != goal.Grids {
			t.Errorf("with time order %v, the grids are %v", goal.TimeOrder, s.Grids)
		}
	}
}

func TestDamagedViewsAreRefused(t *testing.T) {
	rows, goal := orders(7, 300)
	stored, err := json.Marshal(mustSearch(t, ordersSchema, rows, Options{}, goal))
	if err != nil {
		t.Fatal(err)
	}
	first := func(s *Settings, kind spec.ViewKind) *View {
		return &s.Views[slices.IndexFunc(s.Views, func(v View) bool { return v.Kind == kind })]
	}
	for want, damage := range map[string]func(*Settings){
		"does not know":         func(s *Settings) { s.Views[0].Kind = "sound" },
		"names column 9":        func(s *Settings) { s.Views[0].Columns = []int{9} },
		"names no column":       func(s *Settings) { s.Views[0].Columns = nil },
		"has weight 65":         func(s *Settings) { first(s, spec.Cells).Weight = 65 },
		"needs 2 of the":        func(s *Settings) { first(s, spec.Gap).Columns = []int{0, 3} },
		"needs lengths":         func(s *Settings) { *first(s, spec.Tokens) = View{Kind: spec.Tokens, Columns: []int{0}} },
		"has input 99":          func(s *Settings) { first(s, spec.Score).Input = 99 },
		"a power of two":        func(s *Settings) { first(s, spec.Score).Outputs[0].Weights = make([]byte, 3) },
		"held-out scores":       func(s *Settings) { s.Trained = s.Trained[6:] },
		"out of order":          func(s *Settings) { s.Trained[0] = 255 },
		"a count for each":      func(s *Settings) { s.Views[0] = View{Kind: spec.Frequency, Columns: []int{0}, Counts: []byte{2}} },
		"has 0 centers":         func(s *Settings) { s.Views[0] = View{Kind: spec.Vector, Columns: []int{0}} },
		"both views and":        func(s *Settings) { s.Repeat = 2 },
		"of view 99":            func(s *Settings) { s.Axes[0].View = 99 },
		"typical value of axis": func(s *Settings) { s.Axes[0].Typical = new(math.Inf(1)) },
	} {
		var s Settings
		if err := json.Unmarshal(stored, &s); err != nil {
			t.Fatal(err)
		}
		damage(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
