//go:build !purego

package histogram

func fill(table []Moments, width int, rows []Moments, cells, levels []uint16, binOf *[Levels]uint8) {
	if !fillSSE(&table[0].G, len(table), width, &rows[0].G, cells, levels, binOf) {
		panic("histogram: a row lies beyond the table")
	}
}

func addGains(gains *[MaxBins]float32, table []Moments, width int, shrinkage float32) {
	addGainsSSE(gains, &table[0].G, len(table)/width, width, shrinkage)
}
