package bbit_test

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/bbit"
)

// littleEndian returns the low size bytes of x, lowest first.
func littleEndian(x *big.Int, size int) []byte {
	data := x.FillBytes(make([]byte, size))
	slices.Reverse(data)
	return data
}

func TestPackedRowsAreTheDocumentedBits(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for b := 1; b <= bbit.MaxB; b++ {
		for _, k := range []int{1, 7, 8, 77} {
			for _, share := range []float64{0, 0.4, 1} {
				var row []int32
				var wantCodes, wantBitmap big.Int
				for bin := range k {
					if code := r.Int64N(1 << b); r.Float64() < share {
						row = append(row, int32(bin<<b)+int32(code))
						wantCodes.Add(&wantCodes, new(big.Int).Lsh(big.NewInt(code), uint(bin*b)))
						wantBitmap.SetBit(&wantBitmap, bin, 1)
					}
				}
				n, m := bbit.PackedLen(k, b)
				codes, bitmap := slices.Repeat([]byte{0xff}, n), slices.Repeat([]byte{0xff}, m)
				if share == 1 {
					bitmap = nil
				}
				err := bbit.Pack(codes, bitmap, row, k, b)
				if err != nil || !slices.Equal(codes, littleEndian(&wantCodes, n)) || bitmap != nil && !slices.Equal(bitmap, littleEndian(&wantBitmap, m)) {
					t.Fatalf("k=%d, b=%d, %v: packed as %x and %x, %v", k, b, row, codes, bitmap, err)
				}
				if got, err := bbit.Unpack(nil, codes, bitmap, k, b); err != nil || !slices.Equal(got, row) {
					t.Fatalf("k=%d, b=%d: unpacked %v, %v; want %v", k, b, got, err, row)
				}
			}
		}
	}
}

func TestBadRowsAndSettingsAreRefused(t *testing.T) {
	pack := func(bitmap []byte, row ...int32) error { return bbit.Pack(make([]byte, 2), bitmap, row, 4, 4) }
	unpack := func(codes, bitmap []byte) error {
		_, err := bbit.Unpack(nil, codes, bitmap, 4, 4)
		return err
	}
	for want, err := range map[string]error{
		"b is 0":                 bbit.Validate(1, 0),
		"b is 17":                bbit.Validate(1, 17),
		"k is 0":                 bbit.Validate(0, 1),
		"more than 2^31 columns": bbit.Validate(1<<15+1, 16),
		"needs a bitmap":         pack(nil, 1),
		"column 2 is in bin 0":   pack([]byte{0}, 1, 2),
		"column 64 is in bin 4":  pack([]byte{0}, 64),
		"column -1":              pack([]byte{0}, -1),
		"bitmap takes 2 bytes":   pack([]byte{0, 0}),
		"codes take 1 bytes":     unpack([]byte{0}, nil),
		"beyond the row's 4":     unpack([]byte{0, 0}, []byte{0x10}),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
