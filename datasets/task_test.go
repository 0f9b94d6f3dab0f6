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
