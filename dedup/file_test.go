package dedup_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func indexOf(t testing.TB, d *dedup.Data, o dedup.Options) *dedup.Index {
	t.Helper()
	ix, err := dedup.NewIndex(t.Context(), d, o)
	filetest.Must(t, err)
	t.Cleanup(ix.Close)
	return ix
}

func written(t testing.TB, ix *dedup.Index) []byte {
	t.Helper()
	var b bytes.Buffer
	filetest.Must(t, ix.Write(&b))
	return b.Bytes()
}

func TestSavedIndexFindsWhatAFreshOneDoes(t *testing.T) {
	texts := append(corpus(1200), "")
	reference, batch := slices.Concat(texts[:900], texts[1200:]), dedup.Texts(texts[800:])
	for _, c := range []struct{ saved, asked, want dedup.Options }{
		{saved: dedup.Options{Threshold: 0.9, Seed: 3, KeepCase: true}, want: dedup.Options{Threshold: 0.9, Seed: 3, KeepCase: true}},
		{saved: dedup.Options{Threshold: 1}, want: dedup.Options{Threshold: 1}},
		{asked: dedup.Options{Threshold: 0.95, K: 64, Words: &features.Range{Min: 3, Max: 3}}, want: dedup.Options{Threshold: 0.95, K: 64}},
	} {
		// It is saved in two steps, as batches come.
		path := filepath.Join(t.TempDir(), "index")
		filetest.Must(t, indexOf(t, dedup.Texts(reference[:700]), c.saved).Save(path))
		ix, err := dedup.LoadIndex(t.Context(), path, c.asked)
		filetest.Must(t, err)
		_, err = ix.Find(t.Context(), batch)
		filetest.Must(t, errors.Join(err, ix.Add(t.Context(), dedup.Texts(reference[700:]))))
		fresh := indexOf(t, dedup.Texts(reference), c.want)
		got, err := ix.Find(t.Context(), batch)
		want, freshErr := fresh.Find(t.Context(), batch)
		filetest.Must(t, errors.Join(err, freshErr))
		if !reflect.DeepEqual(got, want) || len(got.Duplicates) < 100 || !bytes.Equal(written(t, ix), written(t, fresh)) {
			t.Errorf("%+v: %d duplicates, and a fresh index finds %d, or has other bytes", c, len(got.Duplicates), len(want.Duplicates))
		}
		ix.Close()
	}
}

const frozen = "../tools/compat/testdata/2/"

func frozenIndex(t testing.TB) []byte {
	data, err := os.ReadFile(frozen + "stock.index")
	filetest.Must(t, err)
	return data
}

// stock.index was made from stock.csv, and is never made again.
func TestFrozenIndex(t *testing.T) {
	ix, err := dedup.ReadIndex(t.Context(), iotest.OneByteReader(bytes.NewReader(frozenIndex(t))), dedup.Options{})
	filetest.Must(t, err)
	defer ix.Close()
	d, err := dedup.Open([]string{frozen + "stock.csv"}, datasets.Options{Schema: new(ix.Schema())})
	filetest.Must(t, err)
	defer d.Close()
	found, err := ix.Find(t.Context(), d)
	filetest.Must(t, err)
	if want := []dedup.Duplicate{{0, 0, 1}, {1, 1, 1}, {2, 2, 1}}; !slices.Equal(found.Duplicates, want) || ix.Options().Threshold != 0.7 {
		t.Errorf("found %v at threshold %v", found.Duplicates, ix.Options().Threshold)
	}
	want := dedup.Place{File: "stock.csv", Line: 3, ID: "b2", Labels: []string{"sold"}, Text: "Théière en fonte, un litre | ACGTTGCA | iron | 31 | 2024-03-02 09:30:00"}
	if got, err := ix.Place(1); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v (%v)", got, err)
	}
	if _, err := ix.Place(3); err == nil || !bytes.Equal(written(t, ix), frozenIndex(t)) {
		t.Error("the index has a fourth row, or is written back with other bytes")
	}
}

func TestIndexRefusesOtherKeys(t *testing.T) {
	for setting, o := range map[string]dedup.Options{
		"threshold": {Threshold: 1}, "seed": {Seed: 1}, "words": {Words: &features.Range{Min: 1, Max: 1}}, "chars": {Chars: &features.Range{Min: 4, Max: 4}},
		"kmers": {KMers: &features.Range{Min: 9, Max: 9}}, "canonical": {Canonical: true}, "values": {Present: true}, "keep_case": {KeepCase: true},
	} {
		_, err := dedup.ReadIndex(t.Context(), bytes.NewReader(frozenIndex(t)), o)
		if m, ok := errors.AsType[*features.MismatchError](err); !ok || m.Setting != setting {
			t.Errorf("%s: %v", setting, err)
		}
	}
}

// resealed gives data the checksum that it needs to be believed.
func resealed(data []byte) []byte {
	body := slices.Clone(data[:max(len(data)-4, 0)])
	return binary.LittleEndian.AppendUint32(body, crc32.Checksum(body, crc32.MakeTable(crc32.Castagnoli)))
}

func TestDamagedIndexIsRefused(t *testing.T) {
	good := frozenIndex(t)
	read := func(r io.Reader) error {
		ix, err := dedup.ReadIndex(context.Background(), r, dedup.Options{})
		if err == nil {
			ix.Close()
		}
		return err
	}
	for what, data := range filetest.Damage(good) {
		if err := read(bytes.NewReader(data)); err == nil || dedup.IsIndex(data) && !bytes.Contains([]byte(err.Error()), []byte("damaged")) {
			t.Fatalf("%s: %v", what, err)
		}
	}
	for change, want := range map[[2]string]string{
		{"DUP\x02", "DUP\x03"}: "format version 3", {`"seed"`, `"salt"`}: `unknown field "salt"`, {"keys-1", "keys-9"}: "scheme",
		{`"rows":3`, `"rows":4`}: "ends early", {`"rows":3`, `"rows":2`}: "follow its end", {`"kind":"text"`, `"kind":"tent"`}: `"tent"`,
		{"\x09stock.csv", "\x7fstock.csv"}: "place of row 1",
	} {
		filetest.WantError(t, read(bytes.NewReader(resealed(bytes.Replace(good, []byte(change[0]), []byte(change[1]), 1)))), want)
	}
	filetest.WantError(t, read(io.MultiReader(bytes.NewReader(good[:500]), iotest.ErrReader(os.ErrDeadlineExceeded))), "timeout")
}

func FuzzReadIndex(f *testing.F) {
	f.Add(frozenIndex(f))
	f.Add(written(f, indexOf(f, dedup.Texts([]string{"a b c d", ""}), dedup.Options{Threshold: 1})))
	f.Fuzz(func(t *testing.T, data []byte) {
		ix, err := dedup.ReadIndex(t.Context(), bytes.NewReader(resealed(data)), dedup.Options{})
		if err != nil {
			return
		}
		defer ix.Close()
		for row := range ix.Len() {
			_, err := ix.Place(row)
			filetest.Must(t, err)
		}
		blank := []datasets.Row{{Fields: make([]datasets.Field, len(ix.Schema().Columns))}}
		_, err = ix.Find(t.Context(), dedup.Rows(ix.Schema(), blank))
		filetest.Must(t, err)
	})
}
