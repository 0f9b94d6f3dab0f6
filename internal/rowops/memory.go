package rowops

import "unsafe"

const (
	cacheLine = 64
	hugePage  = 2 << 20
)

// Make returns n zeros for use at random places. The slice starts at a cache
// line and, if it is large, asks for huge pages, which spare most page faults
// and misses of the address cache.
func Make[T uint8 | int32 | float32 | float64 | int64 | uint64](n int) []T {
	size := int(unsafe.Sizeof(T(0)))
	s := make([]T, n+cacheLine/size)
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&s[0])), len(s)*size)
	address := uintptr(unsafe.Pointer(&s[0]))
	if skip := int(-address % hugePage); len(bytes) >= skip+hugePage {
		adviseHuge(bytes[skip:][:(len(bytes)-skip)/hugePage*hugePage])
	}
	return s[int(-address%cacheLine)/size:][:n:n]
}
