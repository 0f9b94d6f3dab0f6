// Package splitmix turns a seed into the random words behind every hash table
// and multiplier. Stored sketches and models depend on its output, which is
// therefore fixed for good.
package splitmix

// Stream names one use of a seed, so that no two uses share words.
type Stream uint64

// The streams. Their numbers are part of the file formats.
const (
	Simple Stream = iota + 1
	Mixed
	Double
	FillRounds
	FillBins
	Directions
	Minwise
)

// Source is the SplitMix64 generator of Steele, Lea and Flood. Its value is
// the generator's state.
type Source uint64

// New returns the generator for one use of a seed. The seed is scrambled
// first: the raw states s and s+gamma would give the same words, one step apart.
func New(seed uint64, stream Stream) Source {
	return Source(Mix(Mix(seed+gamma) + uint64(stream)))
}

const gamma = 0x9e3779b97f4a7c15

// Words returns the next n words.
func (s *Source) Words(n int) []uint64 { return s.Fill(make([]uint64, n)) }

// Fill sets words to the next words, and returns them.
func (s *Source) Fill(words []uint64) []uint64 {
	state := uint64(*s)
	for i := range words {
		state += gamma
		words[i] = Mix(state)
	}
	*s = Source(state)
	return words
}

// Mix is the generator's output function, a bijection in which every input bit
// affects every output bit.
func Mix(z uint64) uint64 {
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
