package match

import (
	"bytes"
	"encoding/binary"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/indexfile"
	"github.com/minfeat/minfeat/tabhash"
)

// A term is a key together with a level, which says how much the key counts in its row.
// The level is in the lowest bits, and each level counts 1/√2 as much as the one before.
const (
	levelBits = 4
	levelMask = 1<<levelBits - 1
)

var levelShares = func() (shares [levelMask + 1]float64) {
	for level := range shares {
		shares[level] = math.Exp2(-float64(level) / 2)
	}
	return shares
}()

const (
	// fullLength is the number of characters up to which a cell's keys count in full. The
	// keys of a cell twice as long count half, or a description would drown out a name.
	fullLength = 50
	// wordLength is the number of characters that an entry of a list stands for.
	wordLength = 5
	// proseLength is the mean number of bytes from which a column holds prose. Any two long
	// texts share most of their fragments, so only the words are compared.
	proseLength = 400
	// kmerLength is rare by chance in DNA, and still survives a few mutations in a protein.
	kmerLength = 8
	// quantityLevel makes the keys of a number weigh about as much as those of a word.
	quantityLevel = 1
	// wordLevel halves a word, which its fragments stand for too, and which one slip changes.
	wordLevel = 2
	// savedLevel is for the keys of a saved index, which are mostly of three words: they prove
	// much when they agree, and little when they do not.
	savedLevel    = 4
	secondsPerDay = 24 * 60 * 60
)

// A number falls into a bin on each of these logarithmic scales, given in bins to a
// doubling, and a time into a bin of each of these widths, given in days. Nearer values
// share more bins.
var (
	binsPerDoubling = [...]float64{1, 2, 4}
	daysPerBin      = [...]float64{512, 64, 8}
)

// column is a column of the corpus that rows are compared by.
type column struct {
	datasets.Column
	prose bool
	salt  uint64 // keeps its keys apart from those of other columns
}

// newColumn decides from a sample of the corpus how the column at a position gives keys.
func newColumn(c datasets.Column, position int, sample []datasets.Row) column {
	size, filled := 0, 0
	for i := range sample {
		if fields := sample[i].Fields; position < len(fields) && len(fields[position].Text) > 0 {
			size += len(fields[position].Text)
			filled++
		}
	}
	return column{Column: c, prose: size > proseLength*filled, salt: tabhash.KeyString(0, c.Name)}
}

// keyer turns rows into terms, on one goroutine.
type keyer struct {
	columns []column
	speller speller
	buffer  []byte
	terms   []uint64
}

// appendTerms appends the terms of a row that has a field for each of k.columns. A key may
// come more than once, and its lowest level is then the one that counts.
func (k *keyer) appendTerms(dst []uint64, fields []datasets.Field) []uint64 {
	k.terms = dst
	for i := range fields {
		c, f := &k.columns[i], &fields[i]
		switch c.Kind {
		case datasets.Number:
			k.addNumber(c, f.Number)
		case datasets.Time:
			k.addTime(c, f.Number)
		case datasets.Sequence:
			k.addSequence(c, f.Text)
		case datasets.Sparse:
			k.addEntries(c, f.Entries)
		case corpus.SavedKeys:
			k.addSavedKeys(f.Text)
		default:
			k.addText(c, f.Text)
		}
	}
	return k.terms
}

func (k *keyer) add(key uint64, level int) { k.terms = append(k.terms, key&^levelMask|uint64(level)) }

// levelOf returns the level of the keys of a cell of some length.
func levelOf(length int) int {
	if length <= fullLength {
		return 0
	}
	return min(int(math.Round(2*math.Log2(float64(length)/fullLength))), levelMask)
}

// addText adds a key for each word and, unless the column is prose, for each fragment
// of three characters. Fragments belong to no column, so that a brand is also found in a title.
func (k *keyer) addText(c *column, text []byte) {
	words := k.speller.spell(text)
	if len(words) == 0 {
		return
	}
	level := levelOf(utf8.RuneCount(words))
	for word := range bytes.SplitSeq(words[:len(words)-1], []byte{' '}) {
		k.add(tabhash.Key(c.salt, word), min(level+wordLevel, levelMask))
	}
	if !c.prose {
		k.addFragments(words, level)
	}
}

func (k *keyer) addFragments(words []byte, level int) {
	const runeBits = 21
	const fragmentMask = 1<<(3*runeBits) - 1
	fragment := uint64(' ')
	for at, r := range string(words) {
		fragment = (fragment<<runeBits | uint64(r)) & fragmentMask
		if at > 0 {
			k.add(keymix.Scramble(fragment), level)
		}
	}
}

func (k *keyer) addSequence(c *column, letters []byte) {
	letters = bytes.ToUpper(letters)
	level, length := levelOf(len(letters)), min(kmerLength, len(letters))
	for at := 0; length > 0 && at+length <= len(letters); at++ {
		k.add(tabhash.Key(c.salt, letters[at:at+length]), level)
	}
}

// addEntries adds a key for the name and the sign of each entry.
func (k *keyer) addEntries(c *column, entries []datasets.Entry) {
	level := levelOf(wordLength * len(entries))
	for i := range entries {
		if e := &entries[i]; e.Value != 0 {
			k.buffer = e.AppendName(k.buffer[:0])
			k.add(mix(tabhash.Key(c.salt, k.buffer), math.Copysign(1, e.Value)), level)
		}
	}
}

// addSavedKeys adds the keys that an index has for a row.
func (k *keyer) addSavedKeys(data []byte) {
	for key := range slices.Chunk(data, indexfile.KeyBytes) {
		k.add(binary.LittleEndian.Uint64(key), savedLevel)
	}
}

func (k *keyer) addNumber(c *column, x float64) {
	if math.IsNaN(x) {
		return
	}
	k.add(mix(c.salt, x), quantityLevel)
	signed := mix(c.salt, math.Copysign(1, x+0))
	for _, bins := range binsPerDoubling {
		k.addBins(mix(signed, bins), bins*math.Log2(math.Abs(x)))
	}
}

func (k *keyer) addTime(c *column, seconds float64) {
	if math.IsNaN(seconds) {
		return
	}
	k.add(mix(c.salt, seconds), quantityLevel)
	for _, days := range daysPerBin {
		k.addBins(mix(c.salt, days), seconds/secondsPerDay/days)
	}
}

// addBins adds the two bins of width 1 that hold x. They overlap by half, so that values
// on both sides of one bin's edge still share the other.
func (k *keyer) addBins(scale uint64, x float64) {
	k.add(mix(scale, math.Floor(x)), quantityLevel)
	k.add(mix(scale, math.Floor(x+0.5)-0.5), quantityLevel)
}

func mix(key uint64, x float64) uint64 {
	return keymix.Scramble(key ^ keymix.Scramble(math.Float64bits(x+0)+1)) // -0 + 0 is 0
}
