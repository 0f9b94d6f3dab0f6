//go:build !purego

package tokens

import "testing"

// The other tests run the best kernels that this CPU has.
func TestKernelsWithoutAVX512(t *testing.T) {
	defer func(was bool) { useAVX512 = was }(useAVX512)
	useAVX512 = false
	TestKernelsEqualTheirTwins(t)
}
