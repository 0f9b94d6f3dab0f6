//go:build !purego

package abreast

import "golang.org/x/sys/cpu"

// Tests switch this off to run the Go twins.
var hasVectors = cpu.X86.HasAVX2

func bins(dst []uint64, numbers, edges []float64) {
	const binned = 16 // at a time
	if !hasVectors || len(dst) < binned {
		binsGo(dst, numbers, edges)
		return
	}
	whole := len(dst) / binned * binned
	binsAVX2(dst[:whole], numbers, edges)
	if last := len(dst) - binned; whole < len(dst) { // these overlap the others
		binsAVX2(dst[last:], numbers[last:], edges)
	}
}

func narrow(dst []uint32, items []uint64) {
	done := 0
	if hasVectors && len(items) >= lanes {
		done = len(items) / lanes * lanes
		narrowAVX2(dst, items[:done])
	}
	narrowGo(dst[done:], items[done:])
}

func exchange(items []uint32, network []int32) {
	if hasVectors {
		exchangeAVX2(items, network)
		return
	}
	exchangeGo(items, network)
}

func turn(columns, counts []int32, items []uint32, width int, binShift, b uint) {
	if hasVectors {
		turnAVX2(columns, counts, items, width, binShift, b)
		return
	}
	turnGo(columns, counts, items, width, binShift, b)
}
