package contract

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

func featurized(t *testing.T) (dir string) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	t.Parallel()
	dir = t.TempDir()
	filetest.Must(t, os.WriteFile(filepath.Join(dir, "a.csv"), reviews(1, slices.Repeat([]string{"good", "bad"}, 20)), 0o666))
	run(t, dir, "featurize", "a.csv", "-k", "64", "-o", "a.arrow")
	return dir
}

func TestFileSavedAgainByPolars(t *testing.T) {
	dir := featurized(t)
	filetest.Python(t, "testdata/resave.py", filepath.Join(dir, "a.arrow"), filepath.Join(dir, "polars.arrow"))
	for _, call := range []string{"train polars.arrow", "train a.arrow --test polars.arrow"} {
		if out, err := command(t, dir, strings.Fields(call)...).CombinedOutput(); err == nil || !bytes.Contains(out, []byte("--like")) {
			t.Errorf("%s: %v\n%s", call, err, out)
		}
	}
	if !bytes.Equal(run(t, dir, "train", "polars.arrow", "--like", "a.arrow", "-o", "-"), run(t, dir, "train", "a.arrow", "-o", "-")) {
		t.Error("with --like, the model differs from that of the original file")
	}
}

func TestSettingsSavedByPowerShell(t *testing.T) {
	dir := featurized(t)
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + string(run(t, dir, "featurize", "--info", "a.arrow", "--json")))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	filetest.Must(t, os.WriteFile(filepath.Join(dir, "a.json"), wide, 0o666))
	if k := member(runJSON(t, dir, "featurize", "a.csv", "--like", "a.json", "-o", "b.arrow"), "settings.k"); k != 64.0 {
		t.Errorf("k is %v", k)
	}
}
