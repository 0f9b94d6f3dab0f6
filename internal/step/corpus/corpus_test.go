package corpus

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestInputThatChangesBetweenPassesIsRefused(t *testing.T) {
	for _, later := range []string{"a\n", "a\nb\nc\n", "a\nbb\n"} {
		path := filepath.Join(t.TempDir(), "rows.txt")
		filetest.Must(t, os.WriteFile(path, []byte("a\nb\n"), 0o600))
		c, err := Open([]string{path}, datasets.Options{Unlabelled: true}, ManyPasses, nil)
		filetest.Must(t, err)
		defer c.Close()
		ignore := func(int, *datasets.Row) error { return nil }
		filetest.Must(t, c.Each(ignore))
		filetest.Must(t, os.WriteFile(path, []byte(later), 0o600))
		filetest.WantError(t, c.Each(ignore), "rows.txt", "changed while it was read")
	}
}
