package tabhash

import (
	"encoding/json"
	"math"
	"os"
	"slices"
	"strings"
	"testing"
)

type hasher interface {
	Hash(uint64) uint64
	HashBatch(dst, keys []uint64)
}

// plain is simple tabulation as the paper writes it: a table for each character.
type plain [][]uint64

func (p plain) hash(chars []uint64) (h uint64) {
	for i, a := range chars {
		h ^= p[i][a]
	}
	return h
}

func split(x uint64, bits int) (chars []uint64) {
	for at := 0; at < 64; at += bits {
		chars = append(chars, x>>at%(1<<bits))
	}
	return chars
}

// definition takes t apart into the paper's functions: h1, as one function for
// each derived character, and h2 over c+d characters.
func definition(t tables) (h1 []plain, h2 plain) {
	h1 = make([]plain, t.D)
	for entries := range slices.Chunk(t.input, t.stride<<t.InputBits) {
		column := func(word, shift int, mask uint64) (table []uint64) {
			for entry := range slices.Chunk(entries, t.stride) {
				table = append(table, entry[word]>>shift&mask)
			}
			return table
		}
		h2 = append(h2, column(0, 0, math.MaxUint64))
		for j := range h1 {
			h1[j] = append(h1[j], column(1+j/t.perWord, j%t.perWord*t.DerivedBits, 1<<t.DerivedBits-1))
		}
	}
	return h1, slices.AppendSeq(h2, slices.Chunk(t.derived, 1<<t.DerivedBits))
}

func derive(h1 []plain, chars []uint64) (derived []uint64) {
	for _, h := range h1 {
		derived = append(derived, h.hash(chars))
	}
	return derived
}

func checkHasher(t *testing.T, h hasher, want func(x uint64) uint64) {
	t.Helper()
	keys := append(randomKeys(2*batch+3), 0, 1, math.MaxUint64)
	inPlace := slices.Clone(keys)
	h.HashBatch(inPlace, inPlace)
	h.HashBatch(nil, nil)
	for i, x := range keys {
		if w := want(x); h.Hash(x) != w || inPlace[i] != w {
			t.Fatalf("key %#x: Hash %#x, HashBatch %#x, want %#x", x, h.Hash(x), inPlace[i], w)
		}
	}
}

func TestHashesMatchThePapersDefinitions(t *testing.T) {
	for _, p := range []Params{{}, {8, 8, 4}, {13, 13, 5}, {11, 17, 7}, {1, 1, 1}, {5, 9, 8}} {
		bits := p.WithDefaults().InputBits
		mixed := mustMixed(t, 3, p)
		h1, h2 := definition(mixed.tables)
		checkHasher(t, mixed, func(x uint64) uint64 {
			chars := split(x, bits)
			return h2.hash(append(chars, derive(h1, chars)...)) // h2(x·h1(x))
		})

		double, _ := NewDouble(3, p)
		h1, h2 = definition(double.tables)
		h2 = h2[characters(bits):]
		checkHasher(t, double, func(x uint64) uint64 { return h2.hash(derive(h1, split(x, bits))) }) // h2(h1(x))

		simple, _ := NewSimple(3, bits)
		h := plain(slices.Collect(slices.Chunk(simple.table, 1<<bits)))
		checkHasher(t, simple, func(x uint64) uint64 { return h.hash(split(x, bits)) })
	}
}

// Stored models depend on these values. They must never change.
func TestFrozenVectors(t *testing.T) {
	data, err := os.ReadFile("testdata/vectors.json")
	if err != nil {
		t.Fatal(err)
	}
	var vectors []struct {
		Params
		Seed                        uint64
		Keys, Simple, Mixed, Double []uint64
	}
	if err := json.Unmarshal(data, &vectors); err != nil || len(vectors) == 0 {
		t.Fatalf("%d vectors, error %v", len(vectors), err)
	}
	for _, v := range vectors {
		simple, _ := NewSimple(v.Seed, v.InputBits)
		double, _ := NewDouble(v.Seed, v.Params)
		for h, want := range map[hasher][]uint64{simple: v.Simple, mustMixed(t, v.Seed, v.Params): v.Mixed, double: v.Double} {
			got := make([]uint64, len(v.Keys))
			if h.HashBatch(got, v.Keys); !slices.Equal(got, want) {
				t.Errorf("%T %+v seed %d: got %x, want %x", h, v.Params, v.Seed, got, want)
			}
		}
	}
}

