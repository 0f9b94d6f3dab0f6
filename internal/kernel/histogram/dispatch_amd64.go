//go:build !purego

package histogram

import "golang.org/x/sys/cpu"

func fill(table []Moments, width int, rows []Moments, cells, levels []uint16, binOf *[Levels]uint8) {
	if !fillSSE(&table[0].G, len(table), width, &rows[0].G, cells, levels, binOf) {
		panic("histogram: a row lies beyond the table")
	}
}

func addGains(gains *[MaxBins]float32, table []Moments, width int, shrinkage float32) {
	addGainsSSE(gains, &table[0].G, len(table)/width, width, shrinkage)
}

func mixSides(hashes []uint32, levels []uint16, below int32, multiplier uint32) {
	if whole := len(hashes) &^ 7; whole > 0 && cpu.X86.HasAVX2 {
		mixSidesAVX2(hashes[:whole], &levels[0], below, multiplier)
		hashes, levels = hashes[whole:], levels[whole:]
	}
	mixSidesGo(hashes, levels, below, multiplier)
}
