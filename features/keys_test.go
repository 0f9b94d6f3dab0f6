package features

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/edges"
)

func schemaOf(kinds ...datasets.Kind) datasets.Schema {
	s := datasets.Schema{Label: "label"}
	for i, kind := range kinds {
		s.Columns = append(s.Columns, datasets.Column{Name: fmt.Sprint("c", i+1), Kind: kind})
	}
	return s
}

// rowOf makes a row of strings, numbers and entries.
func rowOf(cells ...any) datasets.Row {
	row := datasets.Row{Weight: 1}
	for _, c := range cells {
		var f datasets.Field
		switch c := c.(type) {
		case string:
			f.Text = []byte(c)
		case float64:
			f.Number = c
		case []datasets.Entry:
			f.Entries = c
		}
		row.Fields = append(row.Fields, f)
	}
	return row
}

// entries takes indices and values in turn.
func entries(pairs ...float64) []datasets.Entry {
	var out []datasets.Entry
	for pair := range slices.Chunk(pairs, 2) {
		out = append(out, datasets.Entry{Index: uint64(pair[0]), Value: pair[1]})
	}
	return out
}

func featurizerFor(t testing.TB, schema datasets.Schema, opt Options, sample ...datasets.Row) *Featurizer {
	t.Helper()
	s, _, err := Choose(schema, sample, opt)
	if err != nil {
		t.Fatal(err)
	}
	f, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func keySet(t testing.TB, f *Featurizer, cells ...any) []uint64 {
	t.Helper()
	keys, err := f.AppendKeys(nil, new(rowOf(cells...)))
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func shared(a, b []uint64) int {
	n := 0
	for _, key := range a {
		if _, found := slices.BinarySearch(b, key); found {
			n++
		}
	}
	return n
}

func jaccard(a, b []uint64) float64 {
	return float64(shared(a, b)) / float64(len(a)+len(b)-shared(a, b))
}

// plainGrams counts the n-grams of symbols in the obvious way.
func plainGrams(symbols []string, r Range) map[string]int {
	grams := map[string]int{}
	for n := r.Min; n <= r.Max; n++ {
		for i := 0; i+n <= len(symbols); i++ {
			grams[strings.Join(symbols[i:i+n], "|")]++
		}
	}
	return grams
}

// agreeWithGrams checks that the keys of two rows are as many, and have as many
// in common, as their n-grams.
func agreeWithGrams(t *testing.T, f *Featurizer, x, y string, gramsX, gramsY map[string]int) {
	t.Helper()
	var wantX, wantY, wantShared int
	most := 1
	if f.Settings().Counts {
		most = math.MaxInt
	}
	for gram, n := range gramsX {
		wantX += min(n, most)
		wantShared += min(n, gramsY[gram], most)
	}
	for _, n := range gramsY {
		wantY += min(n, most)
	}
	a, b := keySet(t, f, x), keySet(t, f, y)
	if len(a) != wantX || len(b) != wantY || shared(a, b) != wantShared {
		t.Errorf("%v: %d and %d keys share %d, want %d and %d sharing %d", f.Settings(), len(a), len(b), shared(a, b), wantX, wantY, wantShared)
	}
}

func randomWords(rng *rand.Rand, n int) []string {
	vocabulary := strings.Fields("a b ab ba the naïve 好 eightltr eightltrs sixteen_letters_ seventeen_letters seventeen_letterz ! ?")
	words := make([]string, n)
	for i := range words {
		words[i] = vocabulary[rng.IntN(len(vocabulary))]
	}
	return words
}

func TestTextKeysAreItsNGrams(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{8, 50, 12000} { // the last is cut into pieces
		for _, r := range []Range{{Min: 1, Max: 1}, {Min: 1, Max: 2}, {Min: 3, Max: 3}, {Min: 2, Max: 5}} {
			for _, counts := range []bool{false, true} {
				x, y := randomWords(rng, n), randomWords(rng, n)
				textX, textY := strings.Join(x, " "), strings.ToUpper(strings.Join(y, "\r\n "))
				f := featurizerFor(t, schemaOf(datasets.Text), Options{Words: &r, Counts: &counts})
				agreeWithGrams(t, f, textX, textY, plainGrams(x, r), plainGrams(y, r))

				chars := func(words []string) []string { return strings.Split(" "+strings.Join(words, " ")+" ", "") }
				f = featurizerFor(t, schemaOf(datasets.Text), Options{Chars: &r, Counts: &counts})
				agreeWithGrams(t, f, textX, textY, plainGrams(chars(x), r), plainGrams(chars(y), r))
			}
		}
	}
}

func reverseComplement(dna string) string {
	out := []byte(strings.NewReplacer("A", "T", "C", "G", "G", "C", "T", "A").Replace(dna))
	slices.Reverse(out)
	return string(out)
}

func TestSequenceKeysAreItsKMers(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	dna := func() string {
		letters := make([]byte, 400)
		for i := range letters {
			letters[i] = "ACGT"[rng.IntN(4)]
		}
		return string(letters)
	}
	for _, r := range []Range{{Min: 1, Max: 3}, {Min: 4, Max: 6}, {Min: 31, Max: 31}} {
		x := dna()
		y := dna() + reverseComplement(x[100:200]) + x[:80]
		f := featurizerFor(t, schemaOf(datasets.Sequence), Options{KMers: &r})
		gramsX, gramsY := plainGrams(strings.Split(x, ""), r), plainGrams(strings.Split(y, ""), r)
		agreeWithGrams(t, f, x, strings.ToLower(y), gramsX, gramsY)

		canonical := func(grams map[string]int) map[string]int {
			out := map[string]int{}
			for gram := range grams {
				out[min(gram, reverseComplement(gram))]++
			}
			return out
		}
		f = featurizerFor(t, schemaOf(datasets.Sequence), Options{KMers: &r, Canonical: true})
		agreeWithGrams(t, f, x, y, canonical(gramsX), canonical(gramsY))
	}
}

func TestWindowTiesKMersToTheirPlace(t *testing.T) {
	f := featurizerFor(t, schemaOf(datasets.Sequence), Options{KMers: &Range{Min: 1, Max: 1}, Window: new(2)})
	x := keySet(t, f, "ACGT")
	if same, moved := shared(x, keySet(t, f, "CATG")), shared(x, keySet(t, f, "GTAC")); len(x) != 8 || same != 8 || moved != 4 {
		t.Errorf("of %d keys, %d survive moves within windows and %d across them; want 8, 8 and 4", len(x), same, moved)
	}
}

func TestRowsShorterThanTheShingle(t *testing.T) {
	for _, f := range []*Featurizer{
		featurizerFor(t, schemaOf(datasets.Text), Options{Words: &Range{Min: 3, Max: 3}}),
		featurizerFor(t, schemaOf(datasets.Text), Options{Chars: &Range{Min: 9, Max: 9}}),
		featurizerFor(t, schemaOf(datasets.Sequence), Options{KMers: &Range{Min: 9, Max: 9}}),
	} {
		var all []uint64
		for _, text := range []string{"a", "c", "a c", "c a"} {
			keys := keySet(t, f, text)
			if len(keys) != 1 || slices.Contains(all, keys[0]) {
				t.Fatalf("%v: %q has keys %x after %x, want one of its own", f.Settings(), text, keys, all)
			}
			all = append(all, keys...)
		}
		if keys := keySet(t, f, ""); len(keys) != 0 {
			t.Errorf("%v: an empty cell has keys %x", f.Settings(), keys)
		}
	}
}

func TestOtherScripts(t *testing.T) {
	f := featurizerFor(t, schemaOf(datasets.Text), Options{})
	for _, texts := range [][3]string{
		{"今天的天气非常好我们一起去公园散步吧", "今天的天气非常好我们一起去公园跑步吧", "这家餐厅送货太慢而且菜都凉了"},
		{"ذهب الولد إلى المدرسة في الصباح الباكر", "ذهب الولد إلى المدرسة في الصباح الباكل", "أسعار النفط ترتفع عالميا هذا الأسبوع"},
	} {
		x := keySet(t, f, texts[0])
		if near, far := jaccard(x, keySet(t, f, texts[1])), jaccard(x, keySet(t, f, texts[2])); near < 0.65 || far > 0.15 {
			t.Errorf("%q: similarity %.2f after one change and %.2f to an unrelated text", texts[0], near, far)
		}
	}
}

func TestColumnsDoNotShareKeys(t *testing.T) {
	for _, kind := range []datasets.Kind{datasets.Category, datasets.Text, datasets.Sequence} {
		f := featurizerFor(t, schemaOf(kind, kind), Options{Words: &Range{Min: 1, Max: 2}, KMers: &Range{Min: 2, Max: 2}})
		if n := shared(keySet(t, f, "a", "bc"), keySet(t, f, "ab", "c")); n != 0 {
			t.Errorf("%s: (a, bc) and (ab, c) share %d keys", kind, n)
		}
		if n := shared(keySet(t, f, "ac", ""), keySet(t, f, "", "ac")); n != 0 {
			t.Errorf("%s: one value in two columns shares %d keys", kind, n)
		}
	}
}

func TestNearNumbersShareKeys(t *testing.T) {
	var sample []datasets.Row
	for i := range 3200 {
		sample = append(sample, rowOf(1000+float64(i)/3200))
	}
	f := featurizerFor(t, schemaOf(datasets.Number), Options{}, sample...)
	at := func(bin int) []uint64 { return keySet(t, f, 1000+(float64(bin)+0.5)/spec.MaxBins) }
	for bin := range spec.MaxBins - 1 {
		here, next, far := at(bin), at(bin+1), at((bin+spec.MaxBins/2)%spec.MaxBins)
		if shared(here, next) <= shared(here, far) || slices.Equal(here, next) {
			t.Errorf("bin %d shares %d of %d keys with the next, and %d with a far one", bin, shared(here, next), len(here), shared(here, far))
		}
	}
	if n := shared(at(3), at(16)); n != 0 {
		t.Errorf("values on either side of the median share %d keys", n)
	}
	if len(keySet(t, f, math.NaN())) != 0 || !slices.Equal(keySet(t, f, math.Inf(1)), at(spec.MaxBins-1)) {
		t.Error("a missing number must have no keys, and an infinite one those of the last bin")
	}
}

func TestBinnedEntriesGrowFromZero(t *testing.T) {
	var sample []datasets.Row
	for v := 1.0; v <= 5; v++ {
		sample = append(sample, rowOf(entries(1, v)))
	}
	f := featurizerFor(t, schemaOf(datasets.Sparse), Options{Values: Binned}, sample...)
	var below []uint64
	for v := 1; v <= 5; v++ {
		keys := keySet(t, f, entries(1, float64(v)))
		if len(keys) != v || shared(keys, below) != v-1 {
			t.Errorf("value %d has %d keys, and shares %d with the one below", v, len(keys), shared(keys, below))
		}
		below = keys
	}
}

func TestNumbersThatTheSampleHardlyShows(t *testing.T) {
	constant := featurizerFor(t, schemaOf(datasets.Number), Options{}, rowOf(3.0), rowOf(3.0))
	if x := keySet(t, constant, 3.0); slices.Equal(x, keySet(t, constant, 2.0)) || slices.Equal(x, keySet(t, constant, 4.0)) {
		t.Error("a column that is constant in the sample hides its later values")
	}
	sample := slices.Repeat([]datasets.Row{rowOf(0.0)}, 200)
	for i := range 100 {
		sample = append(sample, rowOf(float64(i)))
	}
	if n := len(keySet(t, featurizerFor(t, schemaOf(datasets.Number), Options{}, sample...), 0.0)); n != 2 {
		t.Errorf("the usual value of a column has %d keys, want only those of its runs", n)
	}
	values := make([]float64, 10000)
	for i := range 100 {
		values[i] = float64(i + 1)
	}
	if edges := edges.Even(values); len(edges) != spec.MaxBins-1 || edges[0] != 0.5 {
		t.Errorf("a column of 99%% zeros has edges %v", edges)
	}
}

func TestSparseRowsAreSets(t *testing.T) {
	f := featurizerFor(t, schemaOf(datasets.Sparse), Options{}, rowOf(entries(1, 1)))
	if a, b := keySet(t, f, entries(5, 1, 2, 1, 5, 1, 9, 0)), keySet(t, f, entries(2, 1, 5, 1)); len(a) != 2 || !slices.Equal(a, b) {
		t.Errorf("order, a repeat and a zero give keys %x, want %x", a, b)
	}
	huge := []datasets.Entry{{Index: 0, Value: 1}, {Index: 1, Value: 1}, {Index: 1<<32 + 1, Value: 1}, {Index: math.MaxUint64, Value: 1}}
	if keys := keySet(t, f, huge); len(keys) != 4 {
		t.Errorf("four indices give %d keys", len(keys))
	}
	// The sample had only ones; other values still count.
	one := keySet(t, f, entries(7, 1))
	if three := keySet(t, f, entries(7, 3)); len(three) != 3 || shared(one, three) != 1 || shared(one, keySet(t, f, entries(7, -1))) != 0 {
		t.Errorf("value 3 has %d keys, want 3 that include that of value 1, and -1 must have its own", len(three))
	}
	if keys := keySet(t, f, entries(7, 1e300)); len(keys) > 2100 {
		t.Errorf("a huge value has %d keys", len(keys))
	}
}

func TestWeightsGiveWeightedJaccard(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var x, y []datasets.Entry
	var low, high float64
	for i := range uint64(5000) {
		a, b := rng.Float64(), rng.Float64()*rng.Float64()
		x, y = append(x, datasets.Entry{Index: i, Value: a}), append(y, datasets.Entry{Index: i, Value: b})
		low, high = low+min(a, b), high+max(a, b)
	}
	f := featurizerFor(t, schemaOf(datasets.Sparse), Options{}, rowOf(x), rowOf(y))
	if got := jaccard(keySet(t, f, x), keySet(t, f, y)); math.Abs(got-low/high) > 0.005 {
		t.Errorf("keys have similarity %.4f, and the weights %.4f", got, low/high)
	}
}

func TestCross(t *testing.T) {
	schema := schemaOf(datasets.Category, datasets.Category, datasets.Category, datasets.Category)
	for cross, want := range map[int][2]int{1: {4, 3}, 2: {4 + 6, 3 + 3}, 3: {4 + 6 + 4, 3 + 3 + 1}} {
		f := featurizerFor(t, schema, Options{Cross: cross})
		x := keySet(t, f, "a", "b", "c", "d")
		if got := [2]int{len(x), shared(x, keySet(t, f, "a", "b", "z", "d"))}; got != want {
			t.Errorf("cross=%d: keys and those left by one change are %v, want %v", cross, got, want)
		}
	}
	long := make([]datasets.Entry, 5000)
	for i := range long {
		long[i] = datasets.Entry{Index: uint64(i), Value: 1}
	}
	f := featurizerFor(t, schemaOf(datasets.Sparse), Options{Cross: 2})
	const pairCells = 256 // the most cells of a row that are paired
	if got, want := len(keySet(t, f, long)), len(long)+pairCells*(pairCells-1)/2; got != want {
		t.Errorf("a long row has %d keys, want %d", got, want)
	}
}
