package model

import (
	"slices"
	"testing"

	"github.com/minfeat/minfeat/features"
)

func TestProgressRisesThroughTheWholeCall(t *testing.T) {
	d := ok(FromRows(textSchema, topics(1, 0.8, 40, 40, 40), features.Options{K: 64}))(t)
	for _, opt := range []Options{{}, {Auto: true}, {Tune: true}} {
		var shares []float64
		ctx := WithProgress(t.Context(), func(share float64) { shares = append(shares, share) })
		ok(CrossValidate(ctx, d, 2, opt))(t)
		// The first fold ends at a half, and each has steps of its own.
		half := slices.Index(shares, 0.5)
		if !slices.IsSorted(shares) || half < 2 || len(shares) < half+3 || shares[len(shares)-1] != 1 {
			t.Errorf("%+v: %v", opt, shares)
		}
	}
}
