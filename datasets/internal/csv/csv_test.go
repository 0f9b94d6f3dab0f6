package csv

import (
	"encoding/csv"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// FuzzCells holds the scanner to encoding/csv on text that the latter accepts.
func FuzzCells(f *testing.F) {
	f.Add("a,\"b \"\"c\"\",\nd\",\n\"\", e\n")
	f.Fuzz(func(t *testing.T, text string) {
		reference := csv.NewReader(strings.NewReader(text))
		reference.FieldsPerRecord = -1
		want, err := reference.ReadAll()
		if err != nil || strings.ContainsAny(text, "\r\ufeff") {
			return
		}
		var c table.Chunk
		var got [][]string
		for data := []byte(text); len(data) > 0; {
			row := dialect{',', QuoteDouble}.scan(&c, data, math.MaxInt)
			if row.err != nil {
				t.Fatal(row.err)
			}
			if data = data[row.size:]; len(c.Record.Source) > 0 {
				got = append(got, cellStrings(&c.Record))
			}
		}
		if !slices.EqualFunc(got, want, slices.Equal) {
			t.Fatalf("cells %q, want %q", got, want)
		}
	})
}
