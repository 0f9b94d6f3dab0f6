package datasets

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func gzipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = io.WriteString(w, text) // a buffer takes it all
	_ = w.Close()
	return out.String()
}

func mustOpen(t *testing.T, opt Options, inputs ...string) *Reader {
	t.Helper()
	r, err := Open(inputs, opt)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// sortedRows has a column x that rises evenly from lo to hi.
func sortedRows(n int, lo, hi float64, note string) string {
	return made("label,x,note", n, func(i int, r *rand.Rand) string {
		return fmt.Sprintf("%d,%.6f,%s", r.IntN(2), lo+(hi-lo)*float64(i)/float64(n), note)
	})
}

// TestSampleIsSpread compares the deciles of the sample with those of the input.
func TestSampleIsSpread(t *testing.T) {
	small, lines := sortedRows(30_000, 0, 1, "a"), `"`+strings.Repeat("0,9.5,a\n", 20)+`"`
	inTree(t, map[string]string{
		"small": small, "small.gz": gzipped(small), "large": sortedRows(110_000, 0, 1, lines),
		"low": sortedRows(6000, 0, 0.2, "a"), "high": sortedRows(24_000, 0.2, 1, "a"),
	})
	for _, inputs := range [][]string{{"small"}, {"small.gz"}, {"large"}, {"low", "high"}, {"-"}} {
		r := mustOpen(t, Options{Stdin: strings.NewReader(small)}, inputs...)
		var xs []float64
		for _, row := range r.Sample() {
			xs = append(xs, row.Fields[0].Number)
		}
		if len(xs) < 5000 || !slices.IsSorted(xs) {
			t.Fatalf("%s: %d rows, sorted: %v", inputs, len(xs), slices.IsSorted(xs))
		}
		for decile := 1; decile < 10; decile++ {
			if got := xs[len(xs)*decile/10]; math.Abs(got-float64(decile)/10) > 0.02 {
				t.Errorf("%s: decile %d is %v", inputs, decile, got)
			}
		}
	}
}

func TestSampleWithoutNumbersIsTheHead(t *testing.T) {
	text := made("label,day,site,late", 5000, func(i int, r *rand.Rand) string {
		return fmt.Sprintf("%d,2024-05-%02d,s%d,%s", i%2, 1+r.IntN(28), r.IntN(9), strings.Repeat(sentence(r), i/3000))
	})
	r := mustOpen(t, Options{Stdin: strings.NewReader(text)}, "-")
	if sample := r.Sample(); len(sample) != 2000 || sample[1999].Line != 2001 {
		t.Errorf("the sample has %d rows", len(sample))
	}
	for survey, want := range map[bool]string{false: "label <- day:category site:category late:category", true: "label <- day:time site:category late:text"} {
		if got := readText(text, Options{Survey: survey}); got.columns() != want {
			t.Errorf("Survey %v: got %q, %v; want %q", survey, got.columns(), got.err, want)
		}
	}
}

func TestColumnsThatStartLate(t *testing.T) {
	for _, text := range []string{
		"label,site,x\n" + pastSample("a,s,") + made("", 500, func(_ int, r *rand.Rand) string { return fmt.Sprint("b,t,", r.Float64()) }),
		strings.Repeat(`{"label":"a","site":"s"}`+"\n", 50_000) + strings.Repeat(`{"label":"b","site":"t","x":0.5}`+"\n", 5000),
	} {
		got := readText(text, Options{})
		if got.columns() != "label <- site:category x:number" || math.IsNaN(got.rows[len(got.rows)-1].Fields[1].Number) {
			t.Errorf("got %q, %v", got.columns(), got.err)
		}
	}
}

func TestLongPipe(t *testing.T) {
	note := strings.Repeat("n", 500)
	sorted := readText(sortedRows(24_000, 0, 1, note), Options{})
	if sorted.wantWarning(t, `column "x" has many values unlike`); len(sorted.rows) != 24_000 {
		t.Errorf("%d rows", len(sorted.rows))
	}
	shuffled := made("label,x,note", 24_000, func(i int, r *rand.Rand) string { return fmt.Sprint(i%2, ",", r.ExpFloat64(), ",", note) })
	if got := readText(shuffled, Options{}); got.err != nil || got.warnings != nil {
		t.Errorf("shuffled rows: %q, %v", got.warnings, got.err)
	}
}

func TestWholeNumbers(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	values := make([]int, 20_000)
	for i := range values {
		values[i] = 10_000 + rng.IntN(1_000_000)
	}
	for _, c := range []struct {
		name string
		want Kind
		row  func(i int) (cell int, label bool)
	}{
		{"depth_cm", Number, func(i int) (int, bool) { return i + 1, i > 700 }},
		{"depth_cm", "", func(i int) (int, bool) { return i + 1, rng.IntN(2) == 0 }},
		{"Sr. No.", "", func(i int) (int, bool) { return i + 1, i > 700 }},
		{"", "", func(i int) (int, bool) { return i, i > 700 }},
		{"census", Number, func(int) (int, bool) { return values[rng.IntN(len(values)/3)], rng.IntN(2) == 0 }},
		{"census", Number, func(int) (int, bool) { x := values[rng.IntN(500)]; return x, x > 400_000 }},
		{"manager", Category, func(int) (int, bool) { j := rng.IntN(500); return values[j], j%2 == 0 }},
	} {
		got := readText(made(c.name+",label,x", 3000, func(i int, _ *rand.Rand) string {
			cell, label := c.row(i)
			return fmt.Sprint(cell, ",", label, ",0.5")
		}), Options{Survey: true})
		want := "label <- x:number"
		if c.want != "" {
			want = fmt.Sprintf("label <- %s:%s x:number", c.name, c.want)
		}
		if got.columns() != want {
			t.Errorf("%s: got %q, %v; want %q", c.name, got.columns(), got.err, want)
		}
	}
}

func TestSize(t *testing.T) {
	const n = 60_000
	text := made("label,text", n, func(i int, r *rand.Rand) string { return fmt.Sprint(i%2, ",", strings.Repeat(sentence(r), r.IntN(10))) })
	inTree(t, map[string]string{"a": text, "a.gz": gzipped(text), "few": "label,text\na,one\nb,two\n", "mail/a/1": "one", "mail/b/2": "two"})
	for _, c := range []struct {
		inputs      []string
		rows, bytes int
	}{{[]string{"a"}, n, len(text)}, {[]string{"a", "a.gz"}, 2 * n, 2 * len(text)}, {[]string{"few"}, 2, 12}, {[]string{"mail"}, 2, 32}} {
		rows, size, known := mustOpen(t, Options{}, c.inputs...).Size()
		if !known || math.Abs(float64(rows)/float64(c.rows)-1) > 0.15 || math.Abs(float64(size)/float64(c.bytes)-1) > 0.15 {
			t.Errorf("%s: %d rows and %d bytes, want %d and %d", c.inputs, rows, size, c.rows, c.bytes)
		}
	}
	if _, _, known := mustOpen(t, Options{Stdin: strings.NewReader(text)}, "-").Size(); known {
		t.Error("the size of a pipe is known")
	}
}
