package modelfile

import (
	"crypto/sha256"
	"fmt"
	"testing"
)

// The Arrow library chooses a file's padding, and may change its mind in a
// later version. The sum is that of the first release, and must never change.
func TestBytesAreFrozen(t *testing.T) {
	sum := sha256.New()
	for _, columns := range []int{1, 2, 3, 7, 8, 15, 16, 17, 64, 513, 70_000} {
		for _, classes := range []int{1, 2, 9} {
			f := random(columns, classes)
			sum.Write(encode(t, f))
			f.Starts, f.Classes, f.Weights = make([]int64, columns+1), nil, nil
			sum.Write(encode(t, f))
		}
	}
	const want = "c5a58647f1a896ea3c5bea5f5102843b15ce19dc5fdf06a22f570aee23e978c4"
	if got := fmt.Sprintf("%x", sum.Sum(nil)); got != want {
		t.Errorf("the files have the sum %s, want %s", got, want)
	}
}
