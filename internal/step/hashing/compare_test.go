package hashing

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/oneperm"
)

var twoColumns = []int{0, 1}

// pairFeaturizer has the columns a and b of one kind.
func pairFeaturizer(t *testing.T, kind raw.Kind, views ...spec.View) *Featurizer {
	t.Helper()
	f, err := New(spec.Settings{
		Scheme: spec.Scheme, K: 4096, B: 8, Empty: oneperm.Zero, Cross: 1, Words: spec.Range{Min: 1, Max: 1}, Views: views,
		Schema: raw.Schema{Columns: []raw.Column{{Name: "a", Kind: kind}, {Name: "b", Kind: kind}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func textPair(a, b string) *raw.Row {
	return &raw.Row{Fields: []raw.Field{{Text: []byte(a)}, {Text: []byte(b)}}}
}

// lastMeasures returns those of f's last view.
func lastMeasures(f *Featurizer, row *raw.Row) []float64 {
	c := f.NewComparer()
	c.Start(row)
	return c.Measures(&f.settings.Views[len(f.settings.Views)-1])
}

func wantMeasures(t *testing.T, what any, got []float64, want ...float64) {
	t.Helper()
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-12 || math.IsNaN(a) && math.IsNaN(b) }
	if !slices.EqualFunc(got, want, near) {
		t.Errorf("%v: the measures are %v, want %v", what, got, want)
	}
}

func TestPieces(t *testing.T) {
	for _, c := range []struct {
		kind       spec.Pieces
		text, want string
	}{
		{spec.WordPieces, "Café-Crème, Nguyễn's 東京", "cafe|creme|nguyen|s|東|京"},
		{spec.FragmentPieces, "Ab, c", " ab|ab |b c| c "},
		{spec.FragmentPieces, " - ", ""},
		{spec.RunPieces, "KX-TG 103", "kxtg1|xtg10|tg103"},
		{spec.RunPieces, "A.B", "ab"},
		{spec.CodePieces, "Phone KX-TG1032/S (2.4GHz) all-in-one", "kxtg1032s|24ghz"},
		{spec.NumberPieces, "v7.0 2.40GHz 10.4.2 5. 6 x-3.a", "7|2.40|10.4|2|5|6|3"},
	} {
		var s speller
		var cell spelling
		var got []string
		s.spell(&cell, raw.Text, &raw.Field{Text: []byte(c.text)})
		s.eachPiece(c.kind, &cell, func(piece []rune) { got = append(got, string(piece)) })
		if strings.Join(got, "|") != c.want {
			t.Errorf("the %s of %q are %q, want %q", c.kind, c.text, got, c.want)
		}
	}
}

// overlapOfWords knows 64 records, of which 32 say "tv" and 7 "sony". One is "sony tv x1".
func overlapOfWords(t *testing.T) *Featurizer {
	t.Helper()
	word := func(text string) uint32 { return startHash("words").with([]rune(text)...).sum() }
	known := startHash("record").with([]rune("sonytvx1,")...).sum()
	table := spec.NewFrequencies(map[uint32]uint32{word("tv"): 32, word("sony"): 7, known: 1})
	return pairFeaturizer(t, raw.Text,
		spec.View{Kind: spec.Agreement, Columns: twoColumns, Pieces: spec.WordPieces, Weight: 1},
		spec.View{Kind: spec.Rarity, Columns: twoColumns, Records: 64, Rare: 2, Frequencies: table},
		spec.View{Kind: spec.Overlap, Columns: twoColumns, Pieces: spec.WordPieces, Input: 1, Weight: 1})
}

func TestOverlapWeighsPiecesByRarity(t *testing.T) {
	f := overlapOfWords(t)
	// The right record is new, so it is the eighth with "sony". A weight is 8·log2(64/count).
	const tv, sony, rare = 8.0, 24.0, 40.0
	shared, left, right := sony*sony, sony*sony+tv*tv+rare*rare, sony*sony+2*rare*rare
	wantMeasures(t, "two records", lastMeasures(f, textPair("Sony TV x1", "sony radio radio x2")),
		shared/math.Sqrt(left*right), shared/left, shared/right, sony/rare, 1, 1)
	wantMeasures(t, "one record twice", lastMeasures(f, textPair("sony tv x1", "SONY-TV X1")), 1, 1, 1, 1, 0, 0)
	wantMeasures(t, "a missing side", lastMeasures(f, textPair("sony", "")), slices.Repeat([]float64{math.NaN()}, spec.MaxMeasures)...)
}

func TestComparisonsInWords(t *testing.T) {
	f, row := overlapOfWords(t), textPair("Sony TV x1", "sony radio")
	_, tokens, err := f.Trace(row)
	if err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{`"sony" in both a and b`, `"radio" in b but not in a`, "rarest word shared by a and b=0.6"} {
		if !slices.Contains(tokens, spec.Token{Text: want}) {
			t.Errorf("no token is %s among %v", want, tokens)
		}
	}
	for want, row := range map[string]*raw.Row{
		"a and b share 26% of their words (both have sony, only the first has x1 and tv, only the second has radio)": row,
		"a and b are the same": textPair("Sony TV", "sony-tv"),
		"a is missing":         textPair("", "sony"),
	} {
		if got := f.DescribeComparisons(row); !slices.Equal(got, []string{want, want}) {
			t.Errorf("got %q, want %q twice", got, want)
		}
	}
}

func TestComparingDoesNotAllocate(t *testing.T) {
	w, row := overlapOfWords(t).NewWorker(nil), textPair("Sony TV x1", "sony rádio")
	columns := w.AppendColumns(nil, row)
	if n := testing.AllocsPerRun(10, func() { columns = w.AppendColumns(columns[:0], row) }); n > 0 {
		t.Errorf("a row takes %v allocations", n)
	}
}

// plainEdits is the definition of the optimal string alignment distance.
func plainEdits(a, b string) int {
	if a == "" || b == "" {
		return len(a) + len(b)
	}
	if a[0] == b[0] {
		return plainEdits(a[1:], b[1:])
	}
	least := min(plainEdits(a[1:], b[1:]), plainEdits(a[1:], b), plainEdits(a, b[1:]))
	if len(a) > 1 && len(b) > 1 && a[0] == b[1] && a[1] == b[0] {
		least = min(least, plainEdits(a[2:], b[2:]))
	}
	return least + 1
}

func TestEditsFollowTheirDefinition(t *testing.T) {
	f := pairFeaturizer(t, raw.Category, spec.View{Kind: spec.Edits, Columns: twoColumns})
	rng := rand.New(rand.NewPCG(1, 2))
	name := func() string {
		letters := make([]byte, 1+rng.IntN(7))
		for i := range letters {
			letters[i] = "abc"[rng.IntN(3)]
		}
		return string(letters)
	}
	for range 300 {
		a, b := name(), name()
		wantMeasures(t, a+" "+b, lastMeasures(f, textPair(a, b)), float64(plainEdits(a, b))/float64(max(len(a), len(b))))
	}
	wantMeasures(t, "long cells", lastMeasures(f, textPair(strings.Repeat("a", 300), strings.Repeat("b", 20_000))), 1)
}

func TestDifferenceAndCosine(t *testing.T) {
	const day = 24 * 60 * 60
	nan, difference := math.NaN(), spec.View{Kind: spec.Difference, Columns: twoColumns}
	numbers := func(a, b float64) *raw.Row { return &raw.Row{Fields: []raw.Field{{Number: a}, {Number: b}}} }
	f := pairFeaturizer(t, raw.Number, difference)
	wantMeasures(t, "a fall", lastMeasures(f, numbers(200, 150)), 50, 0.25, -0.25)
	wantMeasures(t, "zeros", lastMeasures(f, numbers(0, 0)), 0, 0, 0)
	wantMeasures(t, "a missing side", lastMeasures(f, numbers(nan, 1)), nan, nan, nan)
	wantMeasures(t, "too wide a gap", lastMeasures(f, numbers(-math.MaxFloat64, math.MaxFloat64)), nan, nan, nan)
	wantMeasures(t, "times", lastMeasures(pairFeaturizer(t, raw.Time, difference), numbers(5*day, 2*day)), 3)
	wantMeasures(t, "units", lastMeasures(pairFeaturizer(t, raw.Category, difference), textPair("$40", "50 USD")), 10, 0.2, 0.2)

	f = pairFeaturizer(t, raw.Sparse, spec.View{Kind: spec.Cosine, Columns: twoColumns})
	vectors := &raw.Row{Fields: []raw.Field{
		{Entries: []raw.Entry{{Index: 0, Value: 3}, {Index: 1, Value: 4}}},
		{Entries: []raw.Entry{{Index: 1, Value: 2}, {Index: 2, Value: 12}, {Index: 1, Value: 3}}},
	}}
	wantMeasures(t, "vectors", lastMeasures(f, vectors), 4*5/(5*13.0))
	vectors.Fields[0].Entries = nil
	wantMeasures(t, "no vector", lastMeasures(f, vectors), nan)
}
