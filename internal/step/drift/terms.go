package drift

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"maps"
	"math"
	"slices"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/tabhash"
)

// The most terms that are listed: of categories or items, of words, and of a column
// that so long a list would not cover.
const (
	mostValues = 256
	mostWords  = 128
	openValues = 32
)

// closedShare of a column's values must be listed before new ones are a surprise.
const closedShare = 0.8

// Terms lists the commonest categories, items or words of a column, by their hashes.
type Terms struct {
	// Listed has termBytes for each, commonest first: its fingerprint in little-endian
	// order, and the square root of its share in 255ths.
	Listed []byte `json:"listed,omitempty"`
	// Known is the share of the terms of like rows that is listed. Respelt is the share
	// that differs from a listed one only in spelling.
	Known   float32 `json:"known"`
	Respelt float32 `json:"respelt,omitempty"`
}

const termBytes = 5

// fingerprint is a short hash of a term. Its low spellingBits are of the exact spelling, and
// the others are the same for all spellings of one name.
type fingerprint uint32

const spellingBits = 12

func (f fingerprint) name() fingerprint { return f >> spellingBits }

func fingerprintOf(name []byte) fingerprint {
	const spelling = 1<<spellingBits - 1
	return fingerprint(tabhash.Key(0, plainSpelling(name))&^spelling | tabhash.Key(1, name)&spelling)
}

// plainSpelling drops case, accents, spaces, punctuation and leading zeros.
func plainSpelling(name []byte) []byte {
	plain := bytes.Map(func(r rune) rune {
		if unicode.IsSpace(r) || unicode.IsPunct(r) || unicode.Is(unicode.Mn, r) {
			return -1
		}
		return unicode.ToLower(unicode.ToUpper(r))
	}, norm.NFKD.Bytes(name))
	if plain = bytes.TrimLeft(plain, "0"); len(plain) == 0 {
		return name // "?" is no spelling of "0"
	}
	return plain
}

func mostTerms(kind raw.Kind) int {
	if kind == raw.Text {
		return mostWords
	}
	return mostValues
}

// termList is the terms of a sample. Each cell goes to one of two halves at random, so that a
// list that is made of one half can be tried on the other.
type termList struct {
	halves      [2][]fingerprint
	half, cells int
	names       map[string]fingerprint
}

func (l *termList) startCell() {
	if l.cells++; l.cells == 1 {
		const room = SampleRows * 6 / 10 // a half, and what chance adds
		l.halves = [2][]fingerprint{make([]fingerprint, 0, room), make([]fingerprint, 0, room)}
	}
	l.half = int(splitmix.Mix(uint64(l.cells)) >> 63)
}

func (l *termList) add(f fingerprint) { l.halves[l.half] = append(l.halves[l.half], f) }

func (l *termList) addIndex(index uint64) { l.add(fingerprint(splitmix.Mix(index))) }

// addWord takes a word whose case has been folded, and so has one spelling.
func (l *termList) addWord(word []byte) { l.add(fingerprint(tabhash.Key(0, word))) }

func (l *termList) addName(name []byte) {
	f, seen := l.names[string(name)]
	if !seen {
		if l.names == nil {
			l.names = map[string]fingerprint{}
		}
		f = fingerprintOf(name)
		l.names[string(name)] = f
	}
	l.add(f)
}

func (l *termList) count() int { return len(l.halves[0]) + len(l.halves[1]) }

// shares has the share of each of some terms.
type shares map[fingerprint]float64

// sharesOf leaves out the terms that occur less often than fewest.
func sharesOf(fewest int, lists ...[]fingerprint) shares {
	counts, total := map[fingerprint]int{}, 0
	for _, list := range lists {
		total += len(list)
		for _, f := range list {
			counts[f]++
		}
	}
	s := shares{}
	for f, count := range counts {
		if count >= fewest {
			s[f] = ratio(count, total)
		}
	}
	return s
}

func (s shares) commonestFirst() []fingerprint {
	return slices.SortedFunc(maps.Keys(s), func(a, b fingerprint) int { return cmp.Or(cmp.Compare(s[b], s[a]), cmp.Compare(a, b)) })
}

