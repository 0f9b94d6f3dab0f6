package hashing

import (
	"bytes"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
)

// textPiece is the size from which a text is split piece by piece.
const textPiece = 1 << 16

// gramStream holds a stretch of a text's symbols, words or characters, as hashes.
type gramStream struct {
	lengths spec.Range // of the n-grams that are wanted
	symbols []uint64
	texts   []string // the symbols as the user would read them, when naming
	done    int      // leading symbols at which n-grams have been ended already
	total   int      // symbols of the text that n-grams have been ended at
}

func (g *gramStream) reset(lengths spec.Range) {
	*g = gramStream{lengths: lengths, symbols: g.symbols[:0], texts: g.texts[:0]}
}

// extend gives the key of an n-gram from that of its first n-1 symbols.
func extend(gram, symbol uint64) uint64 { return keymix.Extend(gram, symbol) }

func (k *keyer) addText(column int, text []byte, words, chars spec.Range) {
	k.splitter.KeepCase = k.settings.KeepCase
	k.words.reset(words)
	k.chars.reset(chars)
	for len(text) > 0 {
		n := pieceLength(text)
		k.addPiece(column, text[:n])
		text = text[n:]
	}
	k.addIfShort(column, &k.words)
	if len(k.chars.symbols) > 0 {
		k.pushChar(column, ' ')
		k.addGrams(column, &k.chars)
		k.addIfShort(column, &k.chars)
	}
}

func (k *keyer) addPiece(column int, text []byte) {
	for len(text) > 0 {
		n := tokens.Stretch(text)
		k.splitter.Split(text[:n])
		text = text[n:]
		if k.words.lengths.Max > 0 {
			k.pushWords(column)
		}
		if k.chars.lengths.Max > 0 {
			k.pushChars(column)
		}
	}
	if k.words.lengths.Max > 0 {
		k.addGrams(column, &k.words)
	}
}

// pieceLength cuts a long text before white space, where no token can notice.
func pieceLength(text []byte) int {
	if len(text) > textPiece {
		if i := bytes.IndexAny(text[textPiece:], " \t\r\n"); i >= 0 {
			return textPiece + i
		}
	}
	return len(text)
}

// pushWords hashes the splitter's tokens.
func (k *keyer) pushWords(column int) {
	s, g, salt := &k.splitter, &k.words, &k.salts[column]
	n := len(s.Starts)
	g.symbols = slices.Grow(g.symbols, n)[:len(g.symbols)+n]
	keymix.Words(g.symbols[len(g.symbols)-n:], s.Text, s.Starts, s.Ends, salt.wordLo, salt.wordHi)
	if k.naming {
		for i := range n {
			g.texts = append(g.texts, k.gap(i)+string(s.Text[s.Starts[i]:s.Ends[i]]))
		}
	}
}

// gap returns the space that stands before the splitter's token i, if any.
func (k *keyer) gap(i int) string {
	if i == 0 || k.splitter.Ends[i-1] < k.splitter.Starts[i] {
		return " "
	}
	return ""
}

// pushChars pushes the characters of the splitter's tokens, with one space for
// each run of white space and one before the first.
func (k *keyer) pushChars(column int) {
	s := &k.splitter
	for i, start := range s.Starts {
		if k.gap(i) != "" {
			k.pushChar(column, ' ')
		}
		for token := s.Text[start:s.Ends[i]]; len(token) > 0; {
			r, size := utf8.DecodeRune(token)
			token = token[size:]
			k.pushChar(column, r)
		}
	}
}

func (k *keyer) pushChar(column int, r rune) {
	g := &k.chars
	if len(g.symbols) >= keyBlock {
		k.addGrams(column, g)
	}
	g.symbols = append(g.symbols, fold(uint64(r)^k.salts[column].char, mixer))
	if k.naming {
		g.texts = append(g.texts, string(r))
	}
}

// addGrams adds the n-grams that end at g's new symbols, and keeps only the
// symbols that later n-grams can start at.
func (k *keyer) addGrams(column int, g *gramStream) {
	r := g.lengths
	// grams[i] is the key of the n-gram that starts at symbol i.
	grams := g.symbols
	k.grams = slices.Grow(k.grams[:0], len(grams))
	for n := 1; n <= min(r.Max, len(g.symbols)); n++ {
		if n > 1 {
			last := g.symbols[n-1:]
			keymix.ExtendAll(k.grams[:len(last)], grams, last)
			grams = k.grams[:len(last)]
		}
		if n < r.Min {
			continue
		}
		first, start := max(0, g.done-n+1), len(k.keys)
		k.keys = append(k.keys, grams[first:]...)
		k.countRepeats(start)
		for i := first; k.naming && i < len(grams); i++ {
			k.nameGram(column, g, i, n)
		}
		k.drainIfFull()
	}
	g.total += len(g.symbols) - g.done
	g.done = min(len(g.symbols), r.Max-1)
	g.symbols = append(g.symbols[:0], g.symbols[len(g.symbols)-g.done:]...)
	if k.naming {
		g.texts = g.texts[len(g.texts)-g.done:]
	}
}

// addIfShort gives a text that is shorter than the shortest n-gram one key.
func (k *keyer) addIfShort(column int, g *gramStream) {
	r := g.lengths
	if g.total == 0 || g.total >= r.Min {
		return
	}
	key := g.symbols[0]
	for _, symbol := range g.symbols[1:] {
		key = extend(key, symbol)
	}
	k.keys = append(k.keys, key)
	if k.naming {
		k.nameGram(column, g, 0, g.total)
	}
}

// nameGram names the next key after the n symbols from position i.
func (k *keyer) nameGram(column int, g *gramStream, i, n int) {
	t := spec.Token{Column: k.settings.Schema.Columns[column].Name, Text: strings.Join(g.texts[i:i+n], ""), Fragment: g == &k.chars}
	if !t.Fragment {
		t.Text = strings.TrimPrefix(t.Text, " ")
	}
	k.names = append(k.names, t)
}
