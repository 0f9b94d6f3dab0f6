package oneperm

import "slices"

// Winners appends to dst, for each bin of [Sketch.AppendBins], the position in
// keys of the key that gave the bin its value: the first position of a repeated
// key, and -1 if the key is not in keys. It is meant for explaining a
// prediction, and allocates.
func (s *Sketch) Winners(dst []int, keys []uint64) []int {
	f, values := s.family, s.Values()
	k := len(values)
	hashes := make([]uint64, len(keys))
	f.hash.HashBatch(hashes, keys)
	winner := slices.Repeat([]int{-1}, k)
	for round := range max(1, len(f.rounds)) {
		for i, h := range hashes {
			bin, v := binOf(h, k), valueOf(h, 0)
			if round > 0 {
				bin, v = throw(h, f.rounds[round], round, k)
			}
			if values[bin] == v && winner[bin] < 0 {
				winner[bin] = i
			}
		}
	}
	for bin, v := range values {
		distance := int(v >> valueBits)
		switch {
		case v == NoValue:
		case v >= lastRound:
			dst = append(dst, slices.IndexFunc(hashes, func(h uint64) bool { return lastValue(lastSeed(h)*f.bins[bin]) == v }))
		case f.config.Empty == Fill:
			dst = append(dst, winner[bin])
		case f.borrowsLeft(bin):
			dst = append(dst, winner[(bin-distance+k)%k])
		default:
			dst = append(dst, winner[(bin+distance)%k])
		}
	}
	return dst
}

// AppendLoneBins appends to dst, for each hash, what [Sketch.AppendBins] gives for a
// set of that hash alone when empty bins are left empty. It is meant for asking
// what a key would add to a prediction.
func (f *Family) AppendLoneBins(dst []int32, hashes []uint64, b int) []int32 {
	for _, h := range hashes {
		dst = append(dst, column(int32(binOf(h, f.config.K)), valueOf(h, 0), uint(b)))
	}
	return dst
}
