package featurefile

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/oneperm"
)

var must = filetest.Must

func plainSettings(k, b int) features.Settings {
	return features.Settings{
		Scheme: features.Scheme, K: k, B: b, Seed: 1<<63 + 1, Empty: oneperm.Zero, Cross: 1,
		Schema: datasets.Schema{Columns: []datasets.Column{{Name: "x", Kind: datasets.Sparse}}},
	}
}

// fullSettings asks for every optional column.
func fullSettings(k, b int) features.Settings {
	s := plainSettings(k, b)
	s.Schema.ID, s.Schema.Weight, s.Schema.MultiLabel = "key", "w", true
	return s
}

func regressionSettings(k, b int) features.Settings {
	s := plainSettings(k, b)
	s.Schema.Task, s.Schema.Weight = datasets.Regression, "w"
	return s
}

// randomRows returns rows that suit s. Some are empty and some unlabelled.
func randomRows(s features.Settings, n int, seed uint64) *features.Batch {
	rng := rand.New(rand.NewPCG(seed, 0))
	names := []string{"spam", "ham", "-1", "好"}
	if isRegression(&s) {
		names = []string{"0.1", "-3", "1e+300", "0"}
	}
	b := new(features.Batch)
	for i := range n {
		var columns []int32
		for bin := range s.K {
			if i%7 != 3 && (s.Empty != oneperm.Zero || rng.IntN(2) == 0) {
				columns = append(columns, int32(bin<<s.B|rng.IntN(1<<s.B)))
			}
		}
		labels := names[i%4:]
		if i%5 == 2 {
			labels = nil
		} else if !s.Schema.MultiLabel {
			labels = labels[:1]
		}
		b.Rows, b.Labels = append(b.Rows, columns), append(b.Labels, labels)
		if s.Schema.ID != "" {
			b.IDs = append(b.IDs, fmt.Sprint("an identifier of row ", i))
		}
		if s.Schema.Weight != "" {
			b.Weights = append(b.Weights, float64(rng.IntN(8))/4)
		}
	}
	return b
}

func encode(t testing.TB, s features.Settings, layout Layout, batches ...*features.Batch) []byte {
	t.Helper()
	var buf bytes.Buffer
	w, err := NewWriter(&buf, s, WriteOptions{Layout: layout})
	must(t, err)
	for _, b := range batches {
		must(t, w.Write(b))
	}
	must(t, w.Close())
	return buf.Bytes()
}

func save(t testing.TB, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "f.arrow")
	must(t, os.WriteFile(path, data, 0o666))
	return path
}

// openers read bytes as a pipe and as a file.
var openers = map[string]func([]byte, ReadOptions) (*Reader, error){
	"pipe": func(data []byte, opt ReadOptions) (*Reader, error) {
		return NewReader(filetest.Pipe(data), "f.arrow", opt)
	},
	"file": func(data []byte, opt ReadOptions) (*Reader, error) {
		r := &Reader{name: "f.arrow"}
		return r.opened(r.openFile(io.NewSectionReader(bytes.NewReader(data), 0, int64(len(data))), opt))
	},
}

// readAll returns the rows that came before any error, and closes r.
func readAll(r *Reader, err error) (*features.Batch, error) {
	all := new(features.Batch)
	if err != nil {
		return all, err
	}
	for {
		b, err := r.Next()
		if err != nil {
			if closeErr := r.Close(); err == io.EOF {
				err = closeErr
			}
			return all, err
		}
		all.Append(b)
	}
}

// startsWith reports whether the rows of part are the first rows of whole.
func startsWith(whole, part *features.Batch) bool {
	if len(part.Rows) > len(whole.Rows) {
		return false
	}
	for i := range part.Rows {
		a, b := rowOf(whole, i), rowOf(part, i)
		if !slices.Equal(a.columns, b.columns) || !slices.Equal(a.labels, b.labels) || a.id != b.id || a.weight != b.weight {
			return false
		}
	}
	return true
}

func equal(a, b *features.Batch) bool { return len(a.Rows) == len(b.Rows) && startsWith(a, b) }
