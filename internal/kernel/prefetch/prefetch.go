// Package prefetch asks the CPU for memory before it is needed. Unlike a load, the
// request holds no later instruction up. Without assembly it does nothing.
package prefetch

import "unsafe"

// Elements starts to fetch the elements of a list at the given indices. One out of range does no harm.
func Elements[T any](list []T, indices []int32) {
	elements((*byte)(unsafe.Pointer(unsafe.SliceData(list))), int(unsafe.Sizeof(list[0])), indices)
}

// Start starts to fetch the first few hundred bytes of a list.
func Start[T any](list []T) { start((*byte)(unsafe.Pointer(unsafe.SliceData(list)))) }
