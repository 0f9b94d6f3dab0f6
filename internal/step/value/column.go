package value

import (
	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

// These functions read one column of delimited text. The cell of row r lies between the
// positions bounds[r*width] and bounds[r*width+1], and text has 8 bytes from its start on.

// ShortCounts sets each of dst to the [ShortCount] of its cell, and reports whether all have one.
func ShortCounts(dst []float64, text []byte, bounds []int32, width int) bool {
	return shortCounts(dst, text, bounds, width)
}

// ShortNames sets each of dst to the span of its cell, and reports whether all are [ShortName]s.
func ShortNames(dst []delimit.Span, text []byte, bounds []int32, width int) bool {
	return shortNames(dst, text, bounds, width)
}

// The plain versions, which the assembly must match, start at a given row.

func shortCountsGo(dst []float64, text []byte, bounds []int32, width, first int) bool {
	for row := first; row < len(dst); row++ {
		cell := text[bounds[row*width]+1 : bounds[row*width+1]]
		if !Short(cell) {
			return false
		}
		x, ok := ShortCount(cell)
		if !ok {
			return false
		}
		dst[row] = x
	}
	return true
}

func shortNamesGo(dst []delimit.Span, text []byte, bounds []int32, width, first int) bool {
	all := true
	for row := first; row < len(dst); row++ {
		start := bounds[row*width] + 1
		cell := text[start:bounds[row*width+1]]
		dst[row] = delimit.Span{Start: uint32(start), Size: uint32(len(cell))}
		all = all && Short(cell) && ShortName(cell)
	}
	return all
}
