package splitmix

import (
	"slices"
	"testing"
)

func TestPublishedOutput(t *testing.T) {
	src := Source(1234567)
	got := append(src.Words(2), src.Words(1)...)
	if want := []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestRelatedSeedsAndStreamsShareNoWords(t *testing.T) {
	seen := map[uint64]bool{}
	for _, seed := range []uint64{0, 1, 2, gamma, 1<<64 - gamma, 1<<64 - 1} {
		for stream := Simple; stream <= Minwise; stream++ {
			src := New(seed, stream)
			for _, w := range src.Words(100) {
				if seen[w] {
					t.Fatalf("seed %d, stream %d repeats the word %#x", seed, stream, w)
				}
				seen[w] = true
			}
		}
	}
}
