package hashing

import (
	"math"
	"slices"
	"strconv"
	"time"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/internal/step/value"
)

const (
	// comparedBytes is how much of a cell's text is compared, which bounds the cost of a row.
	comparedBytes = 1 << 13

	fragmentLength, runLength = 3, 5
)

// A joint is what stands before a word.
type joint uint8

const (
	spaceJoint joint = iota // the start of the cell, or anything with white space in it
	pointJoint              // a full stop and nothing else
	otherJoint
)

// spelling is a cell in the form in which it is compared: the letters and digits of its
// words, with nothing between them.
type spelling struct {
	letters []rune
	words   []word
}

// word is a stretch of spelling.letters.
type word struct {
	start, end int
	joint      joint
}

// speller turns cells into spellings, and those into pieces.
type speller struct {
	splitter tokens.Splitter
	text     []byte
	piece    []rune
}

// textOf returns a cell of any kind as text, so that columns of two kinds can be compared.
func (s *speller) textOf(kind raw.Kind, f *raw.Field) []byte {
	const day = 24 * 60 * 60
	s.text = s.text[:0]
	switch {
	case kind == raw.Sparse:
		for i := 0; i < len(f.Entries) && len(s.text) < comparedBytes; i++ {
			if f.Entries[i].Value != 0 {
				s.text = append(f.Entries[i].AppendName(s.text), ' ')
			}
		}
	case kind != raw.Number && kind != raw.Time:
		return f.Text
	case math.IsNaN(f.Number) || math.IsInf(f.Number, 0):
	case kind == raw.Number:
		s.text = strconv.AppendFloat(s.text, f.Number, 'f', -1, 64)
	case math.Mod(f.Number, day) == 0:
		s.text = calendar.Time(f.Number).AppendFormat(s.text, time.DateOnly)
	default:
		s.text = calendar.Time(f.Number).AppendFormat(s.text, time.DateTime)
	}
	return s.text
}

// spell sets dst to the spelling of a cell.
func (s *speller) spell(dst *spelling, kind raw.Kind, f *raw.Field) {
	dst.letters, dst.words = dst.letters[:0], dst.words[:0]
	s.splitter.Split(value.Clip(s.textOf(kind, f), comparedBytes))
	text, starts, ends := s.splitter.Text, s.splitter.Starts, s.splitter.Ends
	spaced := true // whether white space has come since the last word
	var lastEnd int32
	for i, start := range starts {
		spaced = spaced || ends[i-1] < start
		w := word{start: len(dst.letters), joint: otherJoint}
		dst.letters = appendLetters(dst.letters, text[start:ends[i]])
		if w.end = len(dst.letters); w.end == w.start {
			continue
		}
		if spaced {
			w.joint = spaceJoint
		} else if start == lastEnd+1 && text[lastEnd] == '.' {
			w.joint = pointJoint
		}
		dst.words = append(dst.words, w)
		spaced, lastEnd = false, ends[i]
	}
}

// appendLetters appends the letters, digits and marks of a token.
func appendLetters(dst []rune, token []byte) []rune {
	// These blocks hold the Latin letters with accents.
	const latinEnd, additionalStart, additionalEnd = 0x250, 0x1e00, 0x1f00
	for len(token) > 0 {
		r, size := rune(token[0]), 1
		if r >= utf8.RuneSelf {
			r, size = utf8.DecodeRune(token)
		}
		switch {
		case r < utf8.RuneSelf:
			if 'a' <= r && r <= 'z' || isDigitRune(r) {
				dst = append(dst, r)
			}
		case unicode.IsLetter(r) || unicode.IsNumber(r) || unicode.IsMark(r):
			if r < latinEnd || additionalStart <= r && r < additionalEnd {
				if parts := norm.NFD.Properties(token).Decomposition(); parts != nil {
					r, _ = utf8.DecodeRune(parts)
				}
			}
			dst = append(dst, r)
		}
		token = token[size:]
	}
	return dst
}

func isDigitRune(r rune) bool { return '0' <= r && r <= '9' }

// eachPiece calls visit for the pieces of a spelling, with repeats. visit must not keep them.
func (s *speller) eachPiece(kind spec.Pieces, cell *spelling, visit func(piece []rune)) {
	switch kind {
	case spec.WordPieces:
		for _, w := range cell.words {
			visit(cell.letters[w.start:w.end])
		}
	case spec.FragmentPieces:
		s.piece = append(s.piece[:0], ' ')
		for _, w := range cell.words {
			s.piece = append(s.piece, cell.letters[w.start:w.end]...)
			s.piece = append(s.piece, ' ')
		}
		eachGram(s.piece, fragmentLength, visit)
	case spec.RunPieces:
		if n := len(cell.letters); n > 0 {
			eachGram(cell.letters, min(n, runLength), visit)
		}
	case spec.CodePieces:
		eachCode(cell, visit)
	case spec.NumberPieces:
		s.eachNumber(cell, visit)
	}
}

func eachGram(letters []rune, length int, visit func([]rune)) {
	for end := length; end <= len(letters); end++ {
		visit(letters[end-length : end])
	}
}

func eachCode(cell *spelling, visit func([]rune)) {
	start := 0
	for i, w := range cell.words {
		if i+1 < len(cell.words) && cell.words[i+1].joint != spaceJoint {
			continue
		}
		if code := cell.letters[start:w.end]; slices.ContainsFunc(code, isDigitRune) {
			visit(code)
		}
		start = w.end
	}
}

func (s *speller) eachNumber(cell *spelling, visit func([]rune)) {
	at := 0 // letters before this are done with
	for i, w := range cell.words {
		for at < w.end {
			whole := leadingDigits(cell.letters[at:w.end])
			if at += max(len(whole), 1); len(whole) == 0 {
				continue
			}
			s.piece = append(s.piece[:0], whole...)
			if at == w.end && i+1 < len(cell.words) && cell.words[i+1].joint == pointJoint {
				decimals := leadingDigits(cell.letters[at:cell.words[i+1].end])
				at += len(decimals)
				if slices.ContainsFunc(decimals, func(r rune) bool { return r != '0' }) {
					s.piece = append(append(s.piece, '.'), decimals...)
				}
			}
			visit(s.piece)
		}
	}
}

func leadingDigits(letters []rune) []rune {
	n := 0
	for n < len(letters) && isDigitRune(letters[n]) {
		n++
	}
	return letters[:n]
}

// hashState is 64-bit FNV-1a over code points. It depends on no column, since pieces meet
// across columns, and starts with a name that keeps one kind of piece apart from another.
type hashState uint64

const fnvOffset, fnvPrime = 0xcbf29ce484222325, 0x100000001b3

func startHash(name string) hashState {
	h := hashState(fnvOffset)
	for _, r := range name {
		h = h.with(r)
	}
	return h.with(':')
}

func (h hashState) with(letters ...rune) hashState {
	for _, r := range letters {
		h = (h ^ hashState(r)) * fnvPrime
	}
	return h
}

// sum mixes the state, whose high bits know little of the last letters.
func (h hashState) sum() uint32 { return uint32(scramble(uint64(h))) }
