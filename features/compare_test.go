package features

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/spec"
)

// namedSchema takes columns as "name:kind".
func namedSchema(columns ...string) (s datasets.Schema) {
	for _, c := range columns {
		name, kind, _ := strings.Cut(c, ":")
		s.Columns = append(s.Columns, datasets.Column{Name: name, Kind: datasets.Kind(kind)})
	}
	return s
}

var productsSchema = namedSchema("left_name:text", "left_price:number", "right_name:category", "right_price:number")

// products returns pairs of which every fourth is one product twice.
func products(n int) ([]datasets.Row, Goal) {
	rng := rand.New(rand.NewPCG(1, 2))
	var rows []datasets.Row
	goal := Goal{Grids: 8, Trend: true, Views: true}
	for i := range n {
		brand, code, price := rng.IntN(20), rng.IntN(1e5), float64(10+rng.IntN(500))
		otherCode, otherPrice, classes := rng.IntN(1e5), float64(10+rng.IntN(500)), []int32(nil)
		if i%4 == 0 {
			otherCode, otherPrice, classes = code, price+1, []int32{0}
		}
		rows = append(rows, rowOf(fmt.Sprintf("Brand%d kx-%d", brand, code), price, fmt.Sprintf("KX%d by brand%d", otherCode, brand), otherPrice))
		goal.Classes = append(goal.Classes, classes)
	}
	return rows, goal
}

func comparedNames(s Settings) string {
	var names []string
	for _, p := range s.Compared() {
		names = append(names, s.Schema.Columns[p.Left].Name+","+s.Schema.Columns[p.Right].Name)
	}
	return strings.Join(names, " ")
}

func TestSearchComparesPairedColumns(t *testing.T) {
	for _, n := range []int{40, 600} { // too few rows to validate views on, and enough
		rows, goal := products(n)
		s := mustSearch(t, productsSchema, rows, Options{}, goal)
		if got := comparedNames(s); got != "left_name,right_name left_price,right_price" {
			t.Fatalf("%d rows: the comparisons are %q", n, got)
		}
		stored, err := json.Marshal(s)
		if err != nil {
			t.Fatal(err)
		}
		var read Settings
		if err := json.Unmarshal(stored, &read); err != nil {
			t.Fatal(err)
		}
		if err := errors.Join(read.Validate(), read.Diff(s)); err != nil || read.Version() != 3 {
			t.Errorf("%d rows: stored settings have version %d, and the error %v", n, read.Version(), err)
		}
	}
}

func TestNamesAloneMakeNoComparison(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	schema := namedSchema("address1:text", "address2:text", "x1:number", "x2:number", "roof_1:category", "roof_2:category", "size:number")
	var rows []datasets.Row
	goal := Goal{Grids: 8, Trend: true, Views: true}
	for range 800 {
		x1, x2, flat, hasFlat := rng.NormFloat64(), rng.NormFloat64(), "", rng.IntN(2)
		if hasFlat == 1 {
			flat = fmt.Sprint("flat ", rng.IntN(9))
		}
		// The second roof is mostly of tiles, so being like it is another word for that.
		roofs, first := []string{"tiles", "slate", "thatch"}, rng.IntN(3)
		second := roofs[0]
		if rng.IntN(12) == 0 {
			second = roofs[first]
		}
		rows = append(rows, rowOf(fmt.Sprint(rng.IntN(99), " high street"), flat, x1, x2, roofs[first], second, rng.Float64()))
		goal.Targets = append(goal.Targets, (x1+x2+float64(hasFlat+2*min(first, 1))-2)/2)
	}
	if got := comparedNames(mustSearch(t, schema, rows, Options{}, goal)); got != "" {
		t.Errorf("the comparisons are %q", got)
	}
}

func TestSearchComparesNumbersWhoseGapTells(t *testing.T) {
	rows, goal := products(400)
	for i := range rows {
		rows[i].Fields = []datasets.Field{rows[i].Fields[1], rows[i].Fields[3]}
	}
	if got := comparedNames(mustSearch(t, namedSchema("x_a:number", "x_b:number"), rows, Options{}, goal)); got != "x_a,x_b" {
		t.Errorf("the comparisons are %q", got)
	}
}

func TestChooseComparesOnlyBesideNumbersOrIfAsked(t *testing.T) {
	rows, _ := products(200)
	texts := slices.Clone(rows)
	for i := range texts {
		texts[i].Fields = []datasets.Field{rows[i].Fields[0], rows[i].Fields[2]}
	}
	for _, c := range []struct {
		schema datasets.Schema
		rows   []datasets.Row
		opt    Options
		want   string
	}{
		{productsSchema, rows, Options{}, ""},
		{productsSchema, rows, Options{Auto: true}, "left_name,right_name left_price,right_price"},
		{namedSchema("text_a:text", "text_b:text"), texts, Options{Auto: true}, ""},
		{namedSchema("text_a:text", "text_b:text"), texts, Options{Compare: &Pairs{}}, "text_a,text_b"},
		{namedSchema("the_title:text", "name:text"), texts, Options{Compare: &Pairs{{"The Title", "name"}, {"name", "the_title"}}}, "the_title,name"},
	} {
		s, _, err := Choose(c.schema, c.rows, c.opt)
		if got := comparedNames(s); err != nil || got != c.want {
			t.Errorf("%v: the comparisons are %q, want %q; error %v", c.schema.Columns, got, c.want, err)
		}
		if err := c.opt.Check(s); err != nil {
			t.Errorf("%v: the options contradict their own settings: %v", c.schema.Columns, err)
		}
	}
}

