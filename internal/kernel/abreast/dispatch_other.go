//go:build !amd64 || purego

package abreast

var hasVectors = false

func bins(dst []uint64, numbers, edges []float64) { binsGo(dst, numbers, edges) }

func narrow(dst []uint32, items []uint64) { narrowGo(dst, items) }

func exchange(items []uint32, network []int32) { exchangeGo(items, network) }

func turn(columns, counts []int32, items []uint32, width int, binShift, b uint) {
	turnGo(columns, counts, items, width, binShift, b)
}
