package sketch

import (
	"bytes"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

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
		k := rowkeys.Whole(0, file.Schema.Columns)
		for _, row := range r.Sample() {
			if clone := row.Clone(); k.Identity(&row) != k.Identity(&clone) {
				t.Error("a row and its copy differ")
			}
		}
	})
}
