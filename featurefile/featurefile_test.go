package featurefile

import (
	"bytes"
	"errors"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/filetest"
	fileheader "github.com/minfeat/minfeat/internal/format/header"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/oneperm"
)

var layouts = []Layout{Indices, Packed}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for seed := range uint64(150) {
		s := kindsOfSettings[rng.IntN(3)](1+rng.IntN(70), 1+rng.IntN(16))
		s.Empty = []oneperm.Empty{oneperm.Zero, oneperm.Fill}[rng.IntN(2)]
		layout, want := layouts[rng.IntN(2)], randomRows(s, int(seed%30), seed)
		data, parquet := encode(t, s, layout, want), rng.IntN(3) == 0
		if parquet {
			data = encodeParquet(t, s, layout, want)
		}
		if IsParquet(bytes.NewReader(data), int64(len(data))) != parquet {
			t.Errorf("IsParquet is %v", !parquet)
		}
		for how, open := range openers {
			r, err := open(data, ReadOptions{})
			must(t, err)
			if !reflect.DeepEqual(r.Settings(), s) || r.Layout() != layout || r.Resaved() {
				t.Errorf("%s: opened as %v %s, want %v %s", how, r.Settings(), r.Layout(), s, layout)
			}
			if got, err := readAll(r, nil); err != nil || !equal(got, want) {
				t.Errorf("%s, %v, %s: the rows came back different (%v)", how, s, layout, err)
			}
		}
	}
}

// long returns settings and rows that fill several batches.
var long = sync.OnceValues(func() (features.Settings, *features.Batch) {
	s := fullSettings(1024, 8)
	return s, randomRows(s, 1300, 1)
})

func TestBytesDoNotDependOnBatchesOrSkippedRows(t *testing.T) {
	s, rows := long()
	rng := rand.New(rand.NewPCG(2, 2))
	var pieces []*features.Batch
	for lo := 0; lo < len(rows.Rows); {
		hi := min(lo+rng.IntN(90), len(rows.Rows))
		pieces = append(pieces,
			&features.Batch{Rows: rows.Rows[lo:hi], Labels: rows.Labels[lo:hi], IDs: rows.IDs[lo:hi], Weights: rows.Weights[lo:hi]},
			&features.Batch{Rows: [][]int32{nil}, Skipped: []bool{true}})
		lo = hi
	}
	for _, layout := range layouts {
		if !bytes.Equal(encode(t, s, layout, rows), encode(t, s, layout, pieces...)) {
			t.Errorf("%s: the bytes differ", layout)
		}
	}
}

func TestReadBatch(t *testing.T) {
	s, want := long()
	for _, layout := range layouts {
		r, err := Open(save(t, encode(t, s, layout, want)), ReadOptions{})
		must(t, err)
		counts := r.BatchRows()
		if len(counts) != 3 {
			t.Fatalf("%s: batches of %v rows, want 3 batches", layout, counts)
		}
		var group sync.WaitGroup
		for range 2 {
			group.Go(func() {
				var buf Buffer
				for _, i := range []int{2, 0, 1, 0} {
					got, err := r.ReadBatch(i, &buf)
					first := int(r.starts[i])
					rest := &features.Batch{Rows: want.Rows[first:], Labels: want.Labels[first:], IDs: want.IDs[first:], Weights: want.Weights[first:]}
					if err != nil || len(got.Rows) != counts[i] || !startsWith(rest, got) {
						t.Errorf("%s: batch %d is wrong (%v)", layout, i, err)
					}
				}
			})
		}
		group.Wait()
		_, err = r.ReadBatch(3, new(Buffer))
		filetest.WantError(t, err, "no batch 3")
		if got, err := readAll(r, nil); err != nil || !equal(got, want) {
			t.Errorf("%s: Next was disturbed (%v)", layout, err)
		}
	}
}

func TestReadBatchReusesItsBuffer(t *testing.T) {
	s, rows := long()
	r, err := openers["file"](encode(t, s, Indices, rows), ReadOptions{})
	must(t, err)
	var buf Buffer
	b, err := r.ReadBatch(0, &buf)
	must(t, err)
	first, id := &b.Rows[0][0], b.IDs[0]
	_, err = r.ReadBatch(2, &buf)
	must(t, err)
	if id != rows.IDs[0] {
		t.Errorf("a string changed to %q when its buffer was reused", id)
	}
	b, err = r.ReadBatch(0, &buf)
	if must(t, err); &b.Rows[0][0] != first {
		t.Error("the rows are in new memory")
	}
}

