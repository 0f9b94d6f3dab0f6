package datasets

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
)

// column makes a table of 200 rows whose column x has the given cells. The label
// is the last bit of the row's number, and a further column holds numbers.
func column(cell func(i int) string) string {
	var table strings.Builder
	table.WriteString("label,x,other\n")
	for _, i := range rand.New(rand.NewPCG(1, 1)).Perm(200) {
		fmt.Fprintf(&table, "%d,\"%s\",%d.5\n", i%2, strings.ReplaceAll(cell(i), `"`, `""`), i%7)
	}
	return table.String()
}

// inTurn spells different numbers in each of the formats, whatever the label.
func inTurn(formats ...string) func(int) string {
	return func(i int) string { return fmt.Sprintf(formats[i/2%len(formats)], 100+i) }
}

func genres(format, separator string) func(int) string {
	return func(i int) string {
		var tags []string
		for j := range 1 + i%3 {
			tags = append(tags, fmt.Sprintf(format, 'a'+(i/3+j*(1+i/40))%13))
		}
		return strings.Join(tags, separator)
	}
}

func TestCellsKeepTheirMeaning(t *testing.T) {
	for name, c := range map[string]struct {
		cell  func(i int) string
		kind  Kind
		later map[string]string // cells of a later file, and what they mean
	}{
		"units":       {inTurn("%d.5kg", "%d kg"), Number, map[string]string{"2 Kgs": "2", "500 g": "0.5", "7": "7", "null kg": "NaN", "3 km": "NaN"}},
		"large words": {inTurn("%dk", "$%dM", "%d"), Number, map[string]string{"1.5k": "1500", "2M": "2e+06", "7": "7"}},
		"bounds":      {inTurn("%d.25", "<%d", "%d"), Number, map[string]string{"<5": "4.95", ">100": "101"}},
		"durations":   {inTurn("%d:07:45"), Number, map[string]string{"0:01:30": "90", "1 days 00:00:01": "86401", "2 min": "120", "90": "90"}},
		"few over a day": {
			func(i int) string { return fmt.Sprintf("%d:%02d:00", i%25, 1+i%59) }, Number, map[string]string{"30:00:00": "108000"},
		},
		"within a day": {
			func(i int) string { return fmt.Sprintf("%d:%02d:00", i%24, 1+i%59) }, Time, map[string]string{"1 days 00:00:01": "86401"},
		},
		"thousands": {inTurn("%d", "2.%d"), Number, map[string]string{"2.350": "2350", "1.200.000": "1.2e+06", "2350.0": "2350", "2.5": "2.5"}},
		"decimals":  {inTurn("1.%d", "2.%d"), Number, map[string]string{"2.350": "2.35"}},
		"mixed":     {inTurn("%d", "2.%d", "%d.5"), Number, map[string]string{"2.350": "2.35"}},
		"huge":      {inTurn("1.%de+29"), Number, map[string]string{"5e29": "5e+29"}},
		"odometer": {func(i int) string {
			return fmt.Sprint([]int{10_000 + 1000*(i%17), 20_001 + 10*(i%23), 40_003 + 10*(i%29)}[i%3])
		}, Number, nil},
		"true":       {func(i int) string { return []string{"True", "False", "1"}[i%3] }, Category, map[string]string{"1": "true", "0.0": "false", "TRUE": "true"}},
		"ones":       {func(i int) string { return fmt.Sprint(i / 2 % 2) }, Number, map[string]string{"True": "1", "false": "0"}},
		"bars":       {genres("tag, %c", "|"), Sparse, map[string]string{"b, c": "'b, c':1", "a | b, c": "'a':1 'b, c':1", "['a', 'b']": "'a':1 'b':1", "a": "'a':1", "": ""}},
		"commas":     {genres("%c", ", "), Sparse, map[string]string{"a,b": "'a':1 'b':1", "e\u0301": "'\u00e9':1", "[]": ""}},
		"python":     {func(i int) string { return "[" + genres("'%c'", ", ")(i) + "]" }, Sparse, map[string]string{"a;7": "'a':1 7:1", "['7' 'b']": "7:1 'b':1", "None": ""}},
		"numpy":      {inTurn("[ 0.%d -1.\n 2.]"), Sparse, map[string]string{"[1, None, 2]": "0:1 2:2", "1 2e-1": "0:1 1:0.2"}},
		"quantised":  {inTurn("[%d, -3, 7]"), Sparse, map[string]string{"[7, 7, 7]": "0:7 1:7 2:7"}},
		"quarters":   {func(i int) string { return fmt.Sprintf("%dQ%d", 2000+i%9, 1+i%4) }, Time, map[string]string{"1970Q2": "7.776e+06"}},
		"dates":      {func(i int) string { return fmt.Sprintf("2020-01-%02d", 1+i%28) }, Time, map[string]string{"25570": "86400", "1971": "3.1536e+07", "1.7e12": "1.7e+09"}},
		"series":     {func(i int) string { return fmt.Sprintf("%s-%06d", []string{"AX", "BT", "CR", "DM"}[i%4], i*4999) }, Text, nil},
		"named rows": {func(i int) string { return fmt.Sprintf("%s-%06d", []string{"neg", "pos"}[i%2], i*4999) }, "", nil},
		"ids":        {func(i int) string { return fmt.Sprintf("%s-%06d", []string{"AX", "BT", "CR"}[i%3], i*4999) }, "", nil},
		"long ids":   {inTurn("123456789012345%d"), "", nil},
		"seats":      {func(i int) string { return fmt.Sprintf("%d%c", 1+i%10, 'A'+i%3) }, Category, nil},
		"places":     {func(i int) string { return fmt.Sprintf("town %d, land %d", i%9, i%4) }, Text, nil},
		"paths":      {func(i int) string { return fmt.Sprintf("home|room%d", i%9) }, Category, nil},
		"remarks":    {func(i int) string { return []string{"[deleted]", "[removed]"}[i/2%2] }, Category, nil},
	} {
		first := readText(column(c.cell), Options{Survey: true})
		if i := slices.IndexFunc(first.schema.Columns, func(c Column) bool { return c.Name == "x" }); first.err != nil ||
			i < 0 && c.kind != "" || i >= 0 && first.schema.Columns[i].Kind != c.kind {
			t.Errorf("%s: %s (%v), want x to be %q", name, first.columns(), first.err, c.kind)
			continue
		}
		for cell, want := range c.later {
			later := readText("label,x,other\n1,\""+cell+"\",2\n", Options{Schema: &first.schema})
			if got := later.lines(); later.err != nil || got[0] != "1|"+want+"|2" {
				t.Errorf("%s: %q is %q (%v), want %s", name, cell, got, later.err, want)
			}
		}
	}
}

