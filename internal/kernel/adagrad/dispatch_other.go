//go:build !amd64 || purego

package adagrad

func gather(cells []Cell, columns, _ []int32, scratch []float32) (sum, reach float32) {
	return gatherGo(cells, columns, scratch)
}

func scatter(cells []Cell, columns, _ []int32, scratch []float32, move, gain float32) {
	scatterGo(cells, columns, scratch, move, gain)
}
