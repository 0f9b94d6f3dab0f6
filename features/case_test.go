package features

import (
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

func TestKeepCase(t *testing.T) {
	for _, c := range []struct {
		kind         datasets.Kind
		folded, with string
	}{
		{datasets.Text, "c1ccccc1", "C1CCCCC1"},
		{datasets.Text, strings.Repeat("userid ", 30), strings.Repeat("userId ", 30)},
		{datasets.Text, "émile", "Émile"},
		{datasets.Text, "id é", "ID é"},
		{datasets.Sequence, "ACGTTGCA", "acgttgca"},
	} {
		plain, kept := featurizerFor(t, schemaOf(c.kind), Options{}), featurizerFor(t, schemaOf(c.kind), Options{KeepCase: new(true)})
		want := keySet(t, plain, c.folded)
		if !slices.Equal(keySet(t, plain, c.with), want) || !slices.Equal(keySet(t, kept, c.folded), want) || slices.Equal(keySet(t, kept, c.with), want) {
			t.Errorf("%q and %q must differ with KeepCase, and only with it", c.folded, c.with)
		}
		_, tokens, err := kept.Trace(new(rowOf(c.with)))
		if err != nil || slices.ContainsFunc(tokens, func(token Token) bool { return !strings.Contains(c.with, strings.TrimSpace(token.Text)) }) {
			t.Errorf("%q is traced to %v (%v)", c.with, tokens, err)
		}
		if a, b := plain.Settings(), kept.Settings(); a.Version() != 1 || b.Version() != 2 || a.Diff(b) == nil {
			t.Errorf("versions %d and %d, and difference %v", a.Version(), b.Version(), a.Diff(b))
		}
	}
}

func TestKeepCaseLeavesTheRestAlone(t *testing.T) {
	opt := Options{KeepCase: new(true), Canonical: true, KMers: &Range{Min: 3, Max: 3}}
	text, dna := featurizerFor(t, schemaOf(datasets.Text), opt), featurizerFor(t, schemaOf(datasets.Sequence), opt)
	if !slices.Equal(keySet(t, text, "Ｅ\u0301 It’s"), keySet(t, text, "É It's")) {
		t.Error("text is not normalised")
	}
	if !slices.Equal(keySet(t, dna, "AACgut"), keySet(t, dna, "aacGTT")) {
		t.Error("a complement does not keep its letter's case")
	}
	if s := featurizerFor(t, schemaOf(datasets.Category), opt).Settings(); s.Version() != 1 {
		t.Errorf("categories, which always keep their case, got %v", s)
	}
}