func TestCellsThatCannotKeepTheirMeaning(t *testing.T) {
	later := func(cell func(int) string, row string) result {
		schema := readText(column(cell), Options{Survey: true}).schema
		return readText(row, Options{Schema: &schema})
	}
	later(inTurn("%d kg"), "label,x,other\n1,3 km,2\n").wantWarning(t, `in:2: column "x": "3 km" is not a number in the unit "kg"`)
	vector := inTurn("[0.%d, 1]")
	later(vector, "label,x,other\n1,[1. ... 2.],2\n").wantError(t, "in:2:", "NumPy")
	later(vector, `{"label": 1, "x": ["a"], "other": 2}`).wantError(t, "in:1:", `"a" is no number`)
	later(vector, `{"label": 1, "x": [1, null, 2], "other": 2}`).wantError(t, "in:1:", "null")
	later(vector, `{"label": 1, "x": [3, -1], "other": 2}`).wantRows(t, "1|0:3 1:-1|2")
	later(genres("%c", "|"), `{"label": 1, "x": [3.0, 4.0], "other": 2}`).wantRows(t, "1|3:1 4:1|2")
	readText(column(inTurn("[0.%d ... 1.]")), Options{Survey: true}).wantWarning(t, "NumPy has printed ...")
}

func TestNumbersInAColumnOfTimes(t *testing.T) {
	schema := Schema{Label: "label", Columns: []Column{{Name: "x", Kind: Time}}, Reading: raw.Reading{Rules: raw.StoredCells}}
	const millis = "label,x\n1,864000000\n1,-86400000\n" // these two alone could be seconds
	rest := strings.Repeat("1,900000000000\n", 20)
	got := readText(millis+rest, Options{Schema: &schema})
	if lines := got.lines(); got.err != nil || !slices.Equal(lines[:3], []string{"1|864000", "1|-86400", "1|9e+08"}) {
		t.Errorf("%q, %v", lines, got.err)
	}
	readText("label,x\n1,45429\n", Options{Schema: &schema}).wantWarning(t, "Excel's days")
	readText("label,x\n1,1700000000\n1,1700000000000\n", Options{Schema: &schema}).wantRows(t, "1|1.7e+09", "1|1.7e+09")

	trained := readText(millis+rest, Options{Survey: true, Time: []string{"x"}}).schema
	readText("label,x\n1,-86400000\n", Options{Schema: &trained}).wantRows(t, "1|-86400")
	readText("label,x\n1,1700000000\n", Options{Schema: &trained}).wantRows(t, "1|1.7e+09")

	schema.Reading = raw.Reading{}
	readText("label,x\n1,45429\n", Options{Schema: &schema}).wantRows(t, "1|45429")
}

