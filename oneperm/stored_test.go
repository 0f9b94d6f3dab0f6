package oneperm

import (
	"bytes"
	"os"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// Every version must open this sketch of the keys 0 to 49, and make the same one.
func TestStoredSketch(t *testing.T) {
	data, err := os.ReadFile("testdata/v1.minhash")
	filetest.Must(t, err)
	fresh := sketchOf(family(t, Config{K: 64, Seed: 42, Empty: Fill}), consecutive(0, 50))
	var stored Sketch
	filetest.Must(t, stored.UnmarshalBinary(data))
	if e, err := stored.Similarity(fresh); err != nil || e.Jaccard != 1 || !bytes.Equal(marshal(t, fresh), data) {
		t.Errorf("the same keys now give another sketch: %+v, %v", e, err)
	}
}
