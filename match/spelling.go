package match

import (
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/minfeat/minfeat/internal/kernel/tokens"
)

// joiners are the marks that people put within one word or leave out, as in
// "KX-TG1032", "I.B.M." and "O'Neil".
const joiners = "-./'’‐‑"

// speller removes the differences between two spellings that say nothing: case, accents,
// punctuation and spacing.
type speller struct {
	splitter tokens.Splitter
	words    []byte
}

// spell returns the words of a text, each with one space after it. They are valid
// until the next call.
func (s *speller) spell(text []byte) []byte {
	s.splitter.Split(text)
	s.words = s.words[:0]
	// The last word ends at wordEnd, and a token that starts at joinAt continues it.
	wordEnd, joinAt := int32(-1), int32(-1)
	for i, start := range s.splitter.Starts {
		end := s.splitter.Ends[i]
		token := s.splitter.Text[start:end]
		if first, size := utf8.DecodeRune(token); size == len(token) && unicode.IsPunct(first) {
			if start == wordEnd && strings.ContainsRune(joiners, first) {
				joinAt = end
			}
			continue
		}
		if start == joinAt {
			s.words = s.words[:len(s.words)-1]
		}
		s.words = append(appendUnaccented(s.words, token), ' ')
		wordEnd = end
	}
	return s.words
}

// appendUnaccented appends a token with the base letter in place of each Latin or Greek
// letter that has an accent. In other scripts a mark often makes another letter.
func appendUnaccented(dst, token []byte) []byte {
	for at, r := range string(token) {
		if r < utf8.RuneSelf {
			dst = append(dst, byte(r))
			continue
		}
		if parts := norm.NFD.Properties(token[at:]).Decomposition(); parts != nil && unicode.In(r, unicode.Latin, unicode.Greek) {
			r, _ = utf8.DecodeRune(parts)
		}
		dst = utf8.AppendRune(dst, r)
	}
	return dst
}