func TestStreamHasNoRandomAccess(t *testing.T) {
	r, err := openers["pipe"](encode(t, plainSettings(4, 2), Indices), ReadOptions{})
	must(t, err)
	_, err = r.ReadBatch(0, new(Buffer))
	if filetest.WantError(t, err, "f.arrow: it can be read only once"); r.BatchRows() != nil {
		t.Errorf("BatchRows = %v", r.BatchRows())
	}
}

func TestWriterRefusesBadRows(t *testing.T) {
	one := [][]int32{{1}}
	for want, b := range map[string]*features.Batch{
		"row 2: its indices are not ascending": {Rows: [][]int32{{1}, {5, 5}}},
		"below 16":                             {Rows: [][]int32{{16}}},
		"not ascending":                        {Rows: [][]int32{{-1}}},
		"bins must ascend":                     {Rows: [][]int32{{0, 1}}},
		"2 labels":                             {Rows: one, Labels: [][]string{{"a", "b"}}},
		"not UTF-8":                            {Rows: one, Labels: [][]string{{"\xff"}}},
		"no id column":                         {Rows: one, IDs: []string{"a"}},
		"no weight column":                     {Rows: one, Weights: []float64{2}},
		"weight is NaN":                        {Rows: one, Weights: []float64{math.NaN()}},
		"another length":                       {Rows: one, Skipped: []bool{}},
	} {
		w, err := NewWriter(io.Discard, plainSettings(4, 2), WriteOptions{Layout: Packed})
		must(t, err)
		filetest.WantError(t, w.Write(b), want)
		filetest.WantError(t, w.Close(), want)
	}
	_, err := NewWriter(io.Discard, plainSettings(4, 2), WriteOptions{Layout: "dense"})
	filetest.WantError(t, err, `layout "dense"`)
}

// smallDisk takes so many bytes and is then full.
type smallDisk int

func (d *smallDisk) Write(p []byte) (int, error) {
	n := min(len(p), int(*d))
	if *d -= smallDisk(n); n < len(p) {
		return n, syscall.ENOSPC
	}
	return n, nil
}

func TestFullDisk(t *testing.T) {
	s, rows := long()
	size := len(encode(t, s, Indices, rows))
	for _, room := range []int{0, 100, size / 2, size - 1} {
		w, err := NewWriter(new(smallDisk(room)), s, WriteOptions{})
		must(t, err)
		_ = w.Write(rows) // Close repeats the error
		if err := w.Close(); err != syscall.ENOSPC {
			t.Errorf("room for %d of %d bytes: %v", room, size, err)
		}
	}
}

func TestOtherSettingsAreRefused(t *testing.T) {
	data, like := encode(t, plainSettings(4, 2), Indices), plainSettings(4, 3)
	_, err := openers["file"](data, ReadOptions{Like: &like})
	filetest.WantError(t, err, "f.arrow: ", "those settings")
	if e, ok := errors.AsType[*features.MismatchError](err); !ok || e.Setting != "b" {
		t.Errorf("%v does not name b", err)
	}
}

func TestRowsOfOtherSettingsAreNotWritten(t *testing.T) {
	s := plainSettings(4, 2)
	rows, err := readAll(openers["file"](encode(t, s, Indices, randomRows(s, 5, 1)), ReadOptions{}))
	must(t, err)
	encode(t, s, Packed, rows)
	s.Seed++
	w, err := NewWriter(io.Discard, s, WriteOptions{})
	must(t, err)
	filetest.WantError(t, w.Write(rows), "seed")
}

