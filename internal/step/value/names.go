package value

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// FoldName gives the spelling by which a column is matched.
func FoldName(name string) string {
	words := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
	return norm.NFC.String(strings.ToLower(strings.Join(words, "_")))
}

// Excerpt quotes the start of a user's text for a message.
func Excerpt[T string | []byte](s T) string {
	if start := Clip(s, 40); len(start) < len(s) {
		return strconv.Quote(string(start) + "...")
	}
	return strconv.Quote(string(s))
}

// Clip returns at most n bytes of s, without splitting a character.
func Clip[T string | []byte](s T, n int) T {
	if len(s) <= n {
		return s
	}
	for least := max(0, n-utf8.UTFMax+1); n > least && !utf8.RuneStart(s[n]); {
		n--
	}
	return s[:n]
}
