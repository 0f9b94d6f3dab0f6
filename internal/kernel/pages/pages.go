// Package pages allocates arrays that are used at random places. On Linux they
// ask for huge pages, which spare most page faults and TLB misses.
package pages

import "unsafe"

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// Make returns n zeros that start at a cache line. The ends of a large array,
// which fill no huge page, lie on small ones. The size of T must divide 64.
func Make[T any](n int) []T { return aligned[T](n, cacheLine) }

// MakeHot is Make for an array of a few megabytes that is read all the time. It
// starts at a huge page, for up to 2 MiB more of address space.
func MakeHot[T any](n int) []T {
	if n*int(unsafe.Sizeof(*new(T))) < hugePage {
		return Make[T](n)
	}
	return aligned[T](n, hugePage)
}

// Touch returns s, with its pages in memory. It is for new zeros that will be read
// before they are written, as sums are. Each page would otherwise fault twice, and
// the second time interrupt all other cores.
func Touch[T any](s []T) []T {
	const page, least = 4 << 10, 64 << 10
	start, size := unsafe.Pointer(unsafe.SliceData(s)), len(s)*int(unsafe.Sizeof(*new(T)))
	if size >= least {
		populate(unsafe.Slice((*byte)(start), size)[-uintptr(start)%page:])
	}
	return s
}

func aligned[T any](n int, boundary uintptr) []T {
	size := int(unsafe.Sizeof(*new(T)))
	s := make([]T, n+int(boundary)/size)
	s = s[int(-uintptr(unsafe.Pointer(&s[0]))%boundary)/size:][:n:n]
	start := unsafe.Pointer(unsafe.SliceData(s))
	if skip := int(-uintptr(start) % hugePage); n*size >= skip+hugePage {
		adviseHuge(unsafe.Slice((*byte)(start), n*size)[skip:][:(n*size-skip)/hugePage*hugePage])
	}
	return s
}
