package tokens

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

func (s *Splitter) strings() []string {
	var out []string
	for i := range s.Starts {
		out = append(out, string(s.Text[s.Starts[i]:s.Ends[i]]))
	}
	return out
}

func TestSplit(t *testing.T) {
	var s Splitter
	for text, want := range map[string]string{
		"":                            "",
		" \t\r\n\x00":                 "",
		"Don't STOP_me, 2day!!":       "don|'|t|stop_me|,|2day|!|!",
		"Don’t “stop”":                `don|'|t|"|stop|"`,
		"Caf\u00e9 CAFE\u0301":        "café|café",
		"Straße ΟΔΟΣ οδος":            "strasse|οδοσ|οδοσ",
		"ＦＵＬＬ\u3000ﬁne，x²":            "full|fine|,|x2",
		"送餐2个半小时ok":                   "送|餐|2|个|半|小|时|ok",
		"ｶﾞひ한국":                       "ガ|ひ|한|국",
		"مرحبا بالعالم":               "مرحبا|بالعالم",
		"नमस्ते दुनिया":               "नमस्ते|दुनिया",
		"\ufeffco\u00adop a\u200bb":   "coop|a|b",
		"so❤\ufe0fgood\u00a0\u2028😀😀": "so|❤|good|😀|😀",
		"a\xffb":                      "a|\xff|b",
	} {
		s.Split([]byte(text))
		if got := strings.Join(s.strings(), "|"); got != want {
			t.Errorf("Split(%q) = %q, want %q", text, got, want)
		}
	}
}

func randomASCII(rng *rand.Rand, n int) []byte {
	text := make([]byte, n)
	letters := rng.Float64()
	for i := range text {
		text[i] = byte(rng.IntN(utf8.RuneSelf))
		if rng.Float64() < letters {
			text[i] = byte('A' + rng.IntN(26))
		}
	}
	return text
}

func TestKernelsEqualTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		blocks := 1 + rng.IntN(4)
		text := randomASCII(rng, blocks*block)
		twinText := bytes.Clone(text)
		masks, twinMasks := make([]uint64, 2*blocks), make([]uint64, 2*blocks)
		if !classify(text, masks) || !classifyGo(twinText, twinMasks) || !bytes.Equal(text, twinText) || !slices.Equal(masks, twinMasks) {
			t.Fatalf("classify gives %q %x, and its twin %q %x", text, masks, twinText, twinMasks)
		}
		got := positions(nil, masks)
		want := make([]int32, len(got))
		if flattenGo(want, masks); !slices.Equal(got, want) {
			t.Fatalf("flatten(%x) = %v, and its twin %v", masks, got, want)
		}
		text[rng.IntN(len(text))] |= 0x80
		if classify(text, masks) {
			t.Fatalf("%q passes as ASCII", text)
		}
	}
}

func TestStretchesChangeNoToken(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	marks := []string{"é", "\u0301", " \u0301", "’", "好", "\u00a0", "\xff"}
	var whole, part Splitter
	cuts := 0
	for range 300 {
		var text []byte
		for range rng.IntN(6) {
			text = append(append(text, randomASCII(rng, rng.IntN(400))...), marks[rng.IntN(len(marks))]...)
		}
		whole.Split(text)
		var got []string
		for rest := text; len(rest) > 0; cuts++ {
			n := Stretch(rest)
			part.Split(rest[:n])
			got, rest = append(got, part.strings()...), rest[n:]
		}
		if !slices.Equal(got, whole.strings()) {
			t.Fatalf("%q splits into %q, and in stretches into %q", text, whole.strings(), got)
		}
	}
	if cuts < 500 {
		t.Errorf("only %d stretches in 300 texts", cuts)
	}
}

func FuzzSplit(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for n := range 200 {
		f.Add(randomASCII(rng, n))
	}
	f.Add(bytes.Repeat([]byte("!"), 128))
	f.Add([]byte("Ångström ǆ ㌀ 한국어 e\u0323\u0302 ≠"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var s, plain Splitter
		s.Split(text)
		plain.normalize(text)
		plain.splitRunes()
		if !slices.Equal(s.strings(), plain.strings()) {
			t.Fatalf("Split(%q) = %q, and by the definition %q", text, s.strings(), plain.strings())
		}
		if cap(s.Text)-len(s.Text) < Slack {
			t.Fatalf("no slack after %q", text)
		}
		// Past 30 marks in a row, normalisation inserts a separator of its own.
		if decomposed := norm.NFD.Bytes(text); utf8.Valid(text) && !bytes.Contains(norm.NFKD.Bytes(text), []byte(norm.GraphemeJoiner)) {
			if plain.Split(decomposed); !slices.Equal(s.strings(), plain.strings()) {
				t.Fatalf("Split(%q) = %q, and decomposed %q", text, s.strings(), plain.strings())
			}
		}
	})
}

func BenchmarkClassify(b *testing.B) {
	text, masks := randomASCII(rand.New(rand.NewPCG(1, 2)), 16*block), make([]uint64, 32)
	for name, kernel := range map[string]func([]byte, []uint64) bool{"best": classify, "go": classifyGo} {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				kernel(text, masks)
			}
		})
	}
}
