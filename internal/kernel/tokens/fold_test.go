package tokens

import (
	"bytes"
	"testing"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/cases"
)

func TestPlainFoldingIsThatOfPackageCases(t *testing.T) {
	caser := cases.Fold()
	check := func(text []byte) {
		got, want := appendFoldedPlain(nil, text), caser.Bytes(text)
		if !bytes.Equal(got, want) {
			t.Fatalf("%+q folds to %+q, want %+q", text, got, want)
		}
	}
	for r := range rune(unicode.MaxRune + 1) {
		check(utf8.AppendRune(nil, r))
	}
	for _, text := range []string{"", "STRAßE İ ΟΔΟΣ", "É\xffÉ", "É\xe1\xbe", "\xc3É"} {
		check([]byte(text))
	}
}
