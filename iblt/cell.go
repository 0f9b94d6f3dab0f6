package iblt

import "math/bits"

// cell holds sums over its keys, each taken as often as its count says. The sum
// of the keys has 128 bits, so that it is exact and dividing it by the count
// gives a repeated key back. Exclusive or would lose a key that comes twice.
type cell struct {
	count        int64
	keyHi, keyLo uint64 // two's complement
	check        uint64
}

// copies returns the cell that holds one key count times.
func copies(key, check uint64, count int64) cell {
	hi, lo := bits.Mul64(key, uint64(count))
	if count < 0 {
		hi -= key
	}
	return cell{count, hi, lo, check * uint64(count)}
}

func (c *cell) add(d cell) {
	lo, carry := bits.Add64(c.keyLo, d.keyLo, 0)
	*c = cell{c.count + d.count, c.keyHi + d.keyHi + carry, lo, c.check + d.check}
}

func (c *cell) subtract(d cell) {
	lo, borrow := bits.Sub64(c.keyLo, d.keyLo, 0)
	*c = cell{c.count - d.count, c.keyHi - d.keyHi - borrow, lo, c.check - d.check}
}

// meanKey returns the only key that c could hold alone, if there is one.
func (c cell) meanKey() (key uint64, ok bool) {
	if c.count < 0 {
		var negated cell
		negated.subtract(c)
		c = negated
	}
	if c.keyHi >= uint64(c.count) {
		return 0, false
	}
	key, rest := bits.Div64(c.keyHi, c.keyLo, uint64(c.count))
	return key, rest == 0
}
