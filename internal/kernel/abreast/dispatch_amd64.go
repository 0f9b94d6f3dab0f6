//go:build !purego

package abreast

import "golang.org/x/sys/cpu"

// Tests switch this off to run the Go twins.
var hasVectors = cpu.X86.HasAVX2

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
