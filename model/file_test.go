package model

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/oneperm"
)

func TestUnknownKeysAreRefusedByName(t *testing.T) {
	m := fitText(t, topics(1, 0.5, 10, 10), Options{})
	for _, c := range [][3]string{
		{`"multi_label":`, `"later_thing":`, `"later_thing"`},
		{`"slope":`, `"curve":`, `"calibration.curve"`},
		{`"label":"label"`, `"epoch":"label"`, `"schema.epoch"`},
		{`"name":"text"`, `"lang":"text"`, `"schema.columns.lang"`},
		{`"format_version":1,"k"`, `"format_version":4,"q"`, `version 4 (unknown field "q"), and this minfeat reads up to version 3`},
		{`"format_version":1`, `"format_version":2`, ""},
		{`"gap":`, `"fun":`, ""}, // in training, which may grow
	} {
		if !bytes.Contains(encode(t, m), []byte(c[0])) {
			t.Fatalf("the file has no %s", c[0])
		}
		data := filetest.Reseal(bytes.ReplaceAll(encode(t, m), []byte(c[0]), []byte(c[1])))
		text := data[bytes.Index(data, []byte(`{"b":`)):]
		_, whole := Read(bytes.NewReader(data), Limits{})
		settings, training, fromFile := ReadHeader(bytes.NewReader(data))
		_, _, fromJSON := ReadHeader(bytes.NewReader(text[:bytes.IndexByte(text, 0)]))
		for _, err := range []error{whole, fromFile, fromJSON} {
			if c[2] != "" {
				filetest.WantError(t, err, c[2])
			} else if err != nil || !reflect.DeepEqual(settings, m.Settings()) || training.Rows != 20 {
				t.Errorf("%s: got %v and %+v (%v)", c[1], settings, training, err)
			}
		}
	}
}

