package bbit

import (
	"fmt"

	"github.com/minfeat/minfeat/oneperm"
)

// MaxB is the largest number of bits in a code.
const MaxB = 16

// Validate reports whether k bins of b bits make a usable row: b is from 1 to
// MaxB, and the k·2^b columns can be numbered in an int32.
func Validate(k, b int) error {
	switch {
	case b < 1 || b > MaxB:
		return fmt.Errorf("b is %d: use 1 to %d", b, MaxB)
	case k < 1:
		return fmt.Errorf("k is %d: use 1 or more", k)
	case int64(k) > 1<<(31-b):
		return fmt.Errorf("k=%d and b=%d make more than 2^31 columns: lower one of them", k, b)
	}
	return nil
}

// AppendColumns appends to dst the column bin·2^b + code of each bin of s that
// has a value, in ascending order. It allocates only to grow dst. It panics if
// [Validate] refuses the sketch's k with b.
func AppendColumns(dst []int32, s *oneperm.Sketch, b int) []int32 {
	if err := Validate(s.Config().K, b); err != nil {
		panic("bbit: " + err.Error())
	}
	return s.AppendBins(dst, b)
}
