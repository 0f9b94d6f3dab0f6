package pages

import (
	"slices"
	"testing"
	"unsafe"
)

func TestArraysAreAlignedZeros(t *testing.T) {
	check := func(s []float32, n int, boundary uintptr) {
		t.Helper()
		if len(s) != n || cap(s) != n || uintptr(unsafe.Pointer(&s[0]))%boundary != 0 || slices.Max(s) != 0 {
			t.Errorf("asked for %d zeros at a multiple of %d, and got %d values at %p", n, boundary, len(s), s)
		}
	}
	for _, n := range []int{1, 17, hugePage/4 - 1, hugePage / 4, hugePage + 3} {
		check(Make[float32](n), n, cacheLine)
		if 4*n >= hugePage {
			check(MakeHot[float32](n), n, hugePage)
		}
	}
	if len(Make[int32](0))+len(MakeHot[int32](0)) != 0 {
		t.Error("an empty array has values")
	}
}

func TestTouchKeepsTheValues(t *testing.T) {
	for _, n := range []int{0, 5, 100_000} {
		s := make([]int32, n+1)[1:] // it starts within a page
		for i := range s {
			s[i] = int32(i)
		}
		for i, v := range Touch(s) {
			if v != int32(i) {
				t.Fatalf("of %d values, number %d is %d", n, i, v)
			}
		}
	}
}
