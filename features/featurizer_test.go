package features

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/oneperm"
)

var allEmpty = []oneperm.Empty{oneperm.Zero, oneperm.Rotation, oneperm.Improved, oneperm.Fill}

func columnsOf(t testing.TB, f *Featurizer, row datasets.Row) []int32 {
	t.Helper()
	columns, err := f.AppendColumns(nil, &row)
	if err != nil {
		t.Fatal(err)
	}
	return columns
}

func words(from, to int) string {
	var b strings.Builder
	for i := from; i < to; i++ {
		fmt.Fprintf(&b, "w%d ", i)
	}
	return b.String()
}

// The second size makes a row hand its keys on in several blocks.
func TestInnerProductEstimatesJaccard(t *testing.T) {
	const k, b, want = 2048, 8, 0.5
	for _, n := range []int{300, 60000} {
		f := featurizerFor(t, schemaOf(datasets.Text), Options{K: k, B: b, Empty: oneperm.Fill, Words: &Range{Min: 1, Max: 1}})
		m := Matrix{[][]int32{columnsOf(t, f, rowOf(words(0, n))), columnsOf(t, f, rowOf(words(n/3, n+n/3)))}, k << b}
		product := 0.0
		m.DoRowNonZero(0, func(_, j int, v float64) { product += v * m.At(1, j) })
		if got := (product/k - 1.0/(1<<b)) / (1 - 1.0/(1<<b)); math.Abs(got-want) > 4*math.Sqrt(want*(1-want)/k) {
			t.Errorf("%d words: estimated %.3f, want %.1f", n, got, want)
		}
	}
}

func TestEmptyRowHasNoFeatures(t *testing.T) {
	for _, empty := range allEmpty {
		f, rows := everyKind(t, Options{K: 64, Empty: empty, Cross: 2})
		if columns := columnsOf(t, f, rows[3]); len(columns) != 0 {
			t.Errorf("%s: %v", empty, columns)
		}
	}
}

func TestTraceNamesTheWinners(t *testing.T) {
	for _, empty := range allEmpty {
		f := featurizerFor(t, schemaOf(datasets.Text), Options{K: 32, B: 16, Empty: empty, Words: &Range{Min: 1, Max: 2}})
		row := rowOf(words(0, 12))
		columns, tokens, err := f.Trace(&row)
		if err != nil || !slices.Equal(columns, columnsOf(t, f, row)) {
			t.Fatalf("%s: Trace gives %v, %v", empty, columns, err)
		}
		// A key that wins a bin among many wins it among fewer.
		for i, token := range tokens {
			if !slices.Contains(columnsOf(t, f, rowOf(token.Text)), columns[i]) {
				t.Errorf("%s: %q does not give column %d", empty, token.Text, columns[i])
			}
		}
	}
}

func TestTraceDescribesEveryKind(t *testing.T) {
	f, rows := everyKind(t, Options{K: 1 << 20, B: 1, Cross: 2, Window: new(4), Values: Weighted})
	_, tokens, err := f.Trace(&rows[0])
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []Token{
		{Column: "c1", Text: "the quick"}, {Column: "c1", Text: "fox,"}, {Column: "c1", Text: "好!"}, {Column: "c1", Text: " naïv", Fragment: true},
		{Column: "c2", Text: "red"}, {Column: "c3", Text: "1.5"}, {Column: "c4", Text: "GTT"}, {Column: "c4", Text: "TGC at 5-8"},
		{Column: "c5", Text: "7:-2"}, {Column: "c5", Text: "900"},
	} {
		if !slices.Contains(tokens, want) {
			t.Errorf("no token %+v", want)
		}
	}
	if !slices.Contains(tokens, Token{Text: "c2=red & c3=1.5"}) && !slices.Contains(tokens, Token{Text: "c3=1.5 & c2=red"}) {
		t.Error("no token for the pair of red and 1.5")
	}
}

func TestRowOfAnotherShapeIsAnError(t *testing.T) {
	f, _ := everyKind(t, Options{})
	row := rowOf("only text")
	_, errColumns := f.AppendColumns(nil, &row)
	_, errKeys := f.AppendKeys(nil, &row)
	_, _, errTrace := f.Trace(&row)
	_, errRows := f.Transform(t.Context(), []datasets.Row{row}, 1)
	errStream := f.Stream(t.Context(), open(t, "label,text\na,some words here\n", false), 1, nil)
	if errs := []error{errColumns, errKeys, errTrace, errRows, errStream}; slices.Contains(errs, nil) {
		t.Errorf("errors: %v", errs)
	}
}

