package featurefile

import (
	"crypto/sha256"
	"fmt"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
)

// The Arrow library chooses a file's padding, and may change its mind in a
// later version. The sum is that of the first release, and must never change.
func TestBytesAreFrozen(t *testing.T) {
	filled := fullSettings(12, 3)
	filled.Empty = oneperm.Fill
	sum := sha256.New()
	for _, s := range []features.Settings{plainSettings(5, 8), fullSettings(9, 2), filled} {
		for _, n := range []int{0, 1, 2, 3, 4, 7, 8, 9, 15, 16, 17, 31, 32, 33, 63, 64, 65, 511, 512, 513, 1025, 15_000} {
			mixed := randomRows(s, n, 1)
			labelled := &features.Batch{Rows: mixed.Rows}
			for range n {
				labelled.Labels = append(labelled.Labels, []string{"a"})
			}
			for _, rows := range []*features.Batch{mixed, labelled, {Rows: make([][]int32, n)}} {
				sum.Write(encode(t, s, Indices, rows))
				sum.Write(encode(t, s, Packed, rows))
			}
		}
	}
	const want = "8f95a656ae22e8f7cb69601578254e5820a5680fccc6dcb869de2b1f36fa9790"
	if got := fmt.Sprintf("%x", sum.Sum(nil)); got != want {
		t.Errorf("the files have the sum %s, want %s", got, want)
	}
}