func TestMarkThatIsANumber(t *testing.T) {
	const table = "label,x,site\n-999.0,-999.00,-999.0\n1.5,2.5,a\n"
	got := readText(table, Options{Task: Regression, Missing: []string{"-999"}})
	got.wantRows(t, "|NaN|", "1.5|2.5|a")
	got.schema.Reading = raw.Reading{}
	readText(table, Options{Schema: &got.schema}).wantRows(t, "-999|-999|-999", "1.5|2.5|a")
}

func TestLabelsWithASpelling(t *testing.T) {
	opt := Options{Survey: true, Task: Regression}
	readText("label;x\n870;a\n2.350;b\n410;a\n999;b\n", opt).wantRows(t, "870|a", "2350|b", "410|a", "999|b")
	readText("label,x\n2 kg,a\n500 g,b\n3 kg,a\n", opt).wantRows(t, "2|a", "0.5|b", "3|a")
	opt.Decimal = "."
	readText("label;x\n870;a\n2.350;b\n410;a\n999;b\n", opt).wantRows(t, "870|a", "2.35|b", "410|a", "999|b")
}

func TestLeftOutColumnThatTheLabelFollows(t *testing.T) {
	shuffled := readText(column(func(i int) string { return fmt.Sprintf("row-%d", 1000*(1+i%2)+i) }), Options{Survey: true})
	shuffled.wantWarning(t, `column "x" is left out as a unique id, though the label follows it`)

	sorted := "label,id,other\n" + generate(200, func(i int) string { return fmt.Sprintf("%d,%d,%d.5", i/100, i, i%7) })
	unrelated := column(func(i int) string { return fmt.Sprintf("row-%d", 1000+i) })
	for _, table := range []string{sorted, unrelated} {
		if got := readText(table, Options{Survey: true}); len(got.schema.Columns) != 1 || got.warnings != nil {
			t.Errorf("%s with the warnings %q", got.columns(), got.warnings)
		}
	}
}

func TestRulesAreStoredOnlyWhereTheyMatter(t *testing.T) {
	const plain, words = "label,x\na,1.5\nb,2.5\n", "label,text\na,one fine day\nb,two more days\n"
	weights := column(inTurn("%d.5kg"))
	withoutNumbers := strings.ReplaceAll(weights, ".5\n", "th\n")
	for _, c := range []struct {
		name, table string
		opt         Options
		stored      bool
	}{
		{"features of plain numbers", plain, Options{}, false},
		{"a model of plain numbers", plain, Options{Survey: true}, true},
		{"a model of text", words, Options{Survey: true}, false},
		{"features of units beside numbers", weights, Options{}, true},
		{"features of units alone", withoutNumbers, Options{}, false},
		{"a model of units alone", withoutNumbers, Options{Survey: true}, true},
	} {
		got := readText(c.table, c.opt)
		if got.err != nil || got.schema.Reading.IsZero() == c.stored {
			t.Errorf("%s: %+v, %v", c.name, got.schema.Reading, got.err)
		}
		if !c.stored && c.table == withoutNumbers && got.schema.Has(Number) {
			t.Errorf("%s: %s", c.name, got.columns())
		}
	}
	readText(plain, Options{Schema: &Schema{Reading: raw.Reading{Rules: 2}}}).wantError(t, "upgrade minfeat")
}