// Whatever the kinds of the columns, and with or without rows, asking has its effect.
func TestAnyTwoKindsCanBeCompared(t *testing.T) {
	cells := map[datasets.Kind]datasets.Field{
		datasets.Text: {Text: []byte("12 kg")}, datasets.Category: {Text: []byte("12")}, datasets.Sequence: {Text: []byte("ACGT")},
		datasets.Number: {Number: 12}, datasets.Time: {Number: 1e9}, datasets.Sparse: {Entries: []datasets.Entry{{Index: 12, Value: 1}}},
	}
	missing := datasets.Field{Number: math.NaN()}
	for left, leftCell := range cells {
		for right, rightCell := range cells {
			schema := namedSchema("p:"+string(left), "q:"+string(right))
			rows := []datasets.Row{{Fields: []datasets.Field{leftCell, rightCell}}, {Fields: []datasets.Field{leftCell, missing}}}
			for _, sample := range [][]datasets.Row{rows, nil} {
				s, _, err := Choose(schema, sample, Options{Compare: &Pairs{{"p", "q"}}})
				if err != nil || comparedNames(s) != "p,q" {
					t.Fatalf("%s and %s: the comparisons are %q; error %v", left, right, comparedNames(s), err)
				}
				f, _ := New(s)
				if _, err := f.Transform(t.Context(), rows, 1); err != nil {
					t.Errorf("%s and %s: %v", left, right, err)
				}
			}
		}
	}
}

func TestWrongComparisonsAreNamed(t *testing.T) {
	rows, _ := products(10)
	for want, pair := range map[string][2]string{
		`"nmae": no such column`:   {"left_name", "nmae"},
		`column "left_name" twice`: {"left_name", "Left Name"},
	} {
		if _, _, err := Choose(productsSchema, rows, Options{Compare: &Pairs{pair}}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %s", pair, err, want)
		}
	}
	plain, _, _ := Choose(productsSchema, rows, Options{})
	err := Options{Compare: &Pairs{{"left_name", "right_name"}}}.Check(plain)
	if m, ok := errors.AsType[*MismatchError](err); !ok || m.Setting != "compare" {
		t.Errorf("settings without the comparison give %v", err)
	}
}

func TestDamagedComparisonsAreRefused(t *testing.T) {
	rows, _ := products(100)
	good, _, err := Choose(productsSchema, rows, Options{Auto: true})
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		kind   spec.ViewKind
		damage func(*View)
	}{
		"a table that is cut short": {spec.Rarity, func(v *View) { v.Frequencies = v.Frequencies[:1] }},
		"a hash twice":              {spec.Rarity, func(v *View) { v.Frequencies = spec.Frequencies{5, 1, 0, 1} }},
		"no rare count":             {spec.Rarity, func(v *View) { v.Rare = 0 }},
		"a table with keys":         {spec.Rarity, func(v *View) { v.Weight = 1 }},
		"one side":                  {spec.Overlap, func(v *View) { v.Columns = v.Columns[:1] }},
		"an uncounted column":       {spec.Overlap, func(v *View) { v.Columns = []int{0, 1} }},
		"an input without a table":  {spec.Overlap, func(v *View) { v.Input = 0 }},
		"unknown pieces":            {spec.Overlap, func(v *View) { v.Pieces = "syllables" }},
		"a cosine of numbers":       {spec.Difference, func(v *View) { v.Kind = spec.Cosine }},
		"too few measures":          {spec.Difference, func(v *View) { v.Kind = spec.Edits }},
	} {
		s := good
		s.Views = slices.Clone(good.Views)
		c.damage(&s.Views[slices.IndexFunc(s.Views, func(v View) bool { return v.Kind == c.kind })])
		if s.Validate() == nil {
			t.Errorf("%s passed", name)
		}
	}
}

func TestComparisonsKeepToTheirBytes(t *testing.T) {
	rows, goal := products(600)
	goal.Bytes = 8000
	for _, v := range mustSearch(t, productsSchema, rows, Options{}, goal).Views {
		if size := int64(len(v.Frequencies)) * 4 / 3; v.Kind == spec.Rarity && (size == 0 || size > goal.Bytes/2) {
			t.Errorf("the table takes %d of %d bytes", size, goal.Bytes)
		}
	}
}

func ExamplePairs() {
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "title", Kind: datasets.Text}, {Name: "name", Kind: datasets.Text}}}
	rows := []datasets.Row{{Fields: []datasets.Field{{Text: []byte("Sony DCR-HC52")}, {Text: []byte("sony dcrhc52 camcorder")}}}}
	settings, _, err := Choose(schema, rows, Options{Compare: &Pairs{{"title", "name"}}})
	if err != nil {
		panic(err)
	}
	fmt.Println(DescribeViews(settings)[0])
	// Output: views: comparisons of title with name
}
