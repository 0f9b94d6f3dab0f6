package hashing

import (
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/kernel/tokens"
	"github.com/minfeat/minfeat/tabhash"
)

// keyBlock is the number of keys at which a long row hands them on, so that
// memory does not follow a row's length.
const keyBlock = 1 << 14

const mixer, stepper = keymix.Mixer, keymix.Stepper

func fold(a, b uint64) uint64 { return keymix.Fold(a, b) }

func scramble(x uint64) uint64 { return keymix.Scramble(x) }

// variant derives the nth of a family of keys from its base.
func variant(base, n uint64) uint64 { return scramble(base + n*stepper) }

// salts keep the keys of different columns, and of different kinds of token in
// one column, apart. They depend on the seed and the column's identity.
type salts struct{ value, wordLo, wordHi, char uint64 }

func newSalts(seed uint64, identity string) salts {
	base := tabhash.KeyString(seed, identity)
	return salts{variant(base, 1), variant(base, 2), variant(base, 3), variant(base, 4)}
}

func columnSalts(s *spec.Settings) []salts {
	all := make([]salts, len(s.Schema.Columns))
	for i := range all {
		all[i] = newSalts(s.Seed, s.Identity(i))
	}
	return all
}

// keyer turns rows into keys. Keys need only differ where their tokens differ:
// the randomness that the theorems ask for comes from mixed tabulation later.
type keyer struct {
	*Featurizer
	keys []uint64
	// drain, if set, takes the keys of a long row before the row is done.
	drain func(keys []uint64)
	// With naming set, names describes keys, one for one. drain is then nil.
	naming bool
	names  []spec.Token

	splitter     tokens.Splitter
	words, chars gramStream
	grams        []uint64 // scratch, for n-grams and grids
	cells        []crossedCell
	categories   []uint64 // the keys of the row's plain categories
	point        Point
	repeats      map[uint64]uint64

	// Each key from position weighed on is still to be made weight keys.
	weight, weighed int
	vector, rotated []float32
}

// startRow forgets the cells and the tokens of the last row.
func (k *keyer) startRow() {
	k.cells = k.cells[:0]
	k.point.comparing = false
	if len(k.repeats) > keyBlock {
		k.repeats = nil // clearing would cost every later row this row's size
	}
	if len(k.repeats) > 0 {
		clear(k.repeats)
	}
}

// addRow appends the keys of row to k.keys.
func (k *keyer) addRow(row *raw.Row) {
	if row.Skipped && len(row.Fields) != len(k.salts) {
		return
	}
	k.startRow()
	if k.plain != nil && !k.naming && !row.Skipped {
		k.addPlain(row)
		return
	}
	for i := range row.Fields {
		k.addColumn(i, &row.Fields[i])
	}
	k.addOtherViews(row)
	if k.grids != nil {
		k.addGrids(row)
	}
	if k.settings.Cross > 1 {
		k.addCrosses()
	}
}

func (k *keyer) addField(column int, f *raw.Field) {
	switch k.settings.Schema.Columns[column].Kind {
	case raw.Text:
		k.addText(column, f.Text, k.settings.Words, k.settings.Chars)
	case raw.Sequence:
		k.addSequence(column, f.Text)
	case raw.Category:
		k.addCategory(column, f.Text)
	case raw.Number:
		k.addNumber(column, f.Number)
	case raw.Time:
		k.addTime(column, f.Number)
	case raw.Sparse:
		k.addEntries(column, f.Entries)
	}
}

// drainIfFull is called between groups of keys.
func (k *keyer) drainIfFull() {
	if len(k.keys) >= keyBlock && k.drain != nil {
		k.applyWeight()
		k.drain(k.keys)
		k.keys = k.keys[:0]
		k.weighed = 0
	}
}

// countRepeats makes each repeat among the keys from position start on a key of
// its own, if the settings ask for counts.
func (k *keyer) countRepeats(start int) {
	if !k.settings.Counts {
		return
	}
	if k.repeats == nil {
		k.repeats = map[uint64]uint64{}
	}
	for i := start; i < len(k.keys); i++ {
		key := k.keys[i]
		n := k.repeats[key]
		k.repeats[key] = n + 1
		if n > 0 {
			k.keys[i] = variant(key, n)
		}
	}
}

// name describes all keys that have no name yet.
func (k *keyer) name(column int, text string) {
	t := spec.Token{Text: text}
	if column >= 0 {
		t.Column = k.settings.Schema.Columns[column].Name
	}
	for len(k.names) < len(k.keys) {
		k.names = append(k.names, t)
	}
}
