package features

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

// The files were written by the release of their format version, and never change.
func TestFrozenKeys(t *testing.T) {
	paths, err := filepath.Glob(filepath.Join("testdata", "keys-*.json"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no frozen keys (%v)", err)
	}
	for _, path := range paths {
		var cases []struct {
			Name     string
			Settings Settings
			Fields   []datasets.Field
			Keys     []uint64
		}
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		if err := json.Unmarshal(text, &cases); err != nil || len(cases) == 0 {
			t.Fatalf("%s has %d cases (%v)", path, len(cases), err)
		}
		for _, c := range cases {
			f, err := New(c.Settings)
			if err != nil {
				t.Fatal(err)
			}
			keys, err := f.AppendKeys(nil, &datasets.Row{Fields: c.Fields})
			if slices.Sort(keys); err != nil || !slices.Equal(frozenPart(slices.Compact(keys)), c.Keys) {
				t.Errorf("%s, %s: the keys have changed (%v)", path, c.Name, err)
			}
		}
	}
}

// frozenPart stands for many sorted keys by their number, their sum and the first of them.
func frozenPart(keys []uint64) []uint64 {
	var sum uint64
	for _, key := range keys {
		sum += key
	}
	return append([]uint64{uint64(len(keys)), sum}, keys[:min(len(keys), 32)]...)
}
