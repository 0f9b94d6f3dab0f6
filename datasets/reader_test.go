package datasets

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

func TestEverySplitPoint(t *testing.T) {
	check := func(t *testing.T, text string, opt Options) {
		whole := readText(text, opt)
		step := 1
		if testing.Short() {
			step = 29
		}
		for opt.chunkSize = 1; opt.chunkSize <= len(text); opt.chunkSize += step {
			sameResult(t, readText(text, opt), whole)
		}
	}
	for _, s := range samples {
		t.Run(s.format+"/"+s.name, func(t *testing.T) { check(t, s.text, s.opt) })
	}
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range 30 {
		opt := Options{SkipBad: true, Delimiter: ",", Quote: []string{"double", "backslash"}[i%2], Text: []string{"text"}}
		check(t, "label,text\n"+letters(rng, "aa,,\"\"\"\n\n\r \\", 40), opt)
	}
}

// TestRoundTrip has the standard library write the same rows in several
// formats, which must all read back as those rows.
func TestRoundTrip(t *testing.T) {
	for seed := range uint64(8) {
		rng := rand.New(rand.NewPCG(seed, 5))
		records := [][]string{{"label", "text", "shop_id", "price"}}
		var objects []map[string]any
		var want []string
		for range 1 + rng.IntN(40) {
			label, text := letters(rng, "abc", 1), "<"+letters(rng, "xy é漢😀,;|\t\n\"'\\{}[]#%", rng.IntN(30))+">"
			shop, price := rng.IntN(5), rng.NormFloat64()
			records = append(records, []string{label, text, fmt.Sprintf("%d.0", shop), fmt.Sprint(price)})
			objects = append(objects, map[string]any{"label": label, "text": text, "shop_id": shop, "price": price})
			want = append(want, fmt.Sprintf("%s|%s|%d|%v", label, text, shop, price))
		}
		var files []string
		for _, comma := range ",;\t|" {
			var b strings.Builder
			w := csv.NewWriter(&b)
			w.Comma, w.UseCRLF = comma, seed%2 == 0
			if err := w.WriteAll(records); err != nil {
				t.Fatal(err)
			}
			files = append(files, b.String())
		}
		files = append(files, marshal(t, objects, ""), marshal(t, objects, " "),
			generate(len(objects), func(i int) string { return marshal(t, objects[i], "") }))
		first := readText(files[0], Options{})
		for _, file := range files {
			readText(file, Options{Schema: &first.schema, chunkSize: 1 + rng.IntN(300)}).wantRows(t, want...)
		}
	}
}

func marshal(t testing.TB, v any, indent string) string {
	var b strings.Builder
	e := json.NewEncoder(&b)
	e.SetIndent("", indent)
	if err := e.Encode(v); err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(b.String())
}

func TestSourceRebuildsTheFile(t *testing.T) {
	for _, s := range samples {
		s.opt.Stdin = strings.NewReader(s.text)
		r, err := Open([]string{"-"}, s.opt)
		if err != nil {
			t.Fatal(err)
		}
		if got := r.Format(); strings.Replace(got, "jsonl", "json", 1) != s.format {
			t.Errorf("%s: format %q, want %q", s.name, got, s.format)
		}
		file := bytes.Clone(r.Preamble())
		err = eachRow(r, func(row *Row) error {
			file = append(append(file, row.Source...), '\n')
			return nil
		})
		if err != nil {
			t.Fatal(err)
		}
		t.Run(s.format+"/"+s.name, func(t *testing.T) { readText(string(file), s.opt).wantRows(t, s.want...) })
	}
}

func TestSkipBad(t *testing.T) {
	const rows = 6000
	bad := func(i int) bool { return i%97 == 5 }
	text := "label,text\n" + generate(rows, func(i int) string {
		if bad(i) {
			return []string{"a,b,c", `a,"never closed`, "a"}[i%3]
		}
		return fmt.Sprintf(`a,"row %d"`, i)
	})
	for _, threads := range []int{1, 8} {
		r, err := Open([]string{"-"}, Options{Stdin: strings.NewReader(text), SkipBad: true, chunkSize: 4000 / threads})
		if err != nil {
			t.Fatal(err)
		}
		var chunks []*Chunk
		for c := new(Chunk); r.Next(c) == nil; c = new(Chunk) {
			chunks = append(chunks, c)
		}
		seen := make([]bool, rows)
		var g errgroup.Group
		g.SetLimit(threads)
		for _, c := range slices.Backward(chunks) {
			g.Go(func() error {
				return c.Each(func(row *Row) error {
					i := row.Line - 2
					if seen[i] = true; row.Skipped != bad(i) || !bad(i) && string(row.Fields[0].Text) != fmt.Sprint("row ", i) {
						return fmt.Errorf("line %d: %+v", row.Line, row)
					}
					return nil
				})
			})
		}
		if err := g.Wait(); err != nil || slices.Contains(seen, false) {
			t.Fatalf("error %v; first row lost: %d", err, slices.Index(seen, false))
		}
		count, first := r.Skipped()
		if count != 62 || len(first) != table.SkipsKept {
			t.Fatalf("%d skipped and %d reported, want 62 and %d", count, len(first), table.SkipsKept)
		}
		for i, err := range first {
			if want := fmt.Sprintf("stdin:%d: ", 7+97*i); !strings.HasPrefix(err.Error(), want) {
				t.Errorf("fault %q, want one at %q", err, want)
			}
		}
	}
}

