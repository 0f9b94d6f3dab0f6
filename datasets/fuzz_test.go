package datasets

import (
	"bytes"
	"errors"
	"math"
	"slices"
	"testing"
	"unicode/utf8"
)

// fuzzFormat checks that any bytes give a placed error or rows that keep the
// package's promises, and that the size of chunks changes nothing.
func fuzzFormat(f *testing.F, format string) {
	for _, s := range samples {
		if s.format == format || format == "" {
			f.Add(s.text, uint8(7))
		}
	}
	f.Fuzz(func(t *testing.T, text string, size uint8) {
		opt := Options{Format: format, SkipBad: true, Unlabelled: size%2 == 1}
		whole := readText(text, opt)
		if _, placed := errors.AsType[*Error](whole.err); whole.err != nil && !placed {
			t.Fatalf("error %q has no place", whole.err)
		}
		for _, row := range whole.rows {
			checkRow(t, row, whole.schema)
		}
		opt.chunkSize = 1 + int(size)
		sameResult(t, readText(text, opt), whole)
	})
}

func checkRow(t *testing.T, row Row, schema Schema) {
	if row.Skipped {
		return
	}
	if len(row.Fields) != len(schema.Columns) || !(row.Weight >= 0) || !utf8.ValidString(row.ID) {
		t.Fatalf("row %+v does not fit %+v", row, schema)
	}
	for _, label := range row.Labels {
		if label == "" || !utf8.ValidString(label) || CanonicalLabel(label) != label && !schema.ExactLabels {
			t.Fatalf("label %q is not canonical", label)
		}
	}
	for _, f := range row.Fields {
		if !utf8.Valid(f.Text) || math.IsInf(f.Number, 0) {
			t.Fatalf("field %+v", f)
		}
		for _, e := range f.Entries {
			if !utf8.Valid(e.Name) || math.IsInf(e.Value, 0) || math.IsNaN(e.Value) {
				t.Fatalf("entry %+v", e)
			}
		}
	}
}

func sameResult(t *testing.T, got, want result) {
	t.Helper()
	if (got.err == nil) != (want.err == nil) {
		t.Fatalf("error %v, want %v", got.err, want.err)
	}
	if got.err != nil {
		return
	}
	if !slices.Equal(got.lines(), want.lines()) {
		t.Fatalf("rows %q, want %q", got.lines(), want.lines())
	}
	for i, row := range got.rows {
		if w := want.rows[i]; row.Line != w.Line || !bytes.Equal(row.Source, w.Source) {
			t.Fatalf("row %d is %q on line %d, want %q on line %d", i, row.Source, row.Line, w.Source, w.Line)
		}
	}
}

func FuzzDetect(f *testing.F)   { fuzzFormat(f, "") }
func FuzzCSV(f *testing.F)      { fuzzFormat(f, "csv") }
func FuzzLIBSVM(f *testing.F)   { fuzzFormat(f, "libsvm") }
func FuzzJSON(f *testing.F)     { fuzzFormat(f, "json") }
func FuzzFastText(f *testing.F) { fuzzFormat(f, "fasttext") }
func FuzzVW(f *testing.F)       { fuzzFormat(f, "vw") }
func FuzzARFF(f *testing.F)     { fuzzFormat(f, "arff") }
func FuzzFASTA(f *testing.F)    { fuzzFormat(f, "fasta") }
func FuzzFASTQ(f *testing.F)    { fuzzFormat(f, "fastq") }
