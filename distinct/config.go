package distinct

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"math/bits"

	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/tabhash"
)

const (
	defaultPrecision = 14
	minPrecision     = 4
	maxPrecision     = 20
	// hashBlock is the number of keys that are hashed in one call: enough to
	// overlap their cache misses, and few enough for a buffer on the stack.
	hashBlock = 256
	// configSize is the length of a serialised Config.
	configSize = 9
)

// Config fixes a sketch's size and hash function. The zero value is usable.
type Config struct {
	// Precision, from 4 to 20, gives the sketch k = 2^Precision bins. 0 means 14.
	Precision int
	// Seed picks the hash function.
	Seed uint64
}

// Validate returns an error if no sketch can be made from c.
func (c Config) Validate() error {
	if c.Precision != 0 && (c.Precision < minPrecision || c.Precision > maxPrecision) {
		return fmt.Errorf("precision is %d; it must be from %d to %d", c.Precision, minPrecision, maxPrecision)
	}
	return nil
}

func (c Config) withDefaults() Config {
	c.Precision = cmp.Or(c.Precision, defaultPrecision)
	return c
}

func (c Config) checkMerge(other Config) error {
	switch {
	case c.Precision != other.Precision:
		return fmt.Errorf("cannot merge sketches of precision %d and %d; make both with one precision", c.Precision, other.Precision)
	case c.Seed != other.Seed:
		return fmt.Errorf("cannot merge sketches with seed %d and %d; make both with one seed", c.Seed, other.Seed)
	}
	return nil
}

// split returns the bin of a hash value, from its top bits, and its rank: the
// position from 1 of the first 1 in the other bits, or maxRank if there is none.
func (c Config) split(hash uint64) (bin uint64, rank uint8) {
	p := uint(c.Precision) % 64
	return hash >> ((64 - p) % 64), uint8(bits.LeadingZeros64(hash<<p|1<<((p-1)%64))) + 1
}

func (c Config) maxRank() int { return 65 - c.Precision }

func (c Config) appendTo(body []byte) []byte {
	return binary.LittleEndian.AppendUint64(append(body, byte(c.Precision)), c.Seed)
}

// open returns the configuration and the bins, of binSize bytes each, of a
// serialised sketch.
func open(f sealed.Format, data []byte, binSize int) (Config, []byte, error) {
	body, err := f.Open(data)
	if err != nil {
		return Config{}, nil, err
	}
	if len(body) < configSize {
		return Config{}, nil, f.Damaged("it has no settings")
	}
	c, bins := Config{int(body[0]), binary.LittleEndian.Uint64(body[1:])}, body[configSize:]
	if c.Precision == 0 || c.Validate() != nil || len(bins) != binSize<<c.Precision {
		return Config{}, nil, f.Damaged("%d bytes of bins at precision %d", len(bins), c.Precision)
	}
	return c, bins, nil
}

// hasher gets the hash function when it is first needed, so a sketch that is only
// merged, read or fed hash values never makes anyone build the tables.
type hasher struct{ mixed *tabhash.Mixed }

// hash returns the hash values of up to hashBlock keys, in block's memory.
func (h *hasher) hash(seed uint64, block *[hashBlock]uint64, keys []uint64) []uint64 {
	if h.mixed == nil {
		h.mixed, _ = tabhash.NewMixed(seed, tabhash.Params{}) // the defaults are valid
	}
	h.mixed.HashBatch(block[:], keys)
	return block[:len(keys)]
}