func TestChangedHeader(t *testing.T) {
	s := plainSettings(4, 2)
	for _, c := range [][3]string{
		{`"format_version":1`, `"format_version":7`, "format version 7, and this minfeat reads up to version 3"},
		{`"cross":1`, `"crass":1`, `unknown field "crass"`},
		{`"k":4`, `"k":5`, "do not make 16 columns"},
		{`"b":2`, `"b":0`, "settings cannot be used"},
		{`"layout":"indices"`, `"layout":"packed" `, "columns are not those of its settings"},
		{`"b":2,"columns":16`, `"b":1,"columns":8 `, "row 1: its indices are not ascending numbers below 8"},
	} {
		data := encode(t, s, Indices, &features.Batch{Rows: [][]int32{{15}}})
		data = filetest.Reseal(bytes.ReplaceAll(data, []byte(c[0]), []byte(c[1])))
		for _, open := range openers {
			_, err := readAll(open(data, ReadOptions{}))
			filetest.WantError(t, err, "f.arrow: ", c[2])
		}
	}
}

func TestSniffAndOtherFiles(t *testing.T) {
	var model bytes.Buffer
	must(t, modelfile.Write(arrowgo.Encode, &model, 1, struct{}{}, &modelfile.File{NumColumns: 1, NumClasses: 1, Starts: []int64{0}}))
	good := encode(t, plainSettings(4, 2), Indices)
	for _, c := range []struct {
		data  []byte
		sniff bool
		err   string
	}{
		{good, true, ""},
		{good[:len(good)-1], true, "cut short"},
		{model.Bytes(), true, "it is a model, where a feature file is needed"},
		{[]byte("label,text\nspam,WIN\n"), false, "not a feature file"},
		{[]byte("1 2:1"), false, "not a feature file"},
		{nil, false, "empty"},
	} {
		is, all := Sniff(filetest.Pipe(c.data))
		if again, _ := io.ReadAll(all); is != c.sniff || !bytes.Equal(again, c.data) {
			t.Errorf("Sniff(%.20q) = %v and %d bytes", c.data, is, len(again))
		}
		for _, open := range openers {
			if _, err := readAll(open(c.data, ReadOptions{})); c.err != "" {
				filetest.WantError(t, err, c.err)
			}
		}
	}
	if _, err := modelfile.NewReader(bytes.NewReader(good), &struct{}{}); !errors.Is(err, fileheader.ErrOtherKind) {
		t.Errorf("a feature file read as a model: %v", err)
	}
}

func TestAnyTextSurvives(t *testing.T) {
	s := fullSettings(4, 2)
	for seed := range 30 {
		labels := rapid.SliceOf(rapid.String()).Example(seed)
		want := &features.Batch{Rows: [][]int32{{1}}, Labels: [][]string{labels}, IDs: []string{strings.Join(labels, "\x00")}}
		got, err := readAll(openers["pipe"](encode(t, s, Indices, want), ReadOptions{}))
		if err != nil || !equal(got, want) || !slices.Equal(got.Weights, []float64{1}) {
			t.Errorf("%q came back as %q (%v)", labels, got.Labels, err)
		}
	}
}

func BenchmarkFile(b *testing.B) {
	s := plainSettings(1024, 8)
	rows := randomRows(s, 10_000, 1)
	for _, layout := range layouts {
		data := encode(b, s, layout, rows)
		b.Run("write/"+string(layout), func(b *testing.B) {
			b.SetBytes(int64(len(data)))
			for b.Loop() {
				w, err := NewWriter(io.Discard, s, WriteOptions{Layout: layout})
				must(b, err)
				must(b, w.Write(rows))
				must(b, w.Close())
			}
		})
		b.Run("read/"+string(layout), func(b *testing.B) {
			r, err := Open(save(b, data), ReadOptions{})
			must(b, err)
			b.SetBytes(int64(len(data)))
			var buf Buffer
			for b.Loop() {
				for i := range r.BatchRows() {
					_, err := r.ReadBatch(i, &buf)
					must(b, err)
				}
			}
			must(b, r.Close())
		})
	}
}

func TestRepeatedLabelColumnsAreRefused(t *testing.T) {
	s := plainSettings(4, 2)
	s.Schema.MultiLabel = true
	s.Schema.LabelColumns = []string{"a", "b"}
	data := encode(t, s, Indices, &features.Batch{Rows: [][]int32{{15}}})
	data = filetest.Reseal(bytes.ReplaceAll(data, []byte(`["a","b"]`), []byte(`["a","a"]`)))
	for _, open := range openers {
		_, err := readAll(open(data, ReadOptions{}))
		filetest.WantError(t, err, "f.arrow: ", `two label columns are named "a"`)
	}
}
