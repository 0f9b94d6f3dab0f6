package model

import (
	"math"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
)

func TestWordsKeepTheSumAndLeaveNoFragment(t *testing.T) {
	d := ok(FromRows(textSchema, topics(1, 0.8, 200, 200), features.Options{Chars: &features.Range{Min: 1, Max: 5}}))(t)
	m := ok(Fit(t.Context(), d, Options{}))(t)
	for _, text := range []string{"common1, TOPIC1_3x common4", "会议 topic1_3x", strings.Repeat("topic1_3x ", 7000)} {
		e := ok(m.ExplainWords(new(textRow(text)), "c1"))(t)
		sum := e.Bias
		for _, c := range e.Contributions {
			if sum += c.Value; c.Fragment || !strings.Contains(strings.ToLower(text), c.Text) {
				t.Errorf("%.30q: %+v is not words of the text", text, c)
			}
		}
		if math.Abs(sum-e.Score) > 1e-5 || e.Contributions[0].Text != "topic1_3x" {
			t.Errorf("%.30q: the parts add up to %v in %+v", text, sum, e)
		}
	}
}