// list returns the commonest terms, with no figures yet.
func (s shares) list(most int) *Terms {
	t := new(Terms)
	for _, f := range s.commonestFirst()[:min(most, len(s))] {
		t.Listed = binary.LittleEndian.AppendUint32(t.Listed, uint32(f))
		t.Listed = append(t.Listed, byte(max(1, math.Round(math.MaxUint8*math.Sqrt(s[f])))))
	}
	return t
}

func newTerms(l *termList, most int) *Terms {
	const repeated = 2 // a term that occurs once is one row's own, and is never listed
	if l.count() == 0 {
		return nil
	}
	known, respelt := sharesOf(repeated, l.halves[0]).list(most).match(l.halves[1])
	if known < closedShare && most == mostValues {
		return newTerms(l, openValues)
	}
	t := sharesOf(repeated, l.halves[:]...).list(most)
	t.Known, t.Respelt = roundShare(known), roundShare(respelt)
	return t
}

// term returns the listed term whose bytes start the slice.
func term(listed []byte) (f fingerprint, share float64) {
	root := float64(listed[termBytes-1]) / math.MaxUint8
	return fingerprint(binary.LittleEndian.Uint32(listed)), root * root
}

func (t *Terms) shares() shares {
	s := make(shares, len(t.Listed)/termBytes)
	for listed := range slices.Chunk(t.Listed, termBytes) {
		f, share := term(listed)
		s[f] = share
	}
	return s
}

func (t *Terms) listedShare() (total float64) {
	for listed := range slices.Chunk(t.Listed, termBytes) {
		_, share := term(listed)
		total += share
	}
	return total
}

// standing is what a list knows of a term.
type standing int

const (
	unlisted standing = iota
	respelt
	listed
)

// standings returns a function that looks terms up in the list.
func (t *Terms) standings() func(fingerprint) standing {
	exact, names := t.shares(), map[fingerprint]bool{}
	for f := range exact {
		names[f.name()] = true
	}
	return func(f fingerprint) standing {
		if _, found := exact[f]; found {
			return listed
		}
		if names[f.name()] {
			return respelt
		}
		return unlisted
	}
}

// match returns the shares of some terms that are listed, and that are respelt.
func (t *Terms) match(lists ...[]fingerprint) (knownShare, respeltShare float64) {
	var counts [listed + 1]int
	standingOf, total := t.standings(), 0
	for _, list := range lists {
		total += len(list)
		// Many columns mostly repeat one value, which then needs no look-up.
		var last standing
		for i, f := range list {
			if i == 0 || f != list[i-1] {
				last = standingOf(f)
			}
			counts[last]++
		}
	}
	return ratio(counts[listed], total), ratio(counts[respelt], total)
}

// first returns t with only its commonest terms. t may be nil.
func (t *Terms) first(most int) *Terms {
	if t == nil || len(t.Listed) <= most*termBytes {
		return t
	}
	short := &Terms{Listed: t.Listed[:most*termBytes]}
	lost := t.listedShare() - short.listedShare()
	short.Known = roundShare(float64(t.Known) - lost)
	// A term that has left the list may be another spelling of one that stays.
	respeltShare, standingOf := float64(t.Respelt), short.standings()
	for left := range slices.Chunk(t.Listed[most*termBytes:], termBytes) {
		if f, share := term(left); standingOf(f) == respelt {
			respeltShare += share
		}
	}
	short.Respelt = roundShare(respeltShare)
	return short
}

// mergeTerms describes a mixture in which later has the given weight. Either may be nil.
func mergeTerms(earlier, later *Terms, weight float64, most int) *Terms {
	switch {
	case earlier == nil:
		return later
	case later == nil:
		return earlier
	}
	both := earlier.shares()
	for f := range both {
		both[f] *= 1 - weight
	}
	for f, share := range later.shares() {
		both[f] = min(1, both[f]+weight*share)
	}
	merged := both.list(len(both))
	merged.Known = roundShare(mix(earlier.Known, later.Known, weight))
	merged.Respelt = roundShare(mix(earlier.Respelt, later.Respelt, weight))
	if merged.Known < closedShare && most == mostValues {
		most = openValues
	}
	return merged.first(most)
}

func (t *Terms) check() error {
	switch {
	case t == nil:
		return nil
	case !isShare(t.Known) || !isShare(t.Respelt):
		return errShare
	case len(t.Listed)%termBytes != 0:
		return errors.New("the list of terms is cut short")
	}
	return nil
}
