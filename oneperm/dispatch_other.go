//go:build !amd64 || purego

package oneperm

func insertAll(values, hashes []uint64) { insertAllGo(values, hashes) }

func insertTracked(values, bitmap []uint64, bins []int32, hashes []uint64) {
	insertTrackedGo(values, bitmap, bins, hashes)
}

func rankedColumns(dst, bins, before []int32, bitmap, values []uint64, b uint) int {
	return rankedColumnsGo(dst, bins, before, bitmap, values, b)
}

func allColumns(dst []int32, values []uint64, b uint) { allColumnsGo(dst, values, b, 0) }

func throwRound(values, hashes []uint64, multiplier uint64, round int) {
	throwRoundGo(values, hashes, multiplier, round)
}

func throwLast(values []uint64, multipliers, seeds []uint32) { throwLastGo(values, multipliers, seeds) }

// throwFilter pays only with AVX-512, so here it keeps every hash.
type throwFilter struct{}

func (throwFilter) apply(_, hashes []uint64, _ uint64, _ int) []uint64 { return hashes }
