package tabhash

import (
	"math"
	"testing"
)

func TestCheck(t *testing.T) {
	for _, c := range []struct {
		p    Params
		k    int
		n    uint64
		want Guarantee
	}{
		{Params{}, 1 << 20, 32768, FullyRandom},
		{Params{}, 256, 32769, Concentrated}, // 65536 / (16·4²) = 65536 / (4·4·16) = 256
		{Params{}, 257, 32769, Unproved},
		{Params{D: 8}, 128, math.MaxUint64, Concentrated}, // 65536 / (4·8·16)
		{Params{D: 8}, 129, math.MaxUint64, Unproved},
		{Params{DerivedBits: 20}, 2806, 1e9, Concentrated}, // 2^20 / (20·4.3219²) = 2806.8
		{Params{DerivedBits: 20}, 2807, 1e9, Unproved},
		{Params{DerivedBits: 8}, 4096, 128, FullyRandom},
		{Params{DerivedBits: 8}, 3, 129, Unproved},
		{Params{D: 3}, 1, 1, Unproved},
		{Params{}, 0, 1, Unproved},
	} {
		if got, err := c.p.Check(c.k, c.n); got != c.want || (err != nil) != (got == Unproved) {
			t.Errorf("%+v, k=%d, n=%d: got %v, %v; want %v", c.p, c.k, c.n, got, err, c.want)
		}
	}
}

func TestPickGivesTheSmallestProvedTables(t *testing.T) {
	for _, c := range []struct {
		k    int
		n    uint64
		bits int // 0 if nothing will do
	}{
		{4096, 10, 16},
		{256, math.MaxUint64, 16},
		{4096, 32769, 17},
		{4096, math.MaxUint64, 21},
		{1 << 20, 1 << 23, 24},
		{1 << 20, 1<<23 + 1, 0},
	} {
		if p, err := Pick(c.k, c.n); p.DerivedBits != c.bits || (err != nil) != (c.bits == 0) {
			t.Errorf("k=%d, n=%d: got %+v, %v; want %d derived bits", c.k, c.n, p, err, c.bits)
		}
	}
}