// allocated returns the bytes that fn allocates.
func allocated(fn func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fn()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

// hungryModels returns models that each take much memory in one way.
func hungryModels() map[string]Linear {
	sized := func(k, b, labels, columns int) Linear {
		l := Linear{Settings: features.Settings{
			Scheme: features.Scheme, K: k, B: b, Empty: oneperm.Zero, Cross: 1,
			Words: features.Range{Min: 1, Max: 1}, KMers: features.Range{Min: 3, Max: 3}, Schema: textSchema,
		}}
		for j := range int32(columns) {
			l.Columns = append(l.Columns, j)
		}
		for label := range labels {
			l.Labels = append(l.Labels, fmt.Sprint(label))
		}
		l.Bias = make([]float32, linear.Outputs(labels, false))
		for range l.Bias {
			l.Weights = append(l.Weights, slices.Repeat([]float32{1}, columns))
		}
		return l
	}
	scaled, oneScale, filled, sequences, named := sized(256, 15, 2, 1), sized(256, 15, 2, 1), sized(1<<20, 3, 2, 1), sized(4, 1, 2, 1), sized(4, 1, 2, 1)
	scaled.Scales, scaled.DefaultScale = []float32{2}, 2
	oneScale.Scales, oneScale.DefaultScale = []float32{2}, 1
	filled.Settings.Empty = oneperm.Fill
	for i := range 5000 {
		sequences.Settings.Schema.Columns = append(sequences.Settings.Schema.Columns, datasets.Column{Name: fmt.Sprint(i), Kind: datasets.Sequence})
	}
	named.Labels[1] = strings.Repeat("x", 3<<20)
	return map[string]Linear{
		"default scale": scaled, "one scale": oneScale, "bins": filled, "alphabets": sequences, "header": named,
		"index": sized(1<<14, 8, 3, 1), "column set": sized(1<<12, 16, 2, 1), "weights": sized(1<<10, 8, 17, 100_000),
	}
}

func TestLimitOnBytesCountsAllMemory(t *testing.T) {
	if testing.Short() {
		t.Skip("the short tests run under the race detector, which makes sync.Pool drop buffers")
	}
	const fixed = 8 << 20 // the hash tables, a batch of the file, and alignment to huge pages
	tight := Limits{Bytes: 1 << 20}
	for name, l := range hungryModels() {
		m := ok(Import(l, Limits{}))(t)
		data := encode(t, m)
		var imported, read error
		if used := allocated(func() { _, read = Read(bytes.NewReader(data), tight) }); used > linear.UsualBytes {
			t.Errorf("%s: Read took %d bytes", name, used)
		}
		// Import measures a header by encoding it, in a buffer that grows.
		if used := allocated(func() { _, imported = Import(l, tight) }); used > fixed+8*int64(len(l.Labels[1])) {
			t.Errorf("%s: Import took %d bytes", name, used)
		}
		filetest.WantError(t, read, "Limits.Bytes")
		filetest.WantError(t, imported, "Limits.Bytes")

		size := ok(m.Size())(t)
		need := max(size.File, int64(math.Ceil(m.core.Footprint(m.core.Header(m.training), m.core.Table()).LeastLimit())))
		if size.Memory > (1+linear.IndexGrowth)*need+linear.UsualBytes {
			t.Errorf("%s: a limit of %d allows %d bytes of memory", name, need, size.Memory)
		}
		ok(Import(l, Limits{Bytes: need}))(t)
		ok(Read(bytes.NewReader(data), Limits{Bytes: need}))(t)
		if _, err := Read(bytes.NewReader(data), Limits{Bytes: need - 1}); err == nil {
			t.Errorf("%s: %d bytes pass a limit of one less", name, need)
		}
		// Garbage counts here too, such as copies of the header and outgrown slices.
		used := allocated(func() { ok(Read(bytes.NewReader(data), Limits{}))(t).PredictText("a few words") })
		if used > size.Memory*3/2+fixed || used < size.Memory/3 {
			t.Errorf("%s: counted as %d bytes, and took %d", name, size.Memory, used)
		}
	}
}

func TestTheLimitOnAnOrdinaryModelIsOnItsFile(t *testing.T) {
	rows := topics(1, 0.5, 30, 30, 30)
	d := ok(FromRows(textSchema, rows, features.Options{}))(t)
	for _, shrink := range []int64{0, 8000} {
		data := encode(t, ok(Fit(t.Context(), d, Options{Shrink: shrink}))(t))
		exact, less := Limits{Bytes: int64(len(data))}, Limits{Bytes: int64(len(data) - 1)}
		ok(Fit(t.Context(), d, Options{Shrink: shrink, Limits: exact}))(t)
		ok(Read(bytes.NewReader(data), exact))(t)
		_, err := Fit(t.Context(), d, Options{Shrink: shrink, Limits: less})
		filetest.WantError(t, err, fmt.Sprint("its file takes ", len(data), " bytes"))
		_, err = Read(bytes.NewReader(data), less)
		filetest.WantError(t, err, "Limits.Bytes")
	}
}

func TestLimitOnBytesStopsATableThatPacksTooWell(t *testing.T) {
	const columns = 1 << 20
	h := ok(Import(hungryModels()["column set"], Limits{}))(t).core.Header(Training{})
	h.K, h.B = 4096, 8
	p := modelfile.NewPacker(columns, 1, []float32{1}, []float32{1})
	for j := range int32(columns) {
		p.Column(j, 0)
		p.Weight(0, 1)
	}
	var buf bytes.Buffer
	filetest.Must(t, modelfile.Write(arrowgo.Encode, &buf, 2, h, &modelfile.File{Packed: p.Finish()}))
	_, err := Read(&buf, Limits{Bytes: 100_000})
	filetest.WantError(t, err, "bytes of memory")
}

func TestLimitOnBytesStopsAFileLongerThanItClaims(t *testing.T) {
	const n = 1_000_000
	h := ok(Import(hungryModels()["column set"], Limits{}))(t).core.Header(Training{})
	h.K, h.B = 4, 1
	// One column's weights are never split, so these make one long batch.
	f := &modelfile.File{NumColumns: 8, NumClasses: n, Columns: []int32{0}, Scales: []float32{1}, Starts: []int64{0, n}, Weights: make([]float32, n)}
	for class := range int32(n) {
		f.Classes = append(f.Classes, class)
	}
	var buf bytes.Buffer
	filetest.Must(t, modelfile.Write(arrowgo.Encode, &buf, 1, h, f))
	in := bytes.NewReader(filetest.Reseal(bytes.ReplaceAll(buf.Bytes(), []byte(":1000000"), []byte(":1      "))))
	_, err := Read(in, Limits{Bytes: 100_000})
	filetest.WantError(t, err, "Limits.Bytes")
	if read := ok(in.Seek(0, io.SeekCurrent))(t); read > 250_000 {
		t.Errorf("read %d bytes", read)
	}
}
