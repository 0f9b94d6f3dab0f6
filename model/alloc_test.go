//go:build !race

package model

import (
	"testing"

	"github.com/minfeat/minfeat/features"
)

// The race detector makes sync.Pool drop its items, so it skips this file.
func TestPredictingDoesNotAllocate(t *testing.T) {
	for name, rows := range kindsOfTask() {
		m := ok(Fit(t.Context(), ok(FromRows(textSchema, rows, features.Options{}))(t), Options{}))(t)
		top, columns := make([]Prediction, 0, 4), []int32{3, 500}
		if n := testing.AllocsPerRun(100, func() {
			m.PredictText("WIN a free prize, señor")
			_, _ = m.AppendTop(top, columns, 3)
		}); n != 0 {
			t.Errorf("%s: %v allocations", name, n)
		}
	}
}
