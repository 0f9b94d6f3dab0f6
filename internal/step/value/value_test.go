package value

import (
	"math"
	"math/rand/v2"
	"strconv"
	"strings"
	"testing"
)

func TestCanonical(t *testing.T) {
	for in, want := range map[string]string{
		"+1": "1", "1.0": "1", " 1. ": "1", "-0.0": "0", "-.50": "-0.5", "1.2": "1.2", "100": "100",
		"1.000000000000000000e+00": "1", "1e+05": "100000", "117961.0": "117961",
		"18446744073709551615.0": "18446744073709551615",
		"007":                    "007", "12e45": "12e45", "1.2.3": "1.2.3", "-": "-", "1.0e+999": "1.0e+999",
		"TRUE": "true", "False": "false", "Spam": "Spam", "cafe\u0301\u00a0": "caf\u00e9",
	} {
		if got := AppendCanonical(nil, []byte(in)); string(got) != want {
			t.Errorf("%q gives %q, want %q", in, got, want)
		}
	}
}

func TestNumber(t *testing.T) {
	none := math.NaN()
	for in, want := range map[string][2]float64{ // with a decimal point, with a decimal comma
		"1.5": {1.5, 1.5}, "1,5": {none, 1.5}, "1,234": {1234, 1.234}, "1.234": {1.234, 1234}, "0.125": {0.125, 0.125},
		"1,234,567.5": {1234567.5, none}, "1.234,5": {none, 1234.5}, "1\u00a0234": {1234, 1234}, "1'234": {1234, 1234},
		"-$5": {-5, -5}, "5 €": {5, 5}, "(2)": {-2, -2}, "−2": {-2, -2}, "7%": {0.07, 0.07}, "1,5E+03": {none, 1500},
		"1 2": {none, none}, "0x10": {none, none}, "1_000": {none, none}, "inf": {none, none}, "%": {none, none}, "--1": {none, none},
	} {
		for i, comma := range []bool{false, true} {
			got, ok := Number([]byte(in), comma)
			if ok == math.IsNaN(want[i]) || ok && got != want[i] {
				t.Errorf("Number(%q, %v) = %v, %v; want %v", in, comma, got, ok, want[i])
			}
		}
	}
}

func TestFloatRoundsAsStrconv(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 50_000 {
		x := rng.NormFloat64() * math.Pow(10, float64(rng.IntN(60)-30))
		checkFloat(t, strconv.FormatFloat(x, "efg"[rng.IntN(3)], rng.IntN(22)-1, 64))
	}
}

func checkFloat(t *testing.T, s string) {
	want, err := strconv.ParseFloat(s, 64)
	decimal := err == nil && strings.Trim(s, "0123456789+-.eE") == ""
	if got, ok := Float([]byte(s)); ok != decimal || ok && got != want {
		t.Fatalf("Float(%q) = %v, %v; want %v, %v", s, got, ok, want, decimal)
	}
}

func FuzzValue(f *testing.F) {
	for _, s := range []string{"-1.50e+3", "9007199254740993", "$1,234.5", "True", "e\u0301"} {
		f.Add(s)
	}
	f.Fuzz(func(t *testing.T, s string) {
		checkFloat(t, s)
		b := Trim([]byte(s))
		once := AppendCanonical(nil, b)
		if twice := AppendCanonical(nil, once); string(twice) != string(once) {
			t.Fatalf("%q gives %q and then %q", s, once, twice)
		}
		if IsCanonical(b) && (string(once) != string(b) || Missing(b)) {
			t.Fatalf("%q passes as canonical", s)
		}
		if x, ok := Number(b, len(s)%2 == 0); ok && x-x != 0 {
			t.Fatalf("%q gives %v", s, x)
		}
	})
}

// TestShort compares the tests of whole words with those that go byte by byte.
func TestShort(t *testing.T) {
	rng, counts, names := rand.New(rand.NewPCG(1, 2)), 0, 0
	for i := range 100_000 {
		alphabet := []string{"0123456789", "0189/:.-", "a9Z~N? ,\x00\x7f\x80\xb0\xff"}[i%3]
		b := make([]byte, 8)
		for j := range b {
			b[j] = alphabet[rng.IntN(len(alphabet))]
		}
		b = b[:rng.IntN(9)]
		want, number := Float(b)
		if x, ok := ShortCount(b); ok != (digitRun(b) == len(b)) || ok && (number && x != want || !number && !math.IsNaN(x)) {
			t.Fatalf("%q is %v, %v", b, x, ok)
		} else if ok {
			counts++
		}
		if ShortName(b) && len(b) > 0 {
			if names++; !IsCanonical(b) {
				t.Fatalf("%q passes for a name", b)
			}
		}
	}
	if min(counts, names) < 10_000 {
		t.Errorf("only %d counts and %d names", counts, names)
	}
}
