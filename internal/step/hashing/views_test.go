package hashing

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/oneperm"
)

func withViews(t *testing.T, kinds []raw.Kind, change func(*spec.Settings)) *Featurizer {
	t.Helper()
	s := spec.Settings{Scheme: spec.Scheme, K: 4096, B: 8, Empty: oneperm.Zero, Cross: 1, Words: spec.Range{Min: 1, Max: 2}}
	for i, kind := range kinds {
		s.Schema.Columns = append(s.Schema.Columns, raw.Column{Name: string(rune('a' + i)), Kind: kind})
	}
	change(&s)
	f, err := New(s)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func distinctKeys(t *testing.T, f *Featurizer, row *raw.Row) []uint64 {
	t.Helper()
	keys, err := f.AppendKeys(nil, row)
	if err != nil {
		t.Fatal(err)
	}
	slices.Sort(keys)
	return slices.Compact(keys)
}

func TestNumbersInText(t *testing.T) {
	for text, want := range map[string][2]float64{
		"4.1 out of 5 stars":     {4.1, 5},
		"1,234 customer reviews": {1234, 1234},
		"Rs 12,34,567.50":        {1234567.5, 1234567.5},
		"3,5 kg":                 {3.5, 3.5},
		"12,50 EUR":              {12.5, 12.5},
		"Paperback, 7 Sep 2010":  {7, 2010},
		"AX-123":                 {123, 123},
		"from -4 to 10-12.":      {-4, 12},
	} {
		first, _ := nextNumber([]byte(text))
		if got := [2]float64{first, lastNumber([]byte(text))}; got != want {
			t.Errorf("%q holds %v, want %v", text, got, want)
		}
	}
	if got := lastNumber([]byte("none.")); !math.IsNaN(got) {
		t.Errorf("a text without digits holds %v", got)
	}
}

func TestRotationIsAHadamardProduct(t *testing.T) {
	const seed, size = 7, 128
	// The transform of a unit vector is a column of the matrix, under that member's sign.
	for member := range 100 {
		unit, got := make([]float32, 100), make([]float32, size)
		unit[member] = 1
		rotate(got, unit, seed)
		for i := range got {
			want := got[0] * float32(1-2*(bits.OnesCount(uint(i&member))%2))
			if got[i] != want || want*want != 1 {
				t.Fatalf("member %d gives %v in row %d", member, got[i], i)
			}
		}
	}
}

// Two vectors at the angle θ disagree on a share θ/π of random directions (Charikar, 2002).
func TestDirectionsEstimateTheAngle(t *testing.T) {
	const dims, directions = 300, 4096
	f := withViews(t, []raw.Kind{raw.Sparse}, func(s *spec.Settings) {
		s.Views = []spec.View{{
			Kind: spec.Vector, Columns: []int{0}, Weight: 1, Directions: directions,
			Center: make([]float32, dims), Scale: slices.Repeat([]float32{1}, dims),
		}}
	})
	rng := rand.New(rand.NewPCG(1, 1))
	for _, mix := range []float64{0.2, 1, 5} {
		var a, b []raw.Entry
		var product, squaresA, squaresB float64
		for i := range uint64(dims) {
			x := rng.NormFloat64()
			y := (x + mix*rng.NormFloat64()) / (1 + mix)
			a = append(a, raw.Entry{Index: i, Value: x})
			b = append(b, raw.Entry{Index: i, Value: y})
			product += x * y
			squaresA += x * x
			squaresB += y * y
		}
		keysA := distinctKeys(t, f, &raw.Row{Fields: []raw.Field{{Entries: a}}})
		keysB := distinctKeys(t, f, &raw.Row{Fields: []raw.Field{{Entries: b}}})
		either := len(slices.Compact(slices.Sorted(slices.Values(slices.Concat(keysA, keysB)))))
		got := float64(2*either-len(keysA)-len(keysB)) / directions
		if want := math.Acos(product/math.Sqrt(squaresA*squaresB)) / math.Pi; math.Abs(got-want) > 0.025 {
			t.Errorf("the vectors disagree on %.3f of the directions, want %.3f", got, want)
		}
	}
}

func TestAWeightMultipliesKeysHoweverLongTheRow(t *testing.T) {
	kinds := []raw.Kind{raw.Text, raw.Category, raw.Category}
	weighted := func(text, category int) *Featurizer {
		return withViews(t, kinds, func(s *spec.Settings) {
			s.Views = []spec.View{
				{Kind: spec.Tokens, Columns: []int{0}, Weight: text, Chars: spec.Range{Min: 4, Max: 4}},
				{Kind: spec.Cells, Columns: []int{1}, Weight: category},
			}
		})
	}
	rng := rand.New(rand.NewPCG(2, 2))
	for _, letters := range []int{20, 3 * keyBlock} {
		var text strings.Builder
		for range letters {
			text.WriteByte("abcdefghijklmnopqrstuvwxyz "[rng.IntN(27)])
		}
		row := &raw.Row{Fields: []raw.Field{{Text: []byte(text.String())}, {Text: []byte("x")}, {Text: []byte("unused")}}}
		f := weighted(3, 5)
		if got, once := len(distinctKeys(t, f, row)), len(distinctKeys(t, weighted(1, 0), row)); got != 3*once+5 {
			t.Errorf("%d letters give %d keys, and %d with a weight of 1", letters, got, once)
		}
		// Tracing holds all keys at once, whereas a long row otherwise hands them on in blocks.
		want, tokens, err := f.Trace(row)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := f.AppendColumns(nil, row); err != nil || !slices.Equal(got, want) {
			t.Errorf("%d letters give other columns in blocks (%v)", letters, err)
		}
		for _, token := range tokens {
			if token.Column == "a" && !strings.Contains(" "+strings.Join(strings.Fields(text.String()), " ")+" ", token.Text) {
				t.Fatalf("the text has no %q", token.Text)
			}
			if letters > 20 {
				break
			}
		}
	}
}
