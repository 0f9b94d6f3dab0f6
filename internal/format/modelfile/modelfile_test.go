package modelfile

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func small() *File {
	return &File{
		NumColumns: 16, NumClasses: 3,
		Columns: []int32{0, 5, 15},
		Scales:  []float32{1, 2, 3},
		Starts:  []int64{0, 2, 2, 3},
		Classes: []int32{0, 2, 1},
		Weights: []float32{0.5, -1, 4},
	}
}

// random returns a model with about columns·classes/2 weights.
func random(columns, classes int) *File {
	rng := rand.New(rand.NewPCG(1, 2))
	f := &File{NumColumns: 2 * columns, NumClasses: classes, Starts: []int64{0}}
	for i := range columns {
		f.Columns, f.Scales = append(f.Columns, int32(2*i)), append(f.Scales, rng.Float32())
		for class := range int32(classes) {
			if rng.IntN(2) == 0 {
				f.Classes, f.Weights = append(f.Classes, class), append(f.Weights, rng.Float32())
			}
		}
		f.Starts = append(f.Starts, int64(len(f.Weights)))
	}
	return f
}

func encode(t testing.TB, f *File) []byte {
	t.Helper()
	var buf bytes.Buffer
	filetest.Must(t, Write(arrowgo.Encode, &buf, 1, head{}, f))
	return buf.Bytes()
}

type head struct {
	Labels []string `json:"labels,omitempty"`
}

func read(data []byte) (*File, error) {
	r, err := NewReader(filetest.Pipe(data), new(head))
	if err != nil {
		return nil, err
	}
	return r.Table()
}

func TestRoundTrip(t *testing.T) {
	weightless := small()
	weightless.Starts, weightless.Classes, weightless.Weights = []int64{0, 0, 0, 0}, nil, nil
	learning := random(60_000, 2)
	for i := range learning.Columns {
		learning.Evidence = append(learning.Evidence, uint8(i%251))
	}
	for name, want := range map[string]*File{
		"evidence": learning, "packed": smallPacked(t),
		"small": small(), "no columns": {NumColumns: 1, NumClasses: 1, Starts: []int64{0}},
		"no weights": weightless, "several batches": random(30_000, 16), "columns wider than a batch": random(2, 300_000),
	} {
		got, err := read(encode(t, want))
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: came back different (%v)", name, err)
		}
	}
}

func TestWriteRefuses(t *testing.T) {
	for want, spoil := range map[string]func(*File){
		"columns are not ascending": func(f *File) { f.Columns[1] = 0 },
		"below 15":                  func(f *File) { f.NumColumns = 15 },
		"classes of column 15":      func(f *File) { f.Classes[2] = 3 },
		"finite":                    func(f *File) { f.Weights[0] = float32(math.NaN()) },
		"parts do not agree":        func(f *File) { f.Evidence = []uint8{1} },
		"lengths":                   func(f *File) { f.Starts[1] = 3 },
	} {
		f := small()
		spoil(f)
		filetest.WantError(t, Write(arrowgo.Encode, io.Discard, 1, head{}, f), want)
	}
	filetest.WantError(t, Write(arrowgo.Encode, io.Discard, 1, map[string]int{"columns": 3}, small()), `two values for "columns"`)
}

func TestChangedHeader(t *testing.T) {
	for _, c := range [][3]string{
		{`"format_version":1`, `"format_version":4`, "version 4, and this minfeat reads up to version 3"},
		{`"stored_weights":3`, `"stored_weights":2`, "holds more"},
		{`"stored_columns":3`, `"stored_columns":4`, "holds less"},
		{`"class_count":3`, `"class_count":2`, "below 2"},
	} {
		data := filetest.Reseal(bytes.ReplaceAll(encode(t, small()), []byte(c[0]), []byte(c[1])))
		_, err := read(data)
		filetest.WantError(t, err, c[2])
	}
}

func TestAnyDamageIsAnError(t *testing.T) {
	for _, f := range []*File{small(), smallPacked(t)} {
		for what, data := range filetest.Damage(encode(t, f)) {
			filetest.Frugal(t, what, func() {
				if _, err := read(data); err == nil {
					t.Errorf("%s: no error", what)
				}
			})
		}
	}
}

func TestPyarrowReadsAModel(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.model")
	var buf bytes.Buffer
	filetest.Must(t, Write(arrowgo.Encode, &buf, 1, head{[]string{"a", "b", "c"}}, small()))
	filetest.Must(t, os.WriteFile(path, buf.Bytes(), 0o666))
	got := filetest.Python(t, "-c", `
import json, sys, pyarrow as pa
table = pa.ipc.open_file(sys.argv[1]).read_all()
table.validate(full=True)
print(json.loads(table.schema.metadata[b"minfeat"])["labels"], *table.to_pydict().values(), end="")`, path)
	const want = "['a', 'b', 'c'] [0, 5, 15] [1.0, 2.0, 3.0] [[0, 2], [], [1]] [[0.5, -1.0], [], [4.0]]"
	if string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// FuzzRead reseals its input, or the checksums would stop every change.
func FuzzRead(f *testing.F) {
	f.Add(encode(f, small()))
	f.Add(encode(f, random(20, 4)))
	f.Add(encode(f, smallPacked(f)))
	f.Fuzz(func(t *testing.T, data []byte) {
		var model *File
		filetest.Frugal(t, "Read", func() { model, _ = read(filetest.Reseal(data)) })
		if model == nil {
			return
		}
		again, err := read(encode(t, model))
		if err != nil || !bytes.Equal(encode(t, again), encode(t, model)) {
			t.Errorf("a model that was read does not survive saving (%v)", err)
		}
	})
}

func Benchmark20MillionWeights(b *testing.B) {
	f := random(500_000, 80)
	data := encode(b, f)
	b.Run("write", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			filetest.Must(b, Write(arrowgo.Encode, io.Discard, 1, head{}, f))
		}
	})
	b.Run("read", func(b *testing.B) {
		b.SetBytes(int64(len(data)))
		for b.Loop() {
			_, err := read(data)
			filetest.Must(b, err)
		}
	})
}

// With its checksums made right, a change reaches the parser of the schema and the
// loader of batches. They must not panic, or give a table of another size.
func TestResealedDamageIsSafe(t *testing.T) {
	whole := small()
	for what, data := range filetest.Damage(encode(t, whole)) {
		f, err := read(filetest.Reseal(data))
		if err == nil && (len(f.Columns) != len(whole.Columns) || len(f.Weights) != len(whole.Weights)) {
			t.Errorf("%s: the table has %d columns and %d weights", what, len(f.Columns), len(f.Weights))
		}
	}
}
