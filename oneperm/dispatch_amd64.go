//go:build !purego

package oneperm

import "golang.org/x/sys/cpu"

var useAssembly = cpu.X86.HasAVX2 && cpu.X86.HasBMI2 && cpu.X86.HasPOPCNT

// lanes is the number of bins that the vector kernels take at a time. The Go
// versions finish the rest.
const lanes = 8

func insertAll(values, hashes []uint64) {
	if useAssembly {
		insertAllBMI2(values, hashes)
		return
	}
	insertAllGo(values, hashes)
}

func insertTracked(values, bitmap []uint64, bins []int32, hashes []uint64) {
	if useAssembly {
		insertTrackedBMI2(values, bitmap, bins, hashes)
		return
	}
	insertTrackedGo(values, bitmap, bins, hashes)
}

func rankedColumns(dst, bins, before []int32, bitmap, values []uint64, b uint) int {
	if useAssembly {
		return rankedColumnsBMI2(dst, bins, before, bitmap, values, b)
	}
	return rankedColumnsGo(dst, bins, before, bitmap, values, b)
}

func allColumns(dst []int32, values []uint64, b uint) {
	done := 0
	if useAssembly {
		done = len(values) / lanes * lanes
		allColumnsAVX2(dst, values[:done], b)
	}
	allColumnsGo(dst, values, b, done)
}

func throwRound(values, hashes []uint64, multiplier uint64, round int) {
	if useAssembly {
		throwRoundBMI2(values, hashes, multiplier, round)
		return
	}
	throwRoundGo(values, hashes, multiplier, round)
}

func throwLast(values []uint64, multipliers, seeds []uint32) {
	done := 0
	if useAssembly {
		done = len(values) / lanes * lanes
		throwLastAVX2(values[:done], multipliers, seeds)
	}
	throwLastGo(values[done:], multipliers[done:], seeds)
}
