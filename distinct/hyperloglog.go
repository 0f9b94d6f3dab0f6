package distinct

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
)

var hyperLogLogFormat = sealed.Format{Name: "HyperLogLog sketch", Magic: "MINF.HLL", Version: 1}

// HyperLogLog keeps the highest rank seen in each bin (Flajolet, Fusy, Gandouet
// and Meunier, 2007). Make one with [NewHyperLogLog] or UnmarshalBinary.
type HyperLogLog struct {
	config Config
	hasher hasher
	ranks  []uint8
	// No bin has a rank below floor, so only one hash in 2^floor can raise any.
	// It is brought up to date when enough hashes have come to pay for a scan.
	floor     uint8
	sinceScan int
}

// NewHyperLogLog returns the sketch of an empty stream.
func NewHyperLogLog(c Config) (*HyperLogLog, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	return &HyperLogLog{config: c, ranks: make([]uint8, 1<<c.Precision)}, nil
}

// Config returns the sketch's configuration, with defaults filled in.
func (s *HyperLogLog) Config() Config { return s.config }

// Add counts keys. Many keys in one call cost much less than a call for each.
func (s *HyperLogLog) Add(keys ...uint64) {
	var block [hashBlock]uint64
	for part := range slices.Chunk(keys, hashBlock) {
		s.AddHashes(s.hasher.hash(s.config.Seed, &block, part)...)
	}
}

// AddHashes counts keys that the caller has hashed to 64 random bits. All that
// goes into a sketch, and into those merged with it, must come from one hash
// function: the sketch cannot check that.
func (s *HyperLogLog) AddHashes(hashes ...uint64) {
	if s.sinceScan += len(hashes); s.sinceScan >= hashesPerScannedBin*len(s.ranks) {
		s.floor, s.sinceScan = slices.Min(s.ranks), 0
	}
	if s.floor == 0 || len(hashes) < worthSifting {
		s.raise(hashes)
		return
	}
	var block [hashBlock]uint64
	zeros := ^(uint64(math.MaxUint64) >> s.floor) >> s.config.Precision // what a higher rank starts with
	for i := 0; i < len(hashes); i += hashBlock {
		s.raise(block[:keymix.Sift(block[:], hashes[i:min(i+hashBlock, len(hashes))], zeros)])
	}
}

const (
	// hashesPerScannedBin keeps the scans to a few percent of the work.
	hashesPerScannedBin = 16
	// worthSifting is the fewest hashes that repay clearing a buffer for them.
	worthSifting = 32
)

func (s *HyperLogLog) raise(hashes []uint64) {
	c, ranks := s.config, s.ranks
	p := uint(c.Precision) % 64
	for _, hash := range hashes {
		// Few hashes raise their bin, and a comparison is cheaper than counting zeros.
		if highest := &ranks[hash>>((64-p)%64)]; hash<<p <= math.MaxUint64>>(*highest%64) {
			_, rank := c.split(hash)
			*highest = max(*highest, rank)
		}
	}
}

// Merge makes s the sketch of both streams. If the configurations differ it
// returns an error that names the setting, and leaves s as it was.
func (s *HyperLogLog) Merge(other *HyperLogLog) error {
	if err := s.config.checkMerge(other.config); err != nil {
		return err
	}
	for bin, rank := range other.ranks {
		s.ranks[bin] = max(s.ranks[bin], rank)
	}
	return nil
}

// StandardError returns the relative standard error of Estimate for large
// counts, 1.04/√k. It is lower for small ones.
func (s *HyperLogLog) StandardError() float64 { return 1.04 / math.Sqrt(float64(len(s.ranks))) }

// Estimate returns the estimated number of different keys, which is 0 exactly
// when there are none.
//
// It is the improved estimator of Ertl, "New cardinality estimation algorithms
// for HyperLogLog sketches" (2017). One formula serves all counts, so there is
// no range in which estimators take over from each other and the error rises.
func (s *HyperLogLog) Estimate() float64 {
	var bins [64]float64 // by rank
	for _, rank := range s.ranks {
		bins[rank]++
	}
	k, top := float64(len(s.ranks)), s.config.maxRank()
	z := k * tau(1-bins[top]/k)
	for rank := top - 1; rank >= 1; rank-- {
		z = (z + bins[rank]) / 2
	}
	z += k * sigma(bins[0]/k)
	// The constant α of the 2007 paper, to first order in 1/k.
	alpha := 1 / (2 * math.Ln2 * (1 + (3*math.Ln2-1)/k))
	return min(alpha*k*k/z, math.MaxUint64)
}

// sigma is x + Σ x^(2^i)·2^(i-1) over i ≥ 1. It stands in for the empty bins.
func sigma(x float64) float64 {
	if x == 1 {
		return math.Inf(1)
	}
	sum := x
	for weight, last := 1.0, -1.0; sum != last; weight *= 2 {
		x *= x
		last, sum = sum, sum+x*weight
	}
	return sum
}

// tau is (1 - x - Σ (1 - x^(2^-i))²·2^-i over i ≥ 1) / 3. It stands in for the
// bins that have run out of hash bits.
func tau(x float64) float64 {
	if x == 0 || x == 1 {
		return 0
	}
	sum := 1 - x
	for weight, last := 0.5, -1.0; sum != last; weight /= 2 {
		x = math.Sqrt(x)
		last, sum = sum, sum-(1-x)*(1-x)*weight
	}
	return sum / 3
}

// MarshalBinary encodes the sketch. Numbers are little-endian.
//
//	8 bytes  "MINF.HLL"
//	2 bytes  format version, 1, which also fixes the hash function
//	1 byte   precision
//	8 bytes  seed
//	k bytes  the highest rank of each bin, 0 if it is empty
//	4 bytes  CRC-32C of all the above
func (s *HyperLogLog) MarshalBinary() ([]byte, error) {
	return hyperLogLogFormat.Seal(append(s.config.appendTo(nil), s.ranks...)), nil
}

// UnmarshalBinary replaces s, its configuration included, with the sketch that
// MarshalBinary encoded. After an error s is as it was.
func (s *HyperLogLog) UnmarshalBinary(data []byte) error {
	c, ranks, err := open(hyperLogLogFormat, data, 1)
	if err != nil {
		return err
	}
	if top := slices.Max(ranks); int(top) > c.maxRank() {
		return hyperLogLogFormat.Damaged("a bin has rank %d", top)
	}
	*s = HyperLogLog{config: c, ranks: slices.Clone(ranks)}
	return nil
}
