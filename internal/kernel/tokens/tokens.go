// Package tokens normalises text and splits it into tokens.
//
// Text is put in Unicode form NFKC and case-folded, and invisible format
// characters are dropped. A token is then a run of letters, digits, marks and
// underscores, or one character of any other visible kind. Characters of the
// scripts that put no spaces between words (Han, kana, Hangul, Thai, Lao, Khmer
// and Myanmar) are each a token too.
package tokens

import (
	"math/bits"
	"slices"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Slack is the spare capacity that follows Splitter.Text, so that a token can
// be loaded in whole words.
const Slack = 64

// block is the number of bytes that one mask describes.
const block = 64

// Splitter holds the tokens of one text. Its zero value is ready for use, and
// its fields are valid until the next call of Split.
type Splitter struct {
	// KeepCase turns case folding off.
	KeepCase bool

	// Text is the normalised text.
	Text []byte
	// Token i is Text[Starts[i]:Ends[i]].
	Starts, Ends []int32

	masks    []uint64
	composed []byte
	folded   []byte
	iter     norm.Iter
	folder   folder
}

// Split normalises and splits text, which must be shorter than 2 GiB once normalised.
func (s *Splitter) Split(text []byte) {
	if !s.splitASCII(text) {
		s.normalize(text)
		s.splitRunes()
	}
}

// splitASCII finds the tokens of an ASCII text from bit masks, 64 bytes at a
// time. It reports false, with nothing done, for any other text.
func (s *Splitter) splitASCII(text []byte) bool {
	blocks := len(text)/block + 1 // at least one byte of padding ends the last token
	s.Text = append(slices.Grow(s.Text[:0], blocks*block+Slack), text...)
	padded := s.Text[:blocks*block]
	clear(padded[len(text):])
	s.masks = slices.Grow(s.masks[:0], 2*blocks)[:2*blocks]
	if !classify(padded, s.masks) {
		return false
	}
	if s.KeepCase {
		copy(s.Text, text)
	}
	var inWord, afterSingle uint64
	for i := 0; i < len(s.masks); i += 2 {
		word, single := s.masks[i], s.masks[i+1]
		follows := word<<1 | inWord
		s.masks[i] = word&^follows | single
		s.masks[i+1] = follows&^word | single<<1 | afterSingle
		inWord, afterSingle = word>>63, single>>63
	}
	s.Starts = positions(s.Starts, s.masks)
	s.Ends = positions(s.Ends, s.masks[1:])
	return true
}

// positions lists the set bits of every second mask.
func positions(dst []int32, masks []uint64) []int32 {
	total := 0
	for i := 0; i < len(masks); i += 2 {
		total += bits.OnesCount64(masks[i])
	}
	dst = slices.Grow(dst[:0], total+spill)[:total+spill]
	flatten(dst, masks)
	return dst[:total]
}

// normalize sets s.Text. ASCII stretches pass the Unicode tables by.
func (s *Splitter) normalize(text []byte) {
	out := s.Text[:0]
	for len(text) > 0 {
		i := 0
		for i < len(text) && text[i] < utf8.RuneSelf {
			i++
		}
		j := i
		for j < len(text) && text[j] >= utf8.RuneSelf {
			j++
		}
		if i > 0 && j > i {
			i-- // a mark may combine with the letter before it
		}
		out = append(out, text[:i]...)
		for at := len(out) - i; at < len(out) && !s.KeepCase; at++ {
			out[at] = lower(out[at])
		}
		if j > i {
			out = appendVisible(out, s.fold(s.compose(text[i:j])))
		}
		text = text[j:]
	}
	s.Text = slices.Grow(out, Slack)
}

func (s *Splitter) compose(text []byte) []byte {
	if norm.NFKC.QuickSpan(text) == len(text) {
		return text
	}
	s.composed = s.composed[:0]
	for s.iter.Init(norm.NFKC, text); !s.iter.Done(); {
		s.composed = append(s.composed, s.iter.Next()...)
	}
	return s.composed
}

func (s *Splitter) fold(text []byte) []byte {
	if s.KeepCase {
		return text
	}
	s.folded = s.folder.appendFolded(slices.Grow(s.folded[:0], len(text)), text)
	return s.folded
}

// appendVisible drops invisible characters and straightens the quotes that
// word processors curl.
func appendVisible(dst, text []byte) []byte {
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		switch {
		case r == '‘' || r == '’':
			dst = append(dst, '\'')
		case r == '“' || r == '”':
			dst = append(dst, '"')
		case r == zeroWidthSpace:
			dst = append(dst, ' ')
		case r < utf8.RuneSelf || isCommonHan(r) || !unicode.In(r, unicode.Cf, unicode.Variation_Selector):
			dst = append(dst, text[:size]...)
		}
		text = text[size:]
	}
	return dst
}

const zeroWidthSpace = 0x200b

// splitRunes is the definition of a token.
func (s *Splitter) splitRunes() {
	s.Starts, s.Ends = s.Starts[:0], s.Ends[:0]
	previous := space
	for i := 0; i < len(s.Text); {
		c, size := asciiClass[s.Text[i]&0x7f], 1
		if s.Text[i] >= utf8.RuneSelf {
			var r rune
			r, size = utf8.DecodeRune(s.Text[i:])
			c = classOf(r)
		}
		switch {
		case c == word && previous == word:
			s.Ends[len(s.Ends)-1] += int32(size)
		case c != space:
			s.Starts = append(s.Starts, int32(i))
			s.Ends = append(s.Ends, int32(i+size))
		}
		previous = c
		i += size
	}
}
