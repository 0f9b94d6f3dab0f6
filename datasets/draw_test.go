package datasets

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/step/cell"
)

// drawn returns the first field of the rows that are drawn from a text.
func drawn(t *testing.T, text string, chunkSize int, inBlocks bool, keep func(*Row) bool) (numbers []float64) {
	t.Helper()
	schema := &Schema{Label: "label", Columns: []Column{{Name: "x", Kind: Number}}}
	r, err := Open([]string{"in"}, Options{Schema: schema, Streams: map[string]io.Reader{"in": strings.NewReader(text)}, chunkSize: chunkSize})
	filetest.Must(t, err)
	sample := r.Draw(400, keep)
	var start func(*cell.Block)
	if inBlocks {
		start = func(*cell.Block) {}
	}
	var c Chunk
	for r.Next(&c) == nil {
		filetest.Must(t, c.EachInBlocks(start, func(*Row) error { return nil }, func(*Row, int) error { return nil }))
	}
	filetest.Must(t, r.Close())
	for row := range sample {
		numbers = append(numbers, row.Fields[0].Number)
	}
	return numbers
}

func TestDrawIsEvenAndFollowsNoChunk(t *testing.T) {
	const rows = 20_000
	table := "label,x\n" + generate(rows, func(i int) string { return fmt.Sprintf("%c,%d", "ab"[i%2], i) })
	objects := generate(rows, func(i int) string { return fmt.Sprintf(`{"label":"a","x":%d},`, i) })
	oneLine := "[" + strings.TrimSuffix(strings.ReplaceAll(objects, "\n", ""), ",") + "]"
	for name, text := range map[string]string{"table": table, "one line": oneLine} {
		got := drawn(t, text, 4096, false, nil)
		if len(got) != 400 || !slices.IsSorted(got) {
			t.Fatalf("%s: got %d rows, in order: %v", name, len(got), slices.IsSorted(got))
		}
		// A quartile of 400 has a standard error of 2.5 points at most.
		for quarter := 1; quarter < 4; quarter++ {
			if off := got[100*quarter]/rows - float64(quarter)/4; max(off, -off) > 0.08 {
				t.Errorf("%s: quartile %d is off by %.2f", name, quarter, off)
			}
		}
	}
	if !slices.Equal(drawn(t, table, 4096, false, nil), drawn(t, table, 50_000, true, nil)) {
		t.Error("chunks or blocks change the sample")
	}
	odd := drawn(t, table, 0, true, func(row *Row) bool { return row.Labels[0] == "b" })
	if len(odd) != 400 || slices.ContainsFunc(odd, func(x float64) bool { return int(x)%2 == 0 }) {
		t.Errorf("the rows that keep accepts gave %v", odd)
	}
}
