package datasets

import (
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestExceedsMeasuresFilesAndPipesAndLosesNoRow(t *testing.T) {
	const rows = 100_000
	text := "label,city\n" + strings.Repeat("yes,Oslo\nno,Lisbon\n", rows/2)
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, input := range []string{path, "-"} {
		for bytes, want := range map[int]bool{len(text) / 2: true, 2 * len(text): false} {
			r, err := Open([]string{input}, Options{Streams: map[string]io.Reader{"-": strings.NewReader(text)}})
			if err != nil {
				t.Fatal(err)
			}
			got := r.Exceeds(int64(bytes))
			all, err := r.ReadAll(t.Context(), 2, nil)
			if got != want || len(all) != rows || err != nil || r.Close() != nil {
				t.Errorf("%s, %d bytes: got %v, and then %d rows and the error %v", input, bytes, got, len(all), err)
			}
		}
	}
}

func TestExceedsRowsCountsThoseOfFilesAndPipes(t *testing.T) {
	const rows = 40_000
	text := "label,note\n" + strings.Repeat("yes,\"two\nlines, "+strings.Repeat("and more ", 12)+"\"\n", rows)
	path := filepath.Join(t.TempDir(), "in.csv")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, input := range []string{path, "-"} {
		for limit, want := range map[int64]bool{rows / 10: true, rows * 9 / 10: true, rows * 11 / 10: false, 10 * rows: false} {
			r, err := Open([]string{input}, Options{Streams: map[string]io.Reader{"-": strings.NewReader(text)}})
			if err != nil {
				t.Fatal(err)
			}
			got := r.ExceedsRows(limit)
			all, err := r.ReadAll(t.Context(), 2, nil)
			if got != want || len(all) != rows || err != nil || r.Close() != nil {
				t.Errorf("%s, %d rows: got %v, and then %d rows and the error %v", input, limit, got, len(all), err)
			}
		}
	}
}
