//go:build !purego

package value

import (
	"golang.org/x/sys/cpu"

	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

// vectorRows returns how many of some rows the kernels take.
func vectorRows(rows int) int {
	const lanes = 4
	if !cpu.X86.HasAVX2 {
		return 0
	}
	return rows / lanes * lanes
}

func shortCounts(dst []float64, text []byte, bounds []int32, width int) bool {
	rows := vectorRows(len(dst))
	if rows > 0 && !shortCountsAVX2(&dst[0], &text[0], &bounds[0], width, rows) {
		return false
	}
	return shortCountsGo(dst, text, bounds, width, rows)
}

func shortNames(dst []delimit.Span, text []byte, bounds []int32, width int) bool {
	rows := vectorRows(len(dst))
	all := rows == 0 || shortNamesAVX2(&dst[0].Start, &text[0], &bounds[0], width, rows, &oddStarts)
	return shortNamesGo(dst, text, bounds, width, rows) && all
}

// oddStarts has the bytes from '/' up that are plain but no plainStart, at their low four bits.
// No three of them agree in those.
var oddStarts = func() (tables [2][16]byte) {
	for c := byte('/'); c < 0x80; c++ {
		if !plainStart[c] {
			tables[1][c%16] = tables[0][c%16]
			tables[0][c%16] = c
		}
	}
	return tables
}()