func TestKeyIsSeededXXH3(t *testing.T) {
	if got := Key(0, nil); got != 0x2d06800538d394c2 {
		t.Errorf("the key of no bytes is %#x, not XXH3's published value", got)
	}
	for n := range 300 {
		s := strings.Repeat("x", n)
		if Key(7, []byte(s)) != KeyString(7, s) || KeyString(7, s) == KeyString(8, s) {
			t.Fatalf("%d bytes: Key and KeyString differ, or the seed has no effect", n)
		}
	}
}

// Four keys that form a rectangle always cancel under simple tabulation. The
// derived characters exist to break such ties.
func TestDerivedCharactersBreakRectangles(t *testing.T) {
	sum := func(h hasher) uint64 { return h.Hash(0x101) ^ h.Hash(0x102) ^ h.Hash(0x201) ^ h.Hash(0x202) }
	for seed := range uint64(10) {
		simple, _ := NewSimple(seed, 8)
		double, _ := NewDouble(seed, Params{})
		if s, m, d := sum(simple), sum(mustMixed(t, seed, Params{})), sum(double); s != 0 || m == 0 || d == 0 {
			t.Errorf("seed %d: sums %#x, %#x and %#x; only the first should be 0", seed, s, m, d)
		}
	}
}

func TestAppendBelowIsAFilterOnTheHashes(t *testing.T) {
	keys := randomKeys(5000)
	for _, p := range []Params{{}, {DerivedBits: 10}} {
		m, hashes := mustMixed(t, 5, p), make([]uint64, len(keys))
		m.HashBatch(hashes, keys)
		least := slices.Min(hashes)
		for _, limit := range []uint64{0, least - 1, least, 1<<56 - 1, 1 << 56, siftBelow - 1, siftBelow, math.MaxUint64} {
			want := slices.DeleteFunc(slices.Clone(hashes), func(h uint64) bool { return h > limit })
			if got := m.AppendBelow([]uint64{42}, keys, limit); got[0] != 42 || !slices.Equal(got[1:], want) {
				t.Errorf("%+v, limit %#x: got %d hashes, want %d, or other ones", p, limit, len(got)-1, len(want))
			}
		}
	}
}

func TestBadParamsAreRefused(t *testing.T) {
	for p, want := range map[Params]string{
		{InputBits: -1}:                 "input characters of -1 bits",
		{InputBits: 17}:                 "input characters of 17 bits",
		{InputBits: 12, DerivedBits: 8}: "derived characters of 8 bits",
		{DerivedBits: 25}:               "derived characters of 25 bits",
		{D: -1}:                         "-1 derived characters",
		{D: 9}:                          "9 derived characters",
	} {
		_, mixed := NewMixed(0, p)
		_, double := NewDouble(0, p)
		_, check := p.Check(1, 1)
		for _, err := range []error{mixed, double, check} {
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v: got %v, want %q", p, err, want)
			}
		}
	}
	if _, err := NewSimple(0, 0); err == nil {
		t.Error("NewSimple accepted characters of 0 bits")
	}
}

func TestShortDestinationPanicsBeforeAssemblyWrites(t *testing.T) {
	defer func() {
		if message, _ := recover().(string); !strings.Contains(message, "room for 2 hashes, but 3 keys") {
			t.Errorf("got the panic %q", message)
		}
	}()
	mustMixed(t, 0, Params{}).HashBatch(make([]uint64, 2, 8), []uint64{1, 2, 3})
}