func TestSampleIsBoundedAndComesAgain(t *testing.T) {
	for line, want := range map[string]int{"__label__a x": sampleRows, "__label__a " + strings.Repeat("x", 4092): 256} {
		r, err := Open([]string{"-"}, Options{Stdin: strings.NewReader(strings.Repeat(line+"\n", 2100))})
		if err != nil {
			t.Fatal(err)
		}
		rows, _ := tally(t, r)
		if sample := r.Sample(); rows != 2100 || len(sample) != want || !strings.HasSuffix(line, " "+string(sample[0].Fields[0].Text)) {
			t.Errorf("%d rows, %d in the sample; want 2100 and %d", rows, len(sample), want)
		}
	}
}

// endless repeats a text.
type endless struct {
	text string
	pos  int
}

func (e *endless) Read(p []byte) (int, error) {
	n := copy(p, e.text[e.pos:])
	e.pos = (e.pos + n) % len(e.text)
	return n, nil
}

func repeated(text string, size int64) io.Reader {
	return io.LimitReader(&endless{text: strings.Repeat(text, 1+4096/len(text))}, size/int64(len(text))*int64(len(text)))
}

// allocated returns the bytes that fn allocates.
func allocated(fn func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	fn()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestGiantRow(t *testing.T) {
	size := int64(100 << 20)
	if testing.Short() {
		size = 2 << 20
	}
	stdin := io.MultiReader(strings.NewReader("label,text\na,\""), repeated("word,\n..", size), strings.NewReader("\"\nb,c\n"))
	r, err := Open([]string{"-"}, Options{Stdin: stdin})
	if err != nil {
		t.Fatal(err)
	}
	if n := len(r.Sample()[0].Fields[0].Text); n > sampleBytes {
		t.Errorf("the sample holds a text of %d bytes", n)
	}
	var sizes []int64
	err = eachRow(r, func(row *Row) error {
		sizes = append(sizes, int64(len(row.Fields[0].Text)))
		return nil
	})
	if err != nil || !slices.Equal(sizes, []int64{size, 1}) {
		t.Errorf("texts of %d bytes, %v; want %d and 1", sizes, err, size)
	}
}

func TestEndlessRowIsRefusedEarly(t *testing.T) {
	for _, start := range []string{"", "label,text\na,\"", "1 1:1\n1 ", `[{"text":"`, ">a\nACGT\n", "@relation r\n"} {
		stdin := io.MultiReader(strings.NewReader(start), &endless{text: strings.Repeat("x", 4096)})
		size := allocated(func() {
			opt := Options{Stdin: stdin, Unlabelled: true, Limits: Limits{RowBytes: 1 << 20}}
			readInputs(opt, "-").wantError(t, "--max-row-bytes")
		})
		if size > 16<<20 {
			t.Errorf("after %q: %d bytes allocated", start, size)
		}
	}
}

// TestRowsDoNotAllocate also shows that memory does not follow the input's length.
func TestRowsDoNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("reads many chunks")
	}
	for head, row := range map[string]string{
		"label,text,shop_id,x\n": "+1,\"a \"\"b\"\"\",17.0,\"1,200.5\"\n",
		"# LIBSVM\n":             "1,2 1:1 20:0.12345678901234567\n",
		"\n":                     `{"label":["a"],"user":{"name":"\u00e9"},"v":[0.5]}` + "\n",
		"\n\n":                   "__label__a some text\n",
		"\n\n\n":                 "1 2 |f a b:2\n",
		";FASTA\n":               ">a\nACGT\nACGT\n",
		arffHeader:               "1,'a b',no\n",
	} {
		r, err := Open([]string{"-"}, Options{Stdin: io.MultiReader(strings.NewReader(head), &endless{text: strings.Repeat(row, 100)}), Unlabelled: true})
		if err != nil {
			t.Fatal(err)
		}
		var c Chunk
		read := func() {
			if err := r.Next(&c); err != nil {
				t.Fatal(err)
			}
			if err := c.Each(func(*Row) error { return nil }); err != nil {
				t.Fatal(err)
			}
		}
		if n := testing.AllocsPerRun(10, read); n > 20 {
			t.Errorf("%v allocations for a chunk of %q", n, row)
		}
	}
}

func TestFormatAndKeepAll(t *testing.T) {
	for text, want := range map[string]string{
		"id\tlabel\n1\ta\n2\tb\n": "csv", `[{"id": 1, "label": "a"}]`: "json", `{"id": 1, "label": "a"}`: "jsonl", "1 2:1\n": "libsvm", "a b\n": "lines",
	} {
		r, err := Open([]string{"-"}, Options{Stdin: strings.NewReader(text), Unlabelled: true, KeepAll: true})
		if err != nil {
			t.Fatal(err)
		}
		if kept := r.Schema().Columns[0] == (Column{Name: "id", Kind: Category}); r.Format() != want || kept != strings.Contains(text, "id") {
			t.Errorf("%q: format %q and columns %v", text, r.Format(), r.Schema().Columns)
		}
	}
}
