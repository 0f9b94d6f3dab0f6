package linear

import (
	"fmt"
	"testing"

	"github.com/minfeat/minfeat/features/spec"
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
		findHolders(holders, []byte(c.text), &spec.Settings{Chars: spec.Range{Min: 1, Max: 4}, KeepCase: c.keepCase})
		for fragment, want := range c.want {
			if got := fmt.Sprint(holders[fragment]); got != want {
				t.Errorf("%q in %q: got %s, want %s", fragment, c.text, got, want)
			}
		}
	}
}
