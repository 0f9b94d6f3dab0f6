package tabhash

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomKeys(n int) []uint64 {
	r := rand.New(rand.NewPCG(1, uint64(n)))
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = r.Uint64()
	}
	return keys
}

func mustMixed(t testing.TB, seed uint64, p Params) *Mixed {
	t.Helper()
	m, err := NewMixed(seed, p)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func defaultTables(t testing.TB) (*inputTables, *derivedTables, *topTables) {
	m := mustMixed(t, 1, Params{})
	return (*inputTables)(m.tables.input), (*derivedTables)(m.tables.derived), m.top()
}

// Both destinations are longer than needed, so a stray write shows too.
func TestKernelsMatchTheirTwins(t *testing.T) {
	input, derived, top := defaultTables(t)
	for n := 1; n <= batch; n++ {
		keys := randomKeys(n)
		got, want := make([]uint64, n+4), make([]uint64, n+4)
		hashKernel(input, derived, got, keys)
		hashGo(input, derived, want, keys)
		if !slices.Equal(got, want) {
			t.Fatalf("hashes of %d keys differ", n)
		}
		for _, limit := range []uint8{0, 7, 128, 255} {
			kept, wantKept := siftKernel(input, derived, top, got, keys, limit), siftGo(input, derived, top, want, keys, limit)
			if kept != wantKept || !slices.Equal(got, want) {
				t.Fatalf("sifting %d keys at %d: kept %d, want %d, or the hashes differ", n, limit, kept, wantKept)
			}
		}
	}
}

func TestKeysInBulkAreThoseOfXXH3(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 3))
	for range 200 {
		seed, texts, want := r.Uint64()>>r.IntN(65), make([]string, r.IntN(40)), []uint64{7}
		for i := range texts {
			text := make([]byte, r.IntN(shortText+3))
			for j := range text {
				text[j] = byte(r.Uint32())
			}
			texts[i], want = string(text), append(want, Key(seed, text))
		}
		if got := AppendKeys([]uint64{7}, seed, texts); !slices.Equal(got, want) {
			t.Fatalf("seed %d, %q: got %x, want %x", seed, texts, got, want)
		}
		got, twin := make([]uint64, len(texts)), make([]uint64, len(texts))
		if shortKeysKernel(got, texts, seed) != shortKeysGo(twin, texts, seed) || !slices.Equal(got, twin) {
			t.Fatalf("seed %d, %q: the kernel and its twin differ", seed, texts)
		}
	}
}

// BenchmarkKernel sets the kernels that this CPU selects beside their Go twins.
// The keys do not repeat soon, which is the worst case for the caches.
func BenchmarkKernel(b *testing.B) {
	input, derived, top := defaultTables(b)
	keys, dst := randomKeys(1<<17), make([]uint64, batch)
	for _, c := range []struct {
		name string
		run  func(keys []uint64)
	}{
		{"hash/selected", func(keys []uint64) { hashKernel(input, derived, dst, keys) }},
		{"hash/go", func(keys []uint64) { hashGo(input, derived, dst, keys) }},
		{"sift/selected", func(keys []uint64) { siftKernel(input, derived, top, dst, keys, 0) }},
		{"sift/go", func(keys []uint64) { siftGo(input, derived, top, dst, keys, 0) }},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				for part := range slices.Chunk(keys, batch) {
					c.run(part)
				}
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(keys)), "ns/key")
		})
	}
}

func BenchmarkNewMixed(b *testing.B) {
	for seed := uint64(0); b.Loop(); seed++ {
		mustMixed(b, seed, Params{})
	}
}
