package oneperm

// fewKeys makes the columns of a set of fewer than manySeeds keys under [Fill].
// Most of its bins stay open until the last round, so that round writes every
// column at once, and the throws of the other rounds then replace a few. No pass
// goes over the k values.
type fewKeys struct {
	// least has the least throw into each bin. Each set numbers its rounds below
	// those of the sets before it, so their throws lose and need no clearing.
	least []uint64
	first int // the number that the latest set gave to round 0
	seeds [manySeeds]uint32
}

func (f *fewKeys) appendBins(dst []int32, family *Family, hashes []uint64, b uint) []int32 {
	if len(hashes) == 0 {
		return dst
	}
	if f.first < len(family.rounds) {
		f.least, f.first = append(f.least[:0], family.blank...), NoValue>>valueBits
	}
	f.first -= len(family.rounds)
	dst, added := extend(dst, len(family.bins))
	seeds := f.seeds[:len(hashes)]
	lastSeeds(seeds, hashes)
	lastColumns(added, family.bins, seeds, b)
	throwColumns(added, f.least, hashes, family.rounds, f.first, b)
	return dst
}
