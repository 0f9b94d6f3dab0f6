// Package prefetch asks the CPU for memory before it is needed. Unlike a load, the
// request holds no later instruction up. Without assembly it does nothing.
package prefetch

import "unsafe"

// Cells starts to fetch the cells, of 8 bytes each, at the given indices, and the
// list ahead, for a later call. An index out of range does no harm.
func Cells[T any](cells []T, indices, ahead []int32) {
	words((*byte)(unsafe.Pointer(unsafe.SliceData(cells))), indices, ahead)
}

// Start starts to fetch the first few hundred bytes of a list.
func Start[T any](list []T) {
	words(nil, nil, unsafe.Slice((*int32)(unsafe.Pointer(unsafe.SliceData(list))), 0))
}