func TestWorkerDoesNotAllocate(t *testing.T) {
	f, rows := everyKind(t, Options{Cross: 3})
	rows[1].Fields[0].Text = []byte("cafe\u0301 ＷＩＤＥ，text")
	w, columns := f.core().NewWorker(nil), make([]int32, 0, 4096)
	if n := testing.AllocsPerRun(10, func() {
		for i := range rows {
			w.AppendColumns(columns, &rows[i])
		}
	}); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func open(t testing.TB, csv string, skipBad bool) *datasets.Reader {
	t.Helper()
	r, err := datasets.Open([]string{"-"}, datasets.Options{Stdin: strings.NewReader(csv), Text: []string{"text"}, SkipBad: skipBad})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

// table returns rows as CSV and as they should be read.
func table(n int) (lines []string, rows []datasets.Row) {
	rng := rand.New(rand.NewPCG(5, 5))
	for i := range n {
		text, label := strings.Join(randomWords(rng, 2+rng.IntN(5)), " ")+fmt.Sprint(" row", i), fmt.Sprint("class", i%7)
		row := rowOf(text)
		row.Labels = []string{label}
		lines, rows = append(lines, label+","+text+"\n"), append(rows, row)
	}
	return lines, rows
}

func TestStreamKeepsOrderOnAnyThreads(t *testing.T) {
	lines, rows := table(7000)
	csv := "label,text\n" + strings.Join(lines, "")
	// Filled rows make several batches of each chunk.
	for _, opt := range []Options{{Words: &Range{Min: 1, Max: 2}}, {Words: &Range{Min: 1, Max: 1}, K: 200, Empty: oneperm.Rotation}} {
		f := featurizerFor(t, open(t, csv, false).Schema(), opt)
		want := &Batch{Settings: new(f.Settings())}
		for _, row := range rows {
			want.Append(&Batch{Rows: [][]int32{columnsOf(t, f, row)}, Labels: [][]string{row.Labels}})
		}
		for _, threads := range []int{1, 5} {
			streamed := &Batch{}
			err := f.Stream(t.Context(), open(t, csv, false), threads, func(b *Batch) error { streamed.Append(b); return nil })
			transformed, errTransform := f.Transform(t.Context(), rows, threads)
			if err := errors.Join(err, errTransform); err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(streamed, want) || !reflect.DeepEqual(transformed, want) {
				t.Errorf("%v on %d threads differs from row by row", f.Settings(), threads)
			}
		}
	}
}

func TestStreamFailures(t *testing.T) {
	lines, _ := table(9000)
	lines[5000], lines[8000] = "a,b,c,d\n", "a,b,c,d\n"
	csv := "label,text\n" + strings.Join(lines, "")
	f := featurizerFor(t, open(t, csv, false).Schema(), Options{Words: &Range{Min: 1, Max: 1}})
	ignore, full := func(*Batch) error { return nil }, errors.New("disk full")
	for _, threads := range []int{1, 4} {
		if e, ok := errors.AsType[*datasets.Error](f.Stream(t.Context(), open(t, csv, false), threads, ignore)); !ok || e.Line != 5002 {
			t.Errorf("%d threads: got %v, want the first bad line, 5002", threads, e)
		}
		if err := f.Stream(t.Context(), open(t, csv, true), threads, func(*Batch) error { return full }); err != full {
			t.Errorf("%d threads: got %v, want the error of emit", threads, err)
		}
		ctx, cancel := context.WithCancel(t.Context())
		cancel()
		if err := f.Stream(ctx, open(t, csv, true), threads, ignore); !errors.Is(err, context.Canceled) {
			t.Errorf("%d threads: got %v after cancelling", threads, err)
		}
		all := &Batch{}
		err := f.Stream(t.Context(), open(t, csv, true), threads, func(b *Batch) error { all.Append(b); return nil })
		if err != nil || len(all.Skipped) != len(lines) || slices.Index(all.Skipped, true) != 5000 || !all.Skipped[8000] {
			t.Errorf("%d threads: skipped rows lost their places (%v)", threads, err)
		}
	}
}

func TestStreamCountsDistinctKeys(t *testing.T) {
	const n = 50000
	csv := "label,text\n"
	for from := 0; from < n; from += n / 20 {
		csv += "a," + words(max(0, from-1000), from+n/20) + "\n"
	}
	r := open(t, csv, false)
	f := featurizerFor(t, r.Schema(), Options{Words: &Range{Min: 1, Max: 1}})
	if got, err := f.StreamCounting(t.Context(), r, 2, func(*Batch) error { return nil }); err != nil || math.Abs(got/n-1) > 0.03 {
		t.Errorf("estimated %.0f of %d keys (%v)", got, n, err)
	}
}

func TestMatrixEqualsItsDenseForm(t *testing.T) {
	m := Matrix{Rows: [][]int32{{0, 2}, nil, {1, 2}}, Columns: 4}
	dense := mat.NewDense(3, 4, []float64{1, 0, 1, 0, 0, 0, 0, 0, 0, 1, 1, 0})
	byRows, byColumns := mat.NewDense(3, 4, nil), mat.NewDense(3, 4, nil)
	m.DoNonZero(byRows.Set)
	for j := range m.Columns {
		m.DoColNonZero(j, byColumns.Set)
	}
	if !mat.Equal(m, dense) || !mat.Equal(m.T(), dense.T()) || !mat.Equal(byRows, dense) || !mat.Equal(byColumns, dense) {
		t.Errorf("got\n%v", mat.Formatted(m))
	}
}

func BenchmarkAppendColumns(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 1))
	zipf := rand.NewZipf(rng, 1.1, 3, 50000)
	for name, length := range map[string]int{"short": 12, "long": 250} {
		rows := make([]datasets.Row, 1000)
		for i := range rows {
			var text []byte
			for range length {
				text = fmt.Appendf(text, "W%x ", zipf.Uint64())
			}
			rows[i] = rowOf(string(text))
		}
		f := featurizerFor(b, schemaOf(datasets.Text), Options{}, rows...)
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(rows[0].Fields[0].Text)))
			var columns []int32
			for i := 0; b.Loop(); i++ {
				columns, _ = f.AppendColumns(columns[:0], &rows[i%len(rows)])
			}
		})
	}
}
