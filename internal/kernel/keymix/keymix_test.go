package keymix

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/internal/kernel/delimit"
)

func random(r *rand.Rand, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = r.Uint64()
	}
	return keys
}

// Destinations are longer than needed, so a stray write shows too.
func TestBulkEqualsOneAtATime(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for n := range 70 {
		a, b := random(r, n), random(r, n)
		scrambled, extended, sifted := make([]uint64, n+8), slices.Concat(a, make([]uint64, 8)), make([]uint64, n+8)
		ScrambleAll(scrambled[:n], a)
		ExtendAll(extended[:n], extended, b)
		for i := range n {
			if scrambled[i] != Scramble(a[i]) || extended[i] != Extend(a[i], b[i]) {
				t.Fatalf("key %d of %d is wrong", i, n)
			}
		}
		const mask = 3 << 40
		want := slices.DeleteFunc(slices.Clone(a), func(h uint64) bool { return h&mask != 0 })
		if got := sifted[:Sift(sifted, a, mask)]; !slices.Equal(got, want) {
			t.Fatalf("sifting %d hashes gives %x, want %x", n, got, want)
		}
		if slices.Max(slices.Concat(scrambled[n:], extended[n:], sifted[n:])) != 0 {
			t.Fatalf("a write beyond %d keys", n)
		}
	}
}

func TestWordsMatchTheirDefinition(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	for n := range 70 {
		var text []byte
		var starts, ends []int32
		var want []uint64
		lo, hi := r.Uint64(), r.Uint64()
		for range n {
			var halves [4]uint64
			word := make([]byte, 1+r.IntN(shortWord+3))
			for i := range word {
				word[i] = byte(1 + r.IntN(255))
				halves[i/8] |= uint64(word[i]) << (i % 8 * 8)
			}
			starts, ends, text = append(starts, int32(len(text))), append(ends, int32(len(text)+len(word))), append(text, word...)
			if len(word) > shortWord {
				want = append(want, xxh3.HashSeed(word, lo))
			} else {
				want = append(want, Fold(halves[0]^lo, halves[1]^hi))
			}
		}
		got := make([]uint64, n)
		if Words(got, slices.Grow(text, shortWord), starts, ends, lo, hi); !slices.Equal(got, want) {
			t.Fatalf("%d words: got %x, want %x", n, got, want)
		}
	}
}

func TestMemoChangesNoHashAndHidesNoKey(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	// Keys that share their entry, or equal an empty one, are the hard cases.
	common := append(random(r, 500), 0, 1, 2, 1<<63, 1<<63|1)
	hashed, seen := 0, map[uint64]bool{}
	m := NewMemo(func(dst, keys []uint64) { hashed += len(keys); scrambleAllGo(dst, keys) })
	feed := func(pool []uint64, total int) {
		for hashed = 0; total > 0; {
			keys := make([]uint64, min(total, r.IntN(100)))
			want := make([]uint64, len(keys))
			for i := range keys {
				keys[i] = pool[r.IntN(len(pool))]
				want[i] = Scramble(keys[i])
			}
			got, fresh := m.Hash(keys)
			for _, key := range fresh {
				seen[key] = true
			}
			if !slices.Equal(got, want) || slices.ContainsFunc(keys, func(key uint64) bool { return !seen[key] }) {
				t.Fatalf("keys %x: hashes %x, fresh %x", keys, got, fresh)
			}
			total -= len(keys)
		}
	}
	if feed(common[:100], trialKeys); m.entries != nil {
		t.Error("a few keys made the memo allocate its entries")
	}
	if feed(common, trialKeys); hashed > trialKeys/10 || m.resting > 0 {
		t.Errorf("%d of %d common keys were hashed", hashed, trialKeys)
	}
	if feed(random(r, 8*trialKeys), 2*trialKeys); m.resting <= 0 {
		t.Error("the memo goes on looking up keys that do not repeat")
	}
}

func TestKeysOfSpansAreXXH3(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	text := make([]byte, 300)
	for i := range text {
		text[i] = byte(r.Uint32())
	}
	for trial := range 1000 {
		seed, spans := r.Uint64(), make([]delimit.Span, trial%14)
		for i := range spans {
			spans[i] = delimit.Span{Start: r.Uint32N(200), Size: []uint32{0, 4, 5, 6, 7, 8}[r.IntN(6)]}
			if r.IntN(10) == 0 {
				spans[i].Size = r.Uint32N(75)
			}
		}
		keys := make([]uint64, len(spans))
		new(NewSalt(seed)).Keys(keys, text, spans)
		for i, span := range spans {
			want := xxh3.HashSeed(text[span.Start:][:span.Size], seed)
			if span.Size == 0 {
				want = NoKey
			}
			if keys[i] != want {
				t.Fatalf("%+v has the key %x, want %x", span, keys[i], want)
			}
		}
	}
}
