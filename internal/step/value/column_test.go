package value

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

// Each byte is tried at each place of a cell, in a column whose other cells are all digits.
func TestColumnsAreReadAsTheirCellsAre(t *testing.T) {
	const rows, width = 11, 2
	random := rand.New(rand.NewPCG(1, 2))
	for trial := range 256 * 10 * 4 {
		var text []byte
		bounds := []int32{-1}
		odd := width * random.IntN(rows)
		for cell := range rows * width {
			start := len(text)
			size := random.IntN(9)
			if cell == odd {
				size = trial / 256 % 10
			}
			for range size {
				text = append(text, byte('0'+random.IntN(10)))
			}
			if cell == odd && size > 0 {
				text[start+random.IntN(size)*(trial/2560%2)] = byte(trial)
			}
			bounds = append(bounds, int32(len(text)))
			text = append(text, ",N"[cell%2])
		}
		text = append(text, make([]byte, 8)...)

		var spans, wantSpans [rows]delimit.Span
		if got, want := ShortNames(spans[:], text, bounds, width), shortNamesGo(wantSpans[:], text, bounds, width, 0); got != want || spans != wantSpans {
			t.Fatalf("names of %q: %v and %v, want %v and %v", text, spans, got, wantSpans, want)
		}
		counts, wantCounts := make([]float64, rows), make([]float64, rows)
		sameBits := func(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }
		got, want := ShortCounts(counts, text, bounds, width), shortCountsGo(wantCounts, text, bounds, width, 0)
		if got != want || want && !slices.EqualFunc(counts, wantCounts, sameBits) {
			t.Fatalf("counts of %q: %v and %v, want %v and %v", text, counts, got, wantCounts, want)
		}
	}
}
