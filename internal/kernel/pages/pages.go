// Package pages allocates arrays that are used at random places. On Linux they
// ask for huge pages, which spare most page faults and TLB misses.
package pages

import "unsafe"

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// Make returns n zeros that start at a cache line. The size of T must divide 64.
// Only a very large array gets huge pages: a virtual machine gives free ones back to
// its host, and fetching one again costs more than a few passes over it gain.
func Make[T any](n int) []T {
	const large = 32 << 20
	return aligned[T](n, cacheLine, large)
}

// MakeTable is Make for an array that is read in many passes. It gets huge pages,
// but for its ends, which fill none.
func MakeTable[T any](n int) []T { return aligned[T](n, cacheLine, hugePage) }

// MakeHot is MakeTable for an array of a few megabytes that is read all the time. It
// starts at a huge page, for up to 2 MiB more of address space.
func MakeHot[T any](n int) []T {
	if n*int(unsafe.Sizeof(*new(T))) < hugePage {
		return Make[T](n)
	}
	return aligned[T](n, hugePage, hugePage)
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

func aligned[T any](n int, boundary uintptr, hugeFrom int) []T {
	size := int(unsafe.Sizeof(*new(T)))
	s := make([]T, n+int(boundary)/size)
	s = s[int(-uintptr(unsafe.Pointer(&s[0]))%boundary)/size:][:n:n]
	start := unsafe.Pointer(unsafe.SliceData(s))
	if skip := int(-uintptr(start) % hugePage); n*size >= max(skip+hugePage, hugeFrom) {
		adviseHuge(unsafe.Slice((*byte)(start), n*size)[skip:][:(n*size-skip)/hugePage*hugePage])
	}
	return s
}
