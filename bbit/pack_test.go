package bbit_test

import (
	"slices"
	"testing"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/oneperm"
)

func TestRowsSurvivePacking(t *testing.T) {
	for _, empty := range []oneperm.Empty{oneperm.Zero, oneperm.Rotation, oneperm.Improved, oneperm.Fill} {
		f, err := oneperm.New(oneperm.Config{K: 100, Empty: empty})
		if err != nil {
			t.Fatal(err)
		}
		s, keys := f.NewSketch(), []uint64{1, 2, 3, 4, 5, 6, 7}
		s.Add(keys...)
		for b := 1; b <= bbit.MaxB; b++ {
			row := bbit.AppendColumns(nil, s, b)
			n, m := bbit.PackedLen(100, b)
			codes, bitmap := make([]byte, n), make([]byte, m)
			if err := bbit.Pack(codes, bitmap, row, 100, b); err != nil {
				t.Fatal(err)
			}
			if got, err := bbit.Unpack(nil, codes, bitmap, 100, b); err != nil || !slices.Equal(got, row) {
				t.Errorf("%s b=%d: got %v, %v; want %v", empty, b, got, err, row)
			}
			if w := s.Winners(nil, keys); len(w) != len(row) || slices.Min(w) < 0 {
				t.Errorf("%s: winners %v", empty, w)
			}
		}
	}
}
