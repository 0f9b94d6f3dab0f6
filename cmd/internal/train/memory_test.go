package train

import (
	"bytes"
	"runtime"
	"testing"
)

func TestPeakMemoryCountsWhatIsHeld(t *testing.T) {
	const size = 64 << 20
	before := peakMemory()
	held := bytes.Repeat([]byte{1}, size+int(before))
	if after := peakMemory(); after < before+size || after > 16*(before+size) {
		t.Errorf("the peak went from %v to %v with %d bytes held", before, after, len(held))
	}
	runtime.KeepAlive(held)
}
