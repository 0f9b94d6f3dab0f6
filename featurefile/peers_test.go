package featurefile

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/oneperm"
)

func TestPeersReadAndSaveAgain(t *testing.T) {
	filled := plainSettings(13, 5)
	filled.Empty = oneperm.Fill
	cases := map[string]struct {
		settings features.Settings
		layout   Layout
		rows     int
	}{
		"default": {plainSettings(16, 8), Indices, 2000},
		"full":    {fullSettings(16, 8), Indices, 20},
		"packed":  {fullSettings(13, 5), Packed, 20},
		"filled":  {filled, Packed, 20},
		"targets": {regressionSettings(13, 5), Packed, 20},
		"no-rows": {plainSettings(16, 8), Indices, 0},
	}
	dir := t.TempDir()
	for name, c := range cases {
		data := encode(t, c.settings, c.layout, randomRows(c.settings, c.rows, 1))
		must(t, os.WriteFile(filepath.Join(dir, name+".arrow"), data, 0o666))
	}
	var found map[string]map[string]*features.Batch
	must(t, json.Unmarshal(filetest.Python(t, "testdata/peers.py", dir), &found))

	for name, c := range cases {
		want := randomRows(c.settings, c.rows, 1)
		for _, peer := range []string{"pyarrow", "pyarrow stream", "polars", "duckdb"} {
			if !equal(found[name][peer], want) {
				t.Errorf("%s reads other rows from %s", peer, name)
			}
		}
		copies, _ := filepath.Glob(filepath.Join(dir, name+".*-*"))
		if len(copies) != 7 {
			t.Errorf("%s was saved again as %v", name, copies)
		}
		for _, path := range copies {
			t.Run(filepath.Base(path), func(t *testing.T) { checkResaved(t, path, c.settings, want) })
		}
	}
	t.Run("a raw table", func(t *testing.T) {
		data, err := os.ReadFile(filepath.Join(dir, "raw"))
		must(t, err)
		if is, _ := Sniff(filetest.Pipe(data)); is {
			t.Error("it is taken for a feature file")
		}
	})
	t.Run("settings that do not fit", func(t *testing.T) {
		like := plainSettings(16, 4)
		_, err := readAll(Open(filepath.Join(dir, "default.lost-polars"), ReadOptions{Like: &like}))
		filetest.WantError(t, err, "row 1: its indices", "b=4")
		_, err = readAll(Open(filepath.Join(dir, "filled.lost-polars"), ReadOptions{Like: new(plainSettings(13, 5))}))
		filetest.WantError(t, err, "row 1: its bitmap")
		_, err = Open(filepath.Join(dir, "default.kept-lz4"), ReadOptions{Like: &like})
		filetest.WantError(t, err, "settings differ in b")
	})
}

func checkResaved(t *testing.T, path string, s features.Settings, want *features.Batch) {
	data, err := os.ReadFile(path)
	must(t, err)
	if is, _ := Sniff(filetest.Pipe(data)); !is {
		t.Error("it is taken for raw input")
	}
	for how, open := range openers {
		_, err := readAll(open(data, ReadOptions{}))
		if lost := strings.Contains(filepath.Ext(path), "lost"); lost && !errors.Is(err, ErrNoSettings) || !lost && err != nil {
			t.Errorf("%s, with no settings given: %v", how, err)
		}
		r, err := open(data, ReadOptions{Like: &s})
		if got, err := readAll(r, err); err != nil || !equal(got, want) || !r.Resaved() || r.Settings().Schema.MultiLabel != s.Schema.MultiLabel {
			t.Errorf("%s: the rows came back different (%v)", how, err)
		}
		if _, err := readAll(open(data[:len(data)-8], ReadOptions{Like: &s})); err == nil {
			t.Errorf("%s: no error for a cut file", how)
		}
	}
}

func TestFilePast2GiB(t *testing.T) {
	if os.Getenv("MINFEAT_LARGE_TESTS") == "" {
		t.Skip("writes 2.2 GB; set MINFEAT_LARGE_TESTS=1")
	}
	const repeats, each = 625, 1000
	s := plainSettings(1024, 8)
	s.Empty = oneperm.Fill
	rows := randomRows(s, each, 1)
	file, err := os.Create(filepath.Join(t.TempDir(), "large.arrow"))
	must(t, err)
	w, err := NewWriter(file, s, WriteOptions{})
	must(t, err)
	for range repeats {
		must(t, w.Write(rows))
	}
	must(t, errors.Join(w.Close(), file.Close()))
	last := rows.Rows[each-1]

	r, err := Open(file.Name(), ReadOptions{})
	must(t, err)
	b, err := r.ReadBatch(len(r.BatchRows())-1, new(Buffer))
	if must(t, errors.Join(err, r.Close())); fmt.Sprint(b.Rows[len(b.Rows)-1]) != fmt.Sprint(last) {
		t.Error("the last row came back different")
	}
	got := filetest.Python(t, "-c", `
import os, sys, pyarrow as pa
table = pa.ipc.open_file(pa.memory_map(sys.argv[1])).read_all()
table.validate(full=True)
print(os.path.getsize(sys.argv[1]) > 2**31, table.num_rows, table["indices"][-1][-1], end="")`, file.Name())
	if want := fmt.Sprint(true, repeats*each, last[len(last)-1]); !strings.EqualFold(string(got), want) {
		t.Errorf("pyarrow: %s, want %s", got, want)
	}
}
