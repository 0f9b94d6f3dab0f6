package modelfile

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"testing"

	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// packSmall packs the table of small.
func packSmall() *Packed {
	p := NewPacker(16, 3, []float32{3, 1, 2}, []float32{1.0 / 64, 0.5, 9})
	p.Column(0, 1)
	p.Weight(0, 1)
	p.Weight(2, -2)
	p.Column(5, 2)
	p.Column(15, 0)
	p.Weight(1, 256)
	return p.Finish()
}

func smallPacked(t testing.TB) *File {
	f, err := packSmall().Unpack()
	filetest.Must(t, err)
	return f
}

func TestUnpackGivesThePlainTable(t *testing.T) {
	got := smallPacked(t)
	if got.Packed = nil; !reflect.DeepEqual(got, small()) {
		t.Errorf("got %+v, want %+v", got, small())
	}
	empty, err := read(encode(t, &File{Packed: NewPacker(4, 1, nil, nil).Finish()}))
	if err != nil || empty.Shape() != (Shape{4, 1, 0, 0}) {
		t.Errorf("an empty table came back as %+v (%v)", empty, err)
	}
}

func TestVersionAndSize(t *testing.T) {
	learning := small()
	learning.Evidence = []uint8{1, 2, 3}
	for f, version := range map[*File]string{small(): "1", random(30_000, 16): "1", learning: "2", smallPacked(t): "2"} {
		data := encode(t, f)
		if !bytes.Contains(data, []byte(`"format_version":`+version)) {
			t.Errorf("a table of %+v is not of version %s", f.Shape(), version)
		}
		if size, err := Size(arrowgo.Encode, 1, head{}, f); err != nil || size != int64(len(data)) {
			t.Errorf("a file of %d bytes has the size %d (%v)", len(data), size, err)
		}
	}
}

func TestBadPackingsAreRefused(t *testing.T) {
	stream := func(numbers ...uint64) []byte {
		var plain []byte
		for _, n := range numbers {
			plain = binary.AppendUvarint(plain, n)
		}
		return deflate(plain, flate.BestSpeed)
	}
	for name, c := range map[string]struct {
		spoil func(*Packed)
		want  string
	}{
		"column 16":        {func(p *Packed) { p.streams[columnGaps] = stream(0, 4, 10) }, "packed columns"},
		"a gap that wraps": {func(p *Packed) { p.streams[columnGaps] = stream(0, math.MaxUint64, 0) }, "packed columns"},
		"level 3":          {func(p *Packed) { p.streams[levels] = stream(0, 3, 0) }, "packed columns"},
		"not DEFLATE":      {func(p *Packed) { p.streams[levels] = []byte{0xff, 0xff} }, "packed columns"},
		"claimed columns":  {func(p *Packed) { p.shape.Columns = 1 << 40 }, "packed columns"},
		"claimed weights":  {func(p *Packed) { p.shape.Weights = 1 << 40 }, "packed weights"},
		"past the end":     {func(p *Packed) { p.streams[weightGaps] = stream(0, 1, 6) }, "packed weights"},
		"a huge multiple":  {func(p *Packed) { p.streams[multiples] = stream(1, 1, 1<<26) }, "packed weights"},
		"a bomb":           {func(p *Packed) { p.streams[multiples] = deflate(make([]byte, 1<<24), flate.BestSpeed) }, "holds more"},
		"trailing bytes":   {func(p *Packed) { p.streams[levels] = append(p.streams[levels], 0) }, "holds more"},
		"too few steps":    {func(p *Packed) { p.steps = p.steps[:1] }, "levels"},
		"an overflow":      {func(p *Packed) { p.steps[0] = math.MaxFloat32 }, "finite"},
	} {
		p := packSmall()
		c.spoil(p)
		data := encode(t, &File{Packed: p})
		filetest.Frugal(t, name, func() {
			_, err := read(data)
			filetest.WantError(t, err, c.want)
		})
	}
}

// The Python here follows docs/formats.md.
func TestPythonUnpacksAModel(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.model")
	filetest.Must(t, os.WriteFile(path, encode(t, smallPacked(t)), 0o666))
	got := filetest.Python(t, "-c", `
import itertools, json, sys, zlib, pyarrow as pa
table = pa.ipc.open_file(sys.argv[1]).read_all()
table.validate(full=True)
row, classes = table.to_pylist()[0], json.loads(table.schema.metadata[b"minfeat"])["class_count"]
def numbers(name):
    n = shift = 0
    for byte in zlib.decompress(row[name], -15):
        n, shift = n | (byte & 127) << shift, shift + 7
        if byte < 128:
            yield n
            n = shift = 0
places = lambda name: [end - 1 for end in itertools.accumulate(n + 1 for n in numbers(name))]
columns, levels = places("column_gaps"), list(numbers("levels"))
print(columns, [row["scales"][level] for level in levels], end="")
for place, n in zip(places("weight_gaps"), numbers("multiples"), strict=True):
    i, score = divmod(place, classes)
    print("", (columns[i], score, (n >> 1 ^ -(n & 1)) * row["steps"][levels[i]]), end="")`, path)
	const want = "[0, 5, 15] [1.0, 2.0, 3.0] (0, 0, 0.5) (0, 2, -1.0) (15, 1, 4.0)"
	if string(got) != want {
		t.Errorf("got %s, want %s", got, want)
	}
}
