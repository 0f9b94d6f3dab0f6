package sketch

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestKeysComeBackFromMemoryAndFromTheFile(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	store := keyStore{budget: 2000}
	defer store.close()
	var rows [][]uint64
	var block keyBlock
	for range 200 {
		for range r.IntN(5) {
			keys := make([]uint64, r.IntN(4))
			for i := range keys {
				keys[i] = r.Uint64()
			}
			rows = append(rows, keys)
			block.add(keys)
		}
		filetest.Must(t, store.add(block.take()))
	}
	reader := store.reader()
	for _, row := range r.Perm(len(rows)) {
		if got := reader.read(row); !slices.Equal(got, rows[row]) || reader.err != nil {
			t.Fatalf("row %d = %v, %v; want %v", row, got, reader.err, rows[row])
		}
	}
	filetest.Must(t, store.file.Close())
	for row := range rows {
		reader.read(row)
	}
	filetest.WantError(t, reader.err, "temporary file")
}

func TestInputThatChangesBetweenPassesIsRefused(t *testing.T) {
	for _, later := range []string{"a\n", "a\nb\nc\n", "a\nbb\n"} {
		path := filepath.Join(t.TempDir(), "rows.txt")
		filetest.Must(t, os.WriteFile(path, []byte("a\nb\n"), 0o600))
		before, err := os.Stat(path)
		filetest.Must(t, err)
		d := dataset{env: &cli.Env{}, inputs: []string{path}, options: datasets.Options{Unlabelled: true}, numbered: 2, files: map[string]os.FileInfo{path: before}}
		ignore := func(int, *datasets.Row) error { return nil }
		filetest.Must(t, d.again(ignore))
		filetest.Must(t, os.WriteFile(path, []byte(later), 0o600))
		filetest.WantError(t, d.again(ignore), "rows.txt", "changed while it was read")
	}
}

func TestValuesInOtherColumnsOrSplitsDiffer(t *testing.T) {
	k := keyer{columns: []datasets.Column{{Kind: datasets.Category}, {Kind: datasets.Category}}}
	seen := map[uint64]bool{}
	for _, cells := range [][3]string{{"a", "bc"}, {"ab", "c"}, {"bc", "a"}, {"abc", ""}, {"", "abc"}, {"", "", "abc"}, {}} {
		key := k.identity(&datasets.Row{Fields: []datasets.Field{{Text: []byte(cells[0])}, {Text: []byte(cells[1])}}, ID: cells[2]})
		if seen[key] {
			t.Errorf("%q is taken for an earlier row", cells)
		}
		seen[key] = true
	}
}

func TestAccentsAreOneValueHoweverComposed(t *testing.T) {
	k := keyer{columns: []datasets.Column{{Kind: datasets.Text}}}
	identity := func(text string) uint64 {
		return k.identity(&datasets.Row{Fields: []datasets.Field{{Text: []byte(text)}}})
	}
	if composed := identity("caf\u00e9"); composed != identity("cafe\u0301") || composed == identity("cafe") {
		t.Error("the spelling of an accent matters, or the accent does not")
	}
}

func smallDigest(t testing.TB) []byte {
	table, err := iblt.New(iblt.Config{Cells: 4})
	filetest.Must(t, err)
	table.Add(1, 2)
	data, err := (&digestFile{Rows: 2, Schema: datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}, table: table}).marshal()
	filetest.Must(t, err)
	return data
}

func TestDamagedDigestIsRefused(t *testing.T) {
	for what, data := range filetest.Damage(smallDigest(t)) {
		if _, err := readDigest(bytes.NewReader(data)); err == nil {
			t.Errorf("%s: no error", what)
		}
	}
}

// FuzzReadDigest seals each input, since the checksum would stop it otherwise.
func FuzzReadDigest(f *testing.F) {
	body, err := digestFormat.Open(smallDigest(f))
	filetest.Must(f, err)
	f.Add(body)
	f.Add(bytes.Replace(body, []byte(`"kind":"text"`), []byte(`"kind":"x"`), 1))
	f.Add(bytes.Replace(body, []byte(`"columns"`), []byte(`"width":2,"label":"column_1","columns"`), 1))
	f.Add([]byte("null\n"))
	f.Fuzz(func(t *testing.T, body []byte) {
		file, err := readDigest(bytes.NewReader(digestFormat.Seal(body)))
		if err != nil {
			return
		}
		// The schema is the sender's, and is imposed on the receiver's data.
		r, err := datasets.Open([]string{"-"}, datasets.Options{Schema: &file.Schema, Unlabelled: true, Stdin: bytes.NewBufferString("label,text\na,1\nb,2\n")})
		if err != nil {
			return
		}
		k := keyer{columns: file.Schema.Columns}
		for _, row := range r.Sample() {
			if clone := row.Clone(); k.identity(&row) != k.identity(&clone) {
				t.Error("a row and its copy differ")
			}
		}
	})
}
