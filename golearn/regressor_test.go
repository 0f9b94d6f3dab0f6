package golearn_test

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"

	"github.com/minfeat/minfeat/golearn"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

func TestRegressor(t *testing.T) {
	grid := colours(t, base.NewFloatAttribute("Price"), "1.125", "-40")
	r, path := golearn.Regressor{Options: model.Options{C: 1000}, Features: small().Features}, filepath.Join(t.TempDir(), "m")
	filetest.Must(t, r.Fit(grid))
	filetest.Must(t, r.Save(path))
	var loaded golearn.Regressor
	filetest.Must(t, loaded.Load(path))
	predicted, err := loaded.Predict(grid)
	filetest.Must(t, err)
	spec, err := predicted.GetAttribute(base.NewFloatAttribute("Price"))
	filetest.Must(t, err)
	for row, want := range []float64{1.125, -40} {
		if got := base.UnpackBytesToFloat(predicted.Get(spec, row)); math.Abs(got-want) > 0.1 {
			t.Errorf("row %d is predicted as %v, want %v", row, got, want)
		}
	}

	wantError := func(err error, want string) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	wantError(small().Load(path), "into a Regressor")
	filetest.Must(t, fit(t, grid).Save(path))
	wantError(loaded.Load(path), "into a Classifier")
	wantError(r.Fit(colours(t, category("Price"), "1", "dear")), `"dear"`)
	_, err = new(golearn.Regressor).Predict(grid)
	wantError(err, "no model yet")
}
