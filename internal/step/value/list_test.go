package value

import (
	"encoding/json"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"unicode/utf8"
)

func texts(members []Member) (all []string) {
	for _, m := range members {
		all = append(all, string(m.Text))
	}
	return all
}

func TestBracketedLists(t *testing.T) {
	for list, want := range map[string]string{
		`['a', "it's", 'b\'c\n']`:             "a|it's|b'c\n",
		`['a' 'b c']`:                         "a|b c",
		"[ 1.  -2.5e-01\n  nan]":              "1.|-2.5e-01|nan",
		"[[1, 2], [3]]":                       "1|2|3",
		"array([1., 2.], dtype=float32)":      "1.|2.",
		"tensor([0.5])":                       "0.5",
		"[np.float64(0.5), np.str_('a')]":     "0.5|a",
		"[ True False]":                       "True|False",
		`{Drama,"Film, Noir"}`:                "Drama|Film, Noir",
		"[Action (Books), Film Noir]":         "Action (Books)|Film Noir",
		`["\u00e9\ud83d\ude00", '\xe9\d', a]`: `é😀|é\d|a`,
		"(1,)":                                "1",
		"[]":                                  "",
		"set()":                               "",
	} {
		members, ok := AppendBracketed(nil, []byte(list))
		if got := strings.Join(texts(members), "|"); !ok || got != want {
			t.Errorf("%s has %q (%v), want %q", list, got, ok, want)
		}
	}
	for _, text := range []string{"", "a", "array", "[1", "['a]", "[1] and [2]", "(555) 123", "{'a': 1}", `["a\`} {
		if members, ok := AppendBracketed(nil, []byte(text)); ok {
			t.Errorf("%s is read as %q", text, texts(members))
		}
	}
}

func TestListsAsGoPrintsThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	letters := []rune(`ab ,'"\[]<é😀` + "\n\x01")
	for range 300 {
		want, quoted := make([]string, 1+rng.IntN(3)), "["
		for i := range want {
			for range rng.IntN(6) {
				want[i] += string(letters[rng.IntN(len(letters))])
			}
			quoted += strconv.QuoteToASCII(want[i]) + " "
		}
		encoded, err := json.Marshal(want)
		if err != nil {
			t.Fatal(err)
		}
		for _, list := range []string{string(encoded), quoted + "]"} {
			if members, ok := AppendBracketed(nil, []byte(list)); !ok || !slices.Equal(texts(members), want) {
				t.Fatalf("%s has %q (%v)", list, texts(members), ok)
			}
		}
	}
}

func FuzzBracketed(f *testing.F) {
	for _, seed := range []string{`['a\ud83d', "\U0001f600"]`, "array([1. ... 2.], dtype=x)", "[np.int64(1)]", "[)]", "{(}"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		members, _ := AppendBracketed(nil, text)
		for _, m := range members {
			if utf8.Valid(text) && !utf8.Valid(m.Text) {
				t.Errorf("%q has the member %q", text, m.Text)
			}
		}
	})
}
