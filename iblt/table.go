package iblt

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/tabhash"
)

const (
	// parts is the number of cells that a key goes to, one in each part of the
	// table. It is the least d for which the paper's theorem says anything.
	parts = 4
	// maxCells keeps a table within 2 GiB.
	maxCells = 1 << 26
)

// Config fixes a table's size and hash functions.
type Config struct {
	// Cells is the size of the table, at most 2^26; see [CellsFor]. It is rounded
	// up to a multiple of four. A cell takes 32 bytes, and about 20 when serialised.
	Cells int
	// Seed picks the hash functions.
	Seed uint64
	// Hash, if not nil, picks a key's cells in place of simple tabulation: one
	// by the top bits of each 32-bit half of the two values. It is for comparing
	// hash functions. Such a table cannot be serialised, merged or subtracted.
	Hash func(key uint64) [2]uint64
}

// CellsFor returns the number of cells with which a table lists up to n keys
// about 999 times in 1000, or more often, as measured on random keys.
func CellsFor(n int) int {
	// Peeling needs 1.295 cells a key in the limit. The other terms cover chance
	// in small tables, where two keys may share all their cells.
	keys := float64(min(max(n, 0), math.MaxInt32/2))
	return parts * int(math.Ceil((1.33*keys+7*math.Sqrt(keys)+32)/parts))
}

// Table is a multiset of keys, with counts of either sign, that can be listed
// while it holds few different keys. It may hold any number on the way there.
// Make one with [New] or UnmarshalBinary. It is not safe for concurrent use.
type Table struct {
	config Config
	hash   func(key uint64) [2]uint64
	cells  []cell
	gauge  gauge
}

// New returns an empty table.
func New(c Config) (*Table, error) {
	if c.Cells < 1 || c.Cells > maxCells {
		return nil, fmt.Errorf("a table of %d cells was asked for; it must have from 1 to %d", c.Cells, maxCells)
	}
	c.Cells = (c.Cells + parts - 1) / parts * parts
	t := &Table{config: c, hash: c.Hash, cells: make([]cell, c.Cells)}
	if t.hash == nil {
		t.hash = simpleTabulation(c.Seed)
	}
	return t, nil
}

// simpleTabulation returns a function with 128 bits of output. Output bits are
// independent, so it is two functions of 64 side by side.
func simpleTabulation(seed uint64) func(key uint64) [2]uint64 {
	const characterBits = 8 // valid, so there is no error
	first, _ := tabhash.NewSimple(tabhash.KeyString(seed, "iblt cells 1 and 2"), characterBits)
	second, _ := tabhash.NewSimple(tabhash.KeyString(seed, "iblt cells 3 and 4"), characterBits)
	return func(key uint64) [2]uint64 { return [2]uint64{first.Hash(key), second.Hash(key)} }
}

// Config returns the table's configuration.
func (t *Table) Config() Config { return t.config }

// places returns the numbers of a key's cells.
func (t *Table) places(key uint64) (places [parts]int) {
	hashes, width := t.hash(key), uint64(len(t.cells)/parts)
	for i := range places {
		half := uint32(hashes[i/2] >> (32 * (i % 2)))
		places[i] = i*int(width) + int(uint64(half)*width>>32)
	}
	return places
}

// check returns a key's check value. Tabulation would not do: its linearity
// lets four keys cancel far more often than random values do.
func (t *Table) check(key uint64) uint64 {
	var b [8]byte
	binary.LittleEndian.PutUint64(b[:], key)
	return tabhash.Key(t.config.Seed, b[:])
}

// Add adds count copies of key. A negative count takes copies out, whether or
// not they were added.
func (t *Table) Add(key uint64, count int64) {
	check := t.check(key)
	c := copies(key, check, count)
	for _, place := range t.places(key) {
		t.cells[place].add(c)
	}
	t.gauge.add(check, count)
}

// Merge adds the keys of other to t. If the configurations differ it returns an
// error that names the setting, and leaves t as it was.
func (t *Table) Merge(other *Table) error { return t.combine(other, (*cell).add, 1) }

// Subtract takes the keys of other out of t. It fails as Merge does.
func (t *Table) Subtract(other *Table) error { return t.combine(other, (*cell).subtract, -1) }

var errOwnHash = errors.New("a table with its own hash function cannot be serialised, merged or subtracted")

func (t *Table) combine(other *Table, apply func(*cell, cell), sign int64) error {
	switch a, b := t.config, other.config; {
	case a.Hash != nil || b.Hash != nil:
		return errOwnHash
	case a.Cells != b.Cells:
		return fmt.Errorf("cannot combine tables of %d and %d cells; make both with one size", a.Cells, b.Cells)
	case a.Seed != b.Seed:
		return fmt.Errorf("cannot combine tables with seed %d and %d; make both with one seed", a.Seed, b.Seed)
	}
	for i, c := range other.cells {
		apply(&t.cells[i], c)
	}
	for i, sum := range &other.gauge {
		t.gauge[i] += uint16(sign) * sum
	}
	return nil
}
