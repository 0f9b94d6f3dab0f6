package featurefile

import (
	"bytes"
	"io"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/oneperm"
)

func encodeParquet(t testing.TB, s features.Settings, layout Layout, b *features.Batch) []byte {
	t.Helper()
	var buf bytes.Buffer
	w, err := NewWriter(&buf, s, WriteOptions{Layout: layout, Parquet: true})
	must(t, err)
	must(t, w.Write(b))
	must(t, w.Close())
	return buf.Bytes()
}

var kindsOfSettings = []func(k, b int) features.Settings{plainSettings, fullSettings, regressionSettings}

func TestParquetOfSeveralRowGroups(t *testing.T) {
	s := plainSettings(4096, 8)
	s.Empty = oneperm.Fill
	rows, want := randomRows(s, 100, 1), new(features.Batch)
	for range 30 {
		want.Append(rows)
	}
	data := encodeParquet(t, s, Indices, want)
	if got, err := readAll(openers["file"](data, ReadOptions{})); err != nil || !equal(got, want) {
		t.Errorf("the rows came back different (%v)", err)
	}
	groups := filetest.Python(t, "-c", `
import sys, pyarrow.parquet as pq
file = pq.ParquetFile(sys.argv[1], page_checksum_verification=True)
print(file.num_row_groups, file.read().num_rows, end="")`, save(t, data))
	if string(groups) != "2 3000" {
		t.Errorf("pyarrow finds %s groups and rows", groups)
	}
}

func TestParquetEqualsArrowForPeers(t *testing.T) {
	args := []string{`
import sys, duckdb, polars, pyarrow as pa, pyarrow.parquet as pq
for arrow, parquet in zip(sys.argv[1::2], sys.argv[2::2]):
    want, got = pa.ipc.open_file(arrow).read_all(), pq.read_table(parquet)
    assert got.schema.metadata[b"minfeat"] == want.schema.metadata[b"minfeat"]
    assert got.cast(want.schema).equals(want), parquet
    assert polars.read_parquet(parquet).to_dicts() == want.to_pylist(), parquet
    assert duckdb.read_parquet(parquet).fetchall() == [tuple(row.values()) for row in want.to_pylist()], parquet`}
	for i, settings := range kindsOfSettings {
		for _, layout := range layouts {
			s := settings(16, 4)
			rows := randomRows(s, []int{0, 60, 60}[i], 1)
			args = append(args, save(t, encode(t, s, layout, rows)), save(t, encodeParquet(t, s, layout, rows)))
		}
	}
	filetest.Python(t, "-c", args...)
}

func TestChangedParquetSettingsAreRefused(t *testing.T) {
	s := plainSettings(8, 4)
	s.Seed = 1234
	whole := encodeParquet(t, s, Indices, randomRows(s, 5, 1))
	changed := bytes.Replace(whole, []byte(`"seed":1234`), []byte(`"seed":1235`), 1)
	_, err := Open(save(t, changed), ReadOptions{})
	if err == nil || !strings.Contains(err.Error(), "its settings fail their checksum") {
		t.Errorf("the error is %v", err)
	}
}

// Most of the footer has no checksum, so a change there may pass.
func TestDamagedParquetGivesNoWrongRows(t *testing.T) {
	s := plainSettings(8, 4)
	want := randomRows(s, 5, 1)
	whole := encodeParquet(t, s, Indices, want)
	for what, data := range filetest.Damage(whole) {
		got, err := readAll(openers["file"](data, ReadOptions{Like: &s}))
		got.Labels = want.Labels[:len(got.Rows)] // a column whose name has changed counts as absent
		if !startsWith(want, got) || err == nil && (len(data) != len(whole) || !equal(got, want)) || err == io.EOF {
			t.Fatalf("%s: %d rows and error %v", what, len(got.Rows), err)
		}
	}
}
