//go:build !purego

package adagrad

import "golang.org/x/sys/cpu"

func hasVector(columns []int32) bool { return len(columns) >= lanes && cpu.X86.HasAVX2 }

// prefetched returns the columns that a kernel fetches ahead, which must fill a vector too.
func prefetched(columns, ahead []int32) []int32 {
	if len(ahead) < lanes {
		return columns
	}
	return ahead
}

func gather(cells []Cell, columns, ahead []int32, scratch []float32) (sum, reach float32) {
	if hasVector(columns) {
		return gatherAVX2(&cells[0].Weight, columns, prefetched(columns, ahead), &scratch[0])
	}
	return gatherGo(cells, columns, scratch)
}

func scatter(cells []Cell, columns, ahead []int32, scratch []float32, move, gain float32) {
	if hasVector(columns) {
		scatterAVX2(&cells[0].Weight, columns, prefetched(columns, ahead), &scratch[0], move, gain)
		return
	}
	scatterGo(cells, columns, scratch, move, gain)
}
