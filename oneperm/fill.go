package oneperm

import (
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/internal/splitmix"
)

func fillMultipliers(c Config) (rounds []uint64, bins []uint32) {
	src := splitmix.New(c.Seed, splitmix.FillRounds)
	rounds = src.Words(1 + c.K/32)
	src = splitmix.New(c.Seed, splitmix.FillBins)
	bins = make([]uint32, c.K)
	for i, w := range src.Words(c.K) {
		bins[i] = uint32(w) | 1
	}
	return rounds, bins
}

func (f *Family) throw(h uint64, round int) (bin int, value uint64) {
	if round > 0 {
		hi, lo := bits.Mul64(h, f.rounds[round])
		h = hi ^ lo
	}
	return binOf(h, f.config.K), uint64(round)<<valueBits | h>>binBits
}

func (f *Family) last(h uint64, bin int) uint64 {
	rank := (uint32(h) | 1) * f.bins[bin]
	return 1<<62 | uint64(rank)<<16 | uint64(rank*0x9e3779b1>>16)
}

func (s *Sketch) fill() {
	if len(s.pending) == 0 {
		return
	}
	f, hashes := s.family, s.pending
	s.pending = s.pending[:0]
	thrown := len(s.values)
	for round := 1; round < len(f.rounds); round++ {
		if thrown >= len(s.values) {
			if slices.Max(s.values)>>valueBits < uint64(round) {
				return
			}
			thrown = 0
		}
		for _, h := range hashes {
			bin, v := f.throw(h, round)
			s.values[bin] = min(s.values[bin], v)
		}
		thrown += len(hashes)
	}
	for bin, v := range s.values {
		if v >= 1<<62 {
			for _, h := range hashes {
				v = min(v, f.last(h, bin))
			}
			s.values[bin] = v
		}
	}
}
