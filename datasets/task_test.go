package datasets

import (
	"fmt"
	"strings"
	"testing"
)

func TestGuessTask(t *testing.T) {
	for _, c := range []struct {
		name  string
		n     int
		label func(i int) any
		want  Task
	}{
		{"measurements", 50, func(i int) any { return float64(i) * 1.37 }, Regression},
		{"prices that repeat", 10000, func(i int) any { return float64(i%300) / 4 }, Regression},
		{"a stray word", 50, func(i int) any { return map[bool]any{true: "tall", false: float64(i) / 8}[i == 9] }, Regression},
		{"counts", 5000, func(i int) any { return i }, Classification},
		{"counts and a slip", 5000, func(i int) any { return max(float64(i), 0.5) }, Classification},
		{"half stars", 12, func(i int) any { return float64(i%10+1) / 2 }, Classification},
		{"sections", 5000, func(i int) any { return fmt.Sprintf("%d.%d", i%6, 1+i%7) }, Classification},
		{"codes, many with letters", 500, func(i int) any { return fmt.Sprintf("%s%d.1", "V"[:i%2], i) }, Classification},
		{"none", 0, nil, Classification},
	} {
		labels := strings.Fields(generate(c.n, func(i int) string { return fmt.Sprint(c.label(i)) }))
		if got := GuessTask(labels); got != c.want {
			t.Errorf("%s: %s, want %s", c.name, got, c.want)
		}
	}
}

func TestRegressionLabels(t *testing.T) {
	opt := Options{Task: Regression}
	for text, want := range map[string]string{
		"label,x\n1.50,a\n\"1,200\",b\n,c\nNA,d\n$3,e\n007,f\n0.30000000000000004,g\n1e300,h\n": "1.5|a 1200|b |c |d 3|e 7|f 0.30000000000000004|g 1e+300|h",
		"label;x\n1,5;a\n-2,25;b\n":                         "1.5|a -2.25|b",
		"x,target\na,1.5\nb,2\n":                            "1.5|a 2|b",
		"town,rent\na,1.5\na,2\n":                           "1.5|a 2|a",
		"+1.50 3:1\n-2e-1 4:1\n":                            "1.5|3:1 -0.2|4:1",
		"1.50 |a b\n":                                       "1.5|'a^b':1",
		"__label__2.50 a\n":                                 "2.5|a",
		`{"y": 2.50, "text": "a"}` + "\n" + `{"text": "b"}`: "2.5|a |b",
		"@relation r\n@attribute a {p,q}\n@attribute b real\n@data\np,1.50\nq,?\n": "1.5|p |q",
	} {
		got := readText(text, opt)
		got.wantRows(t, strings.Fields(want)...)
		if got.schema.Task != Regression || got.schema.MultiLabel {
			t.Errorf("%q: schema %+v", text, got.schema)
		}
	}
	for text, bad := range map[string]string{
		"label,x\n1,a\ntall,b\n":      "tall",
		"label,x\n1,a\n-inf,b\n":      "-inf",
		"label,x\n1,a\n1e999,b\n":     "1e999",
		"label,x\n1,a\n\"1,2,3\",b\n": "1,2,3",
		"1 1:1\n2 1:1\n1,5 3:1\n":     "1,5",
	} {
		readText(text, opt).wantError(t, "in:3", fmt.Sprintf("%q", bad), "--task")
		if got := readText(text, Options{Task: Regression, SkipBad: true}); len(got.skipped) != 1 {
			t.Errorf("%q: skipped %v, error %v", text, got.skipped, got.err)
		}
	}
	readNamed("2.50=in", "a\n", opt).wantRows(t, "2.5|a")
	readNamed("tall=in", "a\n", opt).wantError(t, `"tall"`)
	readText("a,b,c\nx,1.5,2\ny,2,3\n", opt).wantError(t, `"b", "c"`, "--label")
	readText("a,b,c\nx,1,0\n", Options{Task: Regression, Label: "b,c"}).wantError(t, "one label column")
	readText("label,x\n1,a\n", Options{Task: Regression, MultiLabel: true}).wantError(t, "several labels")
}

func TestSurveyGuessesTheTask(t *testing.T) {
	table := "target,colour\n" + generate(300, func(i int) string { return fmt.Sprintf("%.2f,%c", float64(i)*0.37, 'a'+i%3) })
	sparse := generate(300, func(i int) string { return fmt.Sprintf("%.2f %d:1", float64(i)*0.37, i%3) })
	for _, text := range []string{table, sparse, strings.NewReplacer(",", ";", ".", ",").Replace(table)} {
		got := readText(text, Options{Survey: true})
		if got.schema.Task != Regression || got.rows[1].Labels[0] != "0.37" || !strings.Contains(strings.Join(got.choices, " "), "--task") {
			t.Errorf("schema %+v, choices %q, error %v", got.schema, got.choices, got.err)
		}
		for _, opt := range []Options{{}, {Survey: true, Task: Classification}} {
			if other := readText(text, opt); other.err != nil || other.schema.Task != "" {
				t.Errorf("%+v: task %q, error %v", opt, other.schema.Task, other.err)
			}
		}
	}
	readText(table+"tall,a\n", Options{Survey: true}).wantError(t, "in:302", `"tall"`)
	schema := readText(table, Options{Survey: true}).schema
	readText("target,colour\ntall,a\n", Options{Schema: &schema}).wantError(t, "in:2", `"tall"`)
}

func TestAmountsTooLargeToAddUp(t *testing.T) {
	opt := Options{Task: Regression, Weight: "w", Survey: true}
	readText("label,x,w\n1,a,1\n-1e308,b,1\n", opt).wantError(t, "in:3: the label -1e+308 is too large", "--missing")
	readText("label,x,w\n1,a,1\n2,b,1.7e308\n", opt).wantError(t, `in:3: column "w": the weight 1.7e+308 is too large`)
	if got := readText("label,x,w\n1,a,1e300\n-1e150,b,1\n", opt); got.err != nil || len(got.rows) != 2 {
		t.Errorf("%d rows, %v", len(got.rows), got.err)
	}
}
