// Package keymix holds the integer mixing by which words and n-grams become keys,
// one at a time and in bulk. The results are part of the scheme keys-1, and never change.
package keymix

import (
	"encoding/binary"
	"math/bits"

	"github.com/zeebo/xxh3"
)

// Odd constants from the digits of pi and of the golden ratio.
const (
	Mixer   = 0x243f6a8885a308d3
	Stepper = 0x9e3779b97f4a7c15
)

// shortWord is the most bytes that one multiplication hashes.
const shortWord = 16

// Fold multiplies to 128 bits and folds the halves together.
func Fold(a, b uint64) uint64 {
	hi, lo := bits.Mul64(a, b)
	return hi ^ lo
}

// Scramble is a bijection in which every bit of x reaches every bit of the result.
func Scramble(x uint64) uint64 {
	x = (x ^ x>>32) * Mixer
	x = (x ^ x>>29) * Stepper
	return x ^ x>>32
}

// Extend gives the key of an n-gram from that of its first n-1 symbols.
func Extend(gram, symbol uint64) uint64 { return bits.RotateLeft64(gram*Stepper, 29) + symbol }

// ScrambleAll sets dst[i] to Scramble(keys[i]) for each element of dst.
func ScrambleAll(dst, keys []uint64) { scrambleAll(dst, keys[:len(dst)]) }

// ExtendAll sets dst[i] to Extend(grams[i], symbols[i]) for each element of dst,
// which may be grams itself.
func ExtendAll(dst, grams, symbols []uint64) { extendAll(dst, grams[:len(dst)], symbols[:len(dst)]) }

// Sift writes to dst, in order, the hashes that have none of the bits of mask, and
// returns their number. dst is at least as long as hashes, and the rest of that
// length is overwritten too.
func Sift(dst, hashes []uint64, mask uint64) int { return sift(dst[:len(hashes)], hashes, mask) }

// Words sets dst[i] to the hash of text[starts[i]:ends[i]] for each element of dst.
// The words lie within text and hold no zero byte, which makes the length of a
// short one implicit. text has 16 bytes of spare capacity.
func Words(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) {
	text, starts, ends = text[:len(text)+shortWord], starts[:len(dst)], ends[:len(dst)]
	for i := 0; i < len(dst); i++ {
		if i += shortWords(dst[i:], text, starts[i:], ends[i:], saltLo, saltHi); i < len(dst) {
			dst[i] = xxh3.HashSeed(text[starts[i]:ends[i]], saltLo)
		}
	}
}

// These are the plain versions of the inner loops, which the assembly must match.

func scrambleAllGo(dst, keys []uint64) {
	for i, key := range keys {
		dst[i] = Scramble(key)
	}
}

func extendAllGo(dst, grams, symbols []uint64) {
	for i := range dst {
		dst[i] = Extend(grams[i], symbols[i])
	}
}

func siftGo(dst, hashes []uint64, mask uint64) (n int) {
	for _, h := range hashes {
		if dst[n] = h; h&mask == 0 {
			n++
		}
	}
	return n
}

// wordMasks[n] keeps the first n bytes of two little-endian words.
var wordMasks = func() (masks [shortWord + 1][2]uint64) {
	for n := range masks {
		masks[n] = [2]uint64{1<<(8*min(n, 8)) - 1, 1<<(8*max(n-8, 0)) - 1}
	}
	return masks
}()

// shortWordsGo hashes the words before the first long one, and returns their number.
func shortWordsGo(dst []uint64, text []byte, starts, ends []int32, saltLo, saltHi uint64) int {
	for i, start := range starts {
		n := uint32(ends[i] - start)
		if n > shortWord {
			return i
		}
		b, mask := (*[shortWord]byte)(text[start:]), &wordMasks[n]
		dst[i] = Fold(binary.LittleEndian.Uint64(b[:])&mask[0]^saltLo, binary.LittleEndian.Uint64(b[8:])&mask[1]^saltHi)
	}
	return len(starts)
}
