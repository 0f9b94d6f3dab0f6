//go:build !amd64 || purego

package histogram

func fill(table []Moments, width int, rows []Moments, cells, levels []uint16, binOf *[Levels]uint8) {
	fillGo(table, width, rows, cells, levels, binOf)
}

func addGains(gains *[MaxBins]float32, table []Moments, width int, shrinkage float32) {
	addGainsGo(gains, table, width, shrinkage)
}

func mixSides(hashes []uint32, levels []uint16, below int32, multiplier uint32) {
	mixSidesGo(hashes, levels, below, multiplier)
}
