package dedup

import (
	"encoding/binary"
	"math/bits"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

// sketchMiss is the probability that the sketches of a pair at the threshold are too far
// apart to earn an exact comparison.
const sketchMiss = 1e-4

// banding says how a row's MinHash sketch stands for it. Each band of the sketch is a key
// that similar rows are likely to share, and that is rare even if the row's own keys are all
// common, as in a table of categories.
type banding struct {
	lsh.Banding
	family *oneperm.Family
	// bins is the size of a sketch, and plausible the fewest that must agree.
	bins, plausible int
}

func newBanding(o Options) (b banding, err error) {
	if b.family, err = oneperm.New(o.sketch()); err != nil || o.Threshold == 1 {
		return b, err // copies are found by their fingerprints alone
	}
	b.Banding, b.bins, b.plausible = lsh.Bands(o.K, o.Threshold), o.K, o.K
	agreeing := distuv.Binomial{N: float64(o.K), P: o.Threshold}
	for b.plausible > 0 && agreeing.CDF(float64(b.plausible-1)) > sketchMiss {
		b.plausible--
	}
	return b, nil
}

// sketcher holds what stands for one row.
type sketcher struct {
	*banding
	sketch *oneperm.Sketch
	// hashes has the fingerprint of all the row's keys, and then a key for each band.
	hashes []uint32
	codes  []byte // a byte of each bin
}

func (b *banding) newSketcher() *sketcher {
	return &sketcher{b, b.family.NewSketch(), make([]uint32, 1+b.Bands), make([]byte, b.bins)}
}

// read takes the sorted keys of a row.
func (s *sketcher) read(keys []uint64) {
	s.hashes[0] = hashOf(keys)
	if s.bins == 0 {
		return
	}
	s.sketch.Reset()
	s.sketch.Add(keys...)
	values := s.sketch.Values()
	for band := range s.Bands {
		s.hashes[1+band] = hashOf(values[band*s.Width:][:s.Width])
	}
	for bin, v := range values {
		s.codes[bin] = byte(v)
	}
}

// hashOf mixes numbers that are hashes already.
func hashOf(numbers []uint64) uint32 {
	var hash uint64
	for _, n := range numbers {
		hash = bits.RotateLeft64(hash, 29)*keymix.Stepper + n
	}
	return uint32(keymix.Scramble(hash))
}

// agreements returns the number of bins in which two rows have the same code.
func agreements(a, b []byte) int {
	const low = 0x7f7f7f7f7f7f7f7f
	n, i := len(a), 0
	for ; i+8 <= len(a); i += 8 {
		x := binary.LittleEndian.Uint64(a[i:i+8]) ^ binary.LittleEndian.Uint64(b[i:i+8])
		// The sum carries into the top bit of each code that has a lower bit set.
		n -= bits.OnesCount64((x&low + low | x) &^ low)
	}
	for ; i < len(a); i++ {
		if a[i] != b[i] {
			n--
		}
	}
	return n
}
