package distinct

import (
	"encoding/binary"
	"math"
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/internal/kernel/bisect"
)

var flajoletMartinFormat = sealed.Format{Name: "Flajolet-Martin sketch", Magic: "MINF.FMS", Version: 1}

// FlajoletMartin keeps the set of ranks seen in each bin: probabilistic counting
// with stochastic averaging (Flajolet and Martin, 1985). Make one with
// [NewFlajoletMartin] or UnmarshalBinary.
type FlajoletMartin struct {
	config Config
	hasher hasher
	seen   []uint64 // bit r-1 stands for rank r
}

// NewFlajoletMartin returns the sketch of an empty stream.
func NewFlajoletMartin(c Config) (*FlajoletMartin, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	c = c.withDefaults()
	return &FlajoletMartin{config: c, seen: make([]uint64, 1<<c.Precision)}, nil
}

// Config returns the sketch's configuration, with defaults filled in.
func (s *FlajoletMartin) Config() Config { return s.config }

// Add counts keys. Many keys in one call cost much less than a call for each.
func (s *FlajoletMartin) Add(keys ...uint64) {
	var block [hashBlock]uint64
	for part := range slices.Chunk(keys, hashBlock) {
		s.AddHashes(s.hasher.hash(s.config.Seed, &block, part)...)
	}
}

// AddHashes counts keys that the caller has hashed; see [HyperLogLog.AddHashes].
func (s *FlajoletMartin) AddHashes(hashes ...uint64) {
	for _, hash := range hashes {
		bin, rank := s.config.split(hash)
		s.seen[bin] |= 1 << (rank - 1)
	}
}

// Merge makes s the sketch of both streams. If the configurations differ it
// returns an error that names the setting, and leaves s as it was.
func (s *FlajoletMartin) Merge(other *FlajoletMartin) error {
	if err := s.config.checkMerge(other.config); err != nil {
		return err
	}
	for bin, seen := range other.seen {
		s.seen[bin] |= seen
	}
	return nil
}

// StandardError returns the relative standard error of Estimate for counts
// above k, 0.78/√k. For n keys, far fewer than k, it is about 1/√n.
func (s *FlajoletMartin) StandardError() float64 { return 0.78 / math.Sqrt(float64(len(s.seen))) }

// Estimate returns the estimated number of different keys.
//
// The statistic is the mean over the bins of R, the length of the run of ranks
// 1, 2, … that a bin has seen. The classic estimate k·2^R/0.77351 inverts the
// limit of R's expectation, and is far too high below about 10 keys a bin.
// Estimate inverts the expectation itself, which agrees with it from there on.
func (s *FlajoletMartin) Estimate() float64 {
	runs := 0
	for _, seen := range s.seen {
		runs += bits.TrailingZeros64(^seen)
	}
	k := float64(len(s.seen))
	return bisect.Count(float64(runs)/k, func(n float64) float64 { return expectedRun(n / k) })
}

// expectedRun is the expectation of R in a bin with a Poisson number of keys.
func expectedRun(meanKeys float64) float64 {
	sum, reached := 0.0, 1.0
	for rank := 1; rank <= 64; rank++ {
		reached *= -math.Expm1(-math.Ldexp(meanKeys, -rank))
		sum += reached
	}
	return sum
}

// MarshalBinary encodes the sketch as [HyperLogLog.MarshalBinary] does, but with
// the magic "MINF.FMS" and 8 bytes a bin, in which bit r-1 stands for rank r.
func (s *FlajoletMartin) MarshalBinary() ([]byte, error) {
	body := s.config.appendTo(nil)
	for _, seen := range s.seen {
		body = binary.LittleEndian.AppendUint64(body, seen)
	}
	return flajoletMartinFormat.Seal(body), nil
}

// UnmarshalBinary replaces s, its configuration included, with the sketch that
// MarshalBinary encoded. After an error s is as it was.
func (s *FlajoletMartin) UnmarshalBinary(data []byte) error {
	c, bins, err := open(flajoletMartinFormat, data, 8)
	if err != nil {
		return err
	}
	seen := make([]uint64, 1<<c.Precision)
	for bin := range seen {
		seen[bin] = binary.LittleEndian.Uint64(bins[8*bin:])
		if top := bits.Len64(seen[bin]); top > c.maxRank() {
			return flajoletMartinFormat.Damaged("a bin has rank %d", top)
		}
	}
	*s = FlajoletMartin{config: c, seen: seen}
	return nil
}
