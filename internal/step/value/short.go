package value

import (
	"encoding/binary"
	"math"
)

// Most cells of a table fit in one word. These tests take it whole, so that their
// branches do not depend on its length. They may say no where the answer is yes.

const (
	ones  uint64 = 0x0101010101010101
	highs        = 0x80 * ones
)

// Short reports whether b has up to eight bytes, and room to read eight.
func Short(b []byte) bool { return len(b) <= 8 && cap(b) >= 8 }

// ShortCount reads a [Short] cell that is all digits. An empty one is NaN.
func ShortCount(b []byte) (x float64, ok bool) {
	// The digits move to the top, and zeros come in before them.
	w := (binary.LittleEndian.Uint64(b[:8]) ^ '0'*ones) << (64 - 8*uint(len(b)))
	ok = ((w+0x76*ones)|w)&highs == 0
	w = w * (1 + 10<<8) >> 8 & 0x00ff00ff00ff00ff
	w = w * (1 + 100<<16) >> 16 & 0x0000ffff0000ffff
	return float64(int64(w*(1+10000<<32)>>32)) + nanIfEmpty[len(b)&15], ok
}

var nanIfEmpty = [16]float64{math.NaN()}

// ShortName reports whether a [Short] cell is empty or passes [IsCanonical].
func ShortName(b []byte) bool {
	w := binary.LittleEndian.Uint64(b[:8])
	// Visible ASCII from '/' up leaves out spaces, signs, points and commas.
	faults := (((w - '/'*ones) | w) & highs) << (64 - 8*uint(len(b)))
	return faults == 0 && (plainStart[byte(w)] || len(b) == 0)
}
