//go:build !purego

package keymix

import "testing"

// The other tests run the best kernels that this CPU has.
func TestTheGoTwins(t *testing.T) {
	defer func(bmi2, avx2, avx512 bool) { useBMI2, useAVX2, useAVX512 = bmi2, avx2, avx512 }(useBMI2, useAVX2, useAVX512)
	useAVX512 = false
	t.Run("AVX2", TestBulkEqualsOneAtATime)
	useBMI2, useAVX2 = false, false
	t.Run("Bulk", TestBulkEqualsOneAtATime)
	t.Run("Words", TestWordsMatchTheirDefinition)
	t.Run("Spans", TestKeysOfSpansAreXXH3)
	t.Run("Memo", TestMemoChangesNoHashAndHidesNoKey)
}
