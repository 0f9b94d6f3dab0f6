//go:build !amd64 || purego

package oneperm

func insertAll(values, hashes []uint64) { insertAllGo(values, hashes) }

func (r *ranker) leastByBin(dst, hashes []uint64, k int) int {
	return leastByBinGo(dst, hashes, r.bins, r.through, r.bitmap, k)
}

// sorter pays only with AVX-512, so here it leaves every list to leastByBin.
type sorter struct{}

func (sorter) columns([]uint64, int, uint) []int32 { return nil }

func lastSeeds(dst []uint32, hashes []uint64) { lastSeedsGo(dst, hashes) }

func lastColumns(dst []int32, multipliers, seeds []uint32, b uint) {
	lastColumnsGo(dst, multipliers, seeds, b)
}

func throwColumns(dst []int32, least, hashes, multipliers []uint64, first int, b uint) {
	throwColumnsGo(dst, least, hashes, multipliers, first, b)
}

func hashColumns(dst []int32, hashes []uint64, k int, b uint) { hashColumnsGo(dst, hashes, k, b) }

// appendRanked pays only with vectors, so here it leaves every list to leastByBin.
func (*hashList) appendRanked(dst []int32, _ int, _ uint) ([]int32, bool) { return dst, false }

func allColumns(dst []int32, values []uint64, b uint) { allColumnsGo(dst, values, b, 0) }

func throwRound(values, hashes []uint64, multiplier uint64, round int) {
	throwRoundGo(values, hashes, multiplier, round)
}

func throwLast(values []uint64, multipliers, seeds []uint32) { throwLastGo(values, multipliers, seeds) }

// throwFilter pays only with AVX-512, so here it keeps every hash.
type throwFilter struct{}

func (throwFilter) apply(_, hashes []uint64, _ uint64, _ int) []uint64 { return hashes }
