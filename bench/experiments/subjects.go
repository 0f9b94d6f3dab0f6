package main

import (
	"math/bits"
	"math/rand/v2"

	"github.com/minfeat/minfeat/tabhash"
)

// hashFunc sets dst[i] to the hash of keys[i]. Its best bits are the top ones.
type hashFunc func(dst, keys []uint64)

// Positions in hashes.
const (
	multiplyShift = iota
	simple
	mixed
	random
)

var hashes = [...]struct {
	name string
	draw func(seed uint64) hashFunc
}{
	multiplyShift: {"multiply-shift", newMultiplyShift},
	simple:        {"simple tabulation", func(seed uint64) hashFunc { return must(tabhash.NewSimple(seed, 8)).HashBatch }},
	mixed:         {"mixed tabulation", func(seed uint64) hashFunc { return must(tabhash.NewMixed(seed, tabhash.Params{})).HashBatch }},
	random:        {"truly random", newRandom},
}

func generator(seed uint64, use byte) *rand.ChaCha8 {
	var key [32]byte
	for i := range 8 {
		key[i] = byte(seed >> (8 * i))
	}
	key[8] = use
	return rand.NewChaCha8(key)
}

// newMultiplyShift returns the 2-independent (a·x + b) mod 2^128, shifted down by 64.
func newMultiplyShift(seed uint64) hashFunc {
	r := generator(seed, 'm')
	aHigh, aLow, bHigh, bLow := r.Uint64(), r.Uint64(), r.Uint64(), r.Uint64()
	return func(dst, keys []uint64) {
		for i, x := range keys {
			high, low := bits.Mul64(aLow, x)
			_, carry := bits.Add64(low, bLow, 0)
			dst[i] = high + aHigh*x + bHigh + carry
		}
	}
}

// newRandom draws fresh values at every call. That is truly random hashing as
// long as a trial hashes each of its keys once.
func newRandom(seed uint64) hashFunc {
	r := generator(seed, 'r')
	return func(dst, keys []uint64) {
		for i := range keys {
			dst[i] = r.Uint64()
		}
	}
}

// Positions in inputs.
const (
	randomKeys = iota
	consecutiveKeys
	productKeys
)

var inputs = [...]string{randomKeys: "random keys", consecutiveKeys: "consecutive keys", productKeys: "[2]×[m/2]"}

// keysOf returns the first n keys of an input.
func keysOf(input, n int) []uint64 {
	keys, r := make([]uint64, n), generator(0, 'k')
	for i := range uint64(n) {
		switch input {
		case randomKeys:
			keys[i] = r.Uint64()
		case consecutiveKeys:
			keys[i] = i
		case productKeys:
			keys[i] = i%2<<32 | i/2
		}
	}
	return keys
}
