//go:build !purego

package tabhash

import "testing"

// The other tests run the best kernels that this CPU has.
func TestEveryKernelMakesTheKeysOfXXH3(t *testing.T) {
	defer func(assembly, avx512 bool) { useAssembly, useAVX512 = assembly, avx512 }(useAssembly, useAVX512)
	useAVX512 = false
	t.Run("BMI2", TestKeysInBulkAreThoseOfXXH3)
	useAssembly = false
	t.Run("Go", TestKeysInBulkAreThoseOfXXH3)
}
