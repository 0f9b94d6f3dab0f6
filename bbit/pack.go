package bbit

import (
	"fmt"
	"math/bits"
	"slices"
)

// PackedLen returns the sizes in bytes of a packed row's codes and bitmap.
func PackedLen(k, b int) (codes, bitmap int) { return (k*b + 7) / 8, (k + 7) / 8 }

// Pack writes a row's columns as k codes of b bits and a bitmap of the bins that
// have one. Bits count from the lowest of byte 0: bin i has bits i·b to i·b+b-1
// of codes, zero if it is empty, and bit i of bitmap. Both slices must have the
// sizes that [PackedLen] gives, but bitmap may be nil if the row fills every bin.
func Pack(codes, bitmap []byte, columns []int32, k, b int) error {
	if err := checkPacked(codes, bitmap, k, b); err != nil {
		return err
	}
	if bitmap == nil && len(columns) != k {
		return fmt.Errorf("the row fills %d of %d bins: it needs a bitmap", len(columns), k)
	}
	clear(codes)
	clear(bitmap)
	previous := -1
	for _, column := range columns {
		bin := int(column >> b)
		if bin <= previous || bin >= k {
			return fmt.Errorf("column %d is in bin %d: a row's bins must ascend from 0 to at most %d", column, bin, k-1)
		}
		previous = bin
		if bitmap != nil {
			bitmap[bin>>3] |= 1 << (bin & 7)
		}
		at := bin * b
		for i, rest := at>>3, column&(1<<b-1)<<(at&7); rest != 0; i, rest = i+1, rest>>8 {
			codes[i] |= byte(rest)
		}
	}
	return nil
}

// Unpack appends to dst the columns of a row that [Pack] wrote. A nil bitmap
// means that every bin has a code.
func Unpack(dst []int32, codes, bitmap []byte, k, b int) ([]int32, error) {
	if err := checkPacked(codes, bitmap, k, b); err != nil {
		return dst, err
	}
	if bitmap == nil {
		dst = slices.Grow(dst, k)
		for bin := range k {
			dst = append(dst, columnAt(codes, bin, b))
		}
		return dst, nil
	}
	if k&7 != 0 && bitmap[k>>3]>>(k&7) != 0 {
		return dst, fmt.Errorf("the bitmap marks a bin beyond the row's %d", k)
	}
	for i, marks := range bitmap {
		for ; marks != 0; marks &= marks - 1 {
			dst = append(dst, columnAt(codes, i<<3+bits.TrailingZeros8(marks), b))
		}
	}
	return dst, nil
}

func columnAt(codes []byte, bin, b int) int32 {
	at := bin * b
	var window int32
	for i := (at + b - 1) >> 3; i >= at>>3; i-- {
		window = window<<8 | int32(codes[i])
	}
	return int32(bin)<<b | window>>(at&7)&(1<<b-1)
}

func checkPacked(codes, bitmap []byte, k, b int) error {
	if err := Validate(k, b); err != nil {
		return err
	}
	wantCodes, wantBitmap := PackedLen(k, b)
	if len(codes) != wantCodes {
		return fmt.Errorf("the codes take %d bytes, but k=%d and b=%d need %d", len(codes), k, b, wantCodes)
	}
	if bitmap != nil && len(bitmap) != wantBitmap {
		return fmt.Errorf("the bitmap takes %d bytes, but k=%d needs %d", len(bitmap), k, wantBitmap)
	}
	return nil
}
