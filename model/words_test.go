package model

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
)

func TestHoldersOfFragments(t *testing.T) {
	for _, c := range []struct {
		text     string
		keepCase bool
		want     map[string]string
	}{
		{"Tea  at café.", false, map[string]string{"a": "[tea at café]", " tea": "[tea]", "a a": "[tea at]", "at ": "[at]", "é. ": "[café.]", " ": "[tea at café]"}},
		{"Tea at", true, map[string]string{"T": "[Tea]", "t": "[at]"}},
		{"example.com", false, map[string]string{"amp": "[]", "com ": "[com]", " ": "[example]"}},
	} {
		holders := map[string][]string{}
		for fragment := range c.want {
			holders[fragment] = nil
		}
		findHolders(holders, []byte(c.text), &features.Settings{Chars: features.Range{Min: 1, Max: 4}, KeepCase: c.keepCase})
		for fragment, want := range c.want {
			if got := fmt.Sprint(holders[fragment]); got != want {
				t.Errorf("%q in %q: got %s, want %s", fragment, c.text, got, want)
			}
		}
	}
}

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
