package datasets

import (
	"fmt"
	"strings"
	"testing"
)

func TestWholeNumbersAsAQuantity(t *testing.T) {
	scattered := func(i int) int { return i * 7919 % 1009 }
	unrelated := func(i int) int { return i * i % 97 }
	for name, c := range map[string]struct {
		column       string
		label, other func(i int) int
		want         Task
	}{
		"round prices":               {"label", func(i int) int { return 500 * (1 + scattered(i)) }, unrelated, Regression},
		"prices that follow an area": {"label", func(i int) int { return 3001 + 7*scattered(i) }, scattered, Regression},
		"a column of prices":         {"sale_price", scattered, unrelated, Regression},
		"classes that count up":      {"label", func(i int) int { return scattered(i) % 400 }, func(i int) int { return scattered(i) % 400 }, Classification},
		"scattered codes":            {"label", func(i int) int { return 3001 + 7*(scattered(i)%300) }, unrelated, Classification},
		"round codes of one length":  {"label", func(i int) int { return 4000 + 10*(scattered(i)%300) }, unrelated, Classification},
		"codes in a sorted file":     {"label", func(i int) int { return 3001 + 7*(i/4) }, func(i int) int { return 3 * i }, Classification},
		"a column of codes":          {"zip", func(i int) int { return 3001 + 7*scattered(i) }, scattered, Classification},
		"a few prices":               {"price", func(i int) int { return 100 * (1 + i%8) }, unrelated, Classification},
	} {
		text := c.column + ",area\n" + generate(1200, func(i int) string { return fmt.Sprintf("%d,%d.5", c.label(i), c.other(i)) })
		if got := readText(text, Options{Label: c.column, Survey: true}).schema.Task; (got == Regression) != (c.want == Regression) {
			t.Errorf("%s: the task is %q, want %s", name, got, c.want)
		}
		if readText(text, Options{Label: c.column}).schema.Task == Regression {
			t.Errorf("%s: a regression without a survey", name)
		}
	}
}

func TestAWildLabelIsNamedWithItsLine(t *testing.T) {
	text := "label,x\n" + generate(100, func(i int) string { return fmt.Sprintf("%d,a", 20+i%9) }) + "99999999,a\n-999,b\n"
	warnings := strings.Join(readText(text, Options{Task: Regression}).warnings, "\n")
	for _, want := range []string{":102: the label 99999999 is an outlier", "from 20 to 28", ":103: -999"} {
		if !strings.Contains(warnings, want) {
			t.Errorf("the warnings %q lack %q", warnings, want)
		}
	}
}
