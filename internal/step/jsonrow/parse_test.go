package jsonrow

import (
	"encoding/json"
	"testing"
	"unicode/utf8"
)

// FuzzStrings holds the reading of strings to encoding/json.
func FuzzStrings(f *testing.F) {
	f.Add(`a\"\\\/\b\u00e9\ud83d\ude00\ud83d\u0041`)
	f.Fuzz(func(t *testing.T, inside string) {
		var want string
		if json.Unmarshal([]byte(`"`+inside+`"`), &want) != nil || !utf8.ValidString(inside) {
			return
		}
		p := parser{o: new(Object), data: []byte(`"` + inside + `"`)}
		if got, err := p.string(); err != nil || string(got) != want {
			t.Fatalf("got %q, %v; want %q", got, err, want)
		}
	})
}
