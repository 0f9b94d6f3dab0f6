package linear_test

import (
	"bytes"
	"encoding/json"
	"testing"

	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/step/linear"
)

const (
	classes    = "1/table.classes.model"
	twoClasses = "2/trips.grids.model"
	multiLabel = "2/recipes.curves.model"
	regression = "2/rents.regression.model"
)

// rewritten returns a frozen model with a changed header, and sound checksums.
func rewritten(t *testing.T, name string, change func(h *linear.Header)) []byte {
	m, err := linear.Load("../../../tools/compat/testdata/"+name, new(json.RawMessage))
	filetest.Must(t, err)
	h := m.Header(nil)
	change(h)
	var file bytes.Buffer
	filetest.Must(t, modelfile.Write(arrowgo.Encode, &file, h.FileVersion(), h, m.Table()))
	return file.Bytes()
}

func TestSenselessHeadersAreRefused(t *testing.T) {
	line := []float64{0, 1}
	for _, c := range []struct {
		model, want string
		change      func(h *linear.Header)
	}{
		{classes, "twice", func(h *linear.Header) { h.Labels[2] = h.Labels[0] }},
		{twoClasses, "twice", func(h *linear.Header) { h.Labels[1] = h.Labels[0] }},
		{multiLabel, "twice", func(h *linear.Header) { h.Labels[1] = h.Labels[0] }},
		{twoClasses, "two or more", func(h *linear.Header) { h.Labels = nil }},
		{classes, "only a regression", func(h *linear.Header) { h.Units = &linear.Units{Scale: 1} }},
		{classes, "add up to 1", func(h *linear.Header) { h.Calibration.Offset = 1 }},
		{classes, "only a multi-label", func(h *linear.Header) { h.Calibration.Curves = &linear.Curves{Knots: line, Top: line, Rest: line} }},
		{twoClasses, "only a multi-label", func(h *linear.Header) { h.Calibration.Rivalry = 1 }},
		{twoClasses, "slope 1e-300", func(h *linear.Header) { h.Calibration.Slope = 1e-300 }},
		{classes, "default scale", func(h *linear.Header) { h.DefaultScale = -1 }},
		{classes, "default scale", func(h *linear.Header) { h.DefaultScale = 1e30 }},
		{regression, "no units", func(h *linear.Header) { h.Units = nil }},
		{regression, "scale 0", func(h *linear.Header) { h.Units.Scale = 0 }},
		{regression, "scale -1", func(h *linear.Header) { h.Units.Scale = -1 }},
		{regression, "scale 1e+308", func(h *linear.Header) { h.Units.Scale = 1e308 }},
		{regression, "center -1.7e+308", func(h *linear.Header) { h.Units = &linear.Units{Center: -1.7e308, Scale: 1e307} }},
		{regression, "overflows", func(h *linear.Header) {
			h.Units.Scale = 1e300
			h.Bias[0] = 1e30
		}},
		{regression, "labels or calibration", func(h *linear.Header) { h.Calibration.Slope = 1 }},
		{regression, "labels or calibration", func(h *linear.Header) { h.Labels = []string{"a", "b"} }},
		// Feature files share these checks of the settings.
		{multiLabel, "two label columns", func(h *linear.Header) { h.Schema.LabelColumns = []string{"a", "b", "a"} }},
		{twoClasses, "date order", func(h *linear.Header) { h.Schema.DateOrder = "dym" }},
		{twoClasses, "width", func(h *linear.Header) { h.Schema.Width = -1 }},
		{twoClasses, "two sets of bins", func(h *linear.Header) { h.Bins = append(h.Bins, h.Bins[0]) }},
		{twoClasses, "unit is -1", func(h *linear.Header) { h.Unit = -1 }},
	} {
		file := rewritten(t, c.model, c.change)
		_, err := linear.Read(bytes.NewReader(file), linear.Limits{}, nil)
		filetest.WantError(t, err, c.want)
		_, err = linear.ReadHeader(bytes.NewReader(file), nil)
		filetest.WantError(t, err, c.want)
	}
}

// Releases have written each of these.
func TestOddHeadersOpen(t *testing.T) {
	for _, c := range []struct {
		model  string
		change func(h *linear.Header)
	}{
		{classes, func(h *linear.Header) { copy(h.Labels, []string{"1", "1.0", ""}) }},
		{classes, func(h *linear.Header) { h.DefaultScale = 0 }},
		{regression, func(h *linear.Header) { h.Units = &linear.Units{Center: 1e300, Scale: 1e300} }},
		{regression, func(h *linear.Header) { h.Units = &linear.Units{Center: 1e20, Scale: 1} }},
		{regression, func(h *linear.Header) { h.Units = &linear.Units{Scale: 1e-300} }},
	} {
		_, err := linear.Read(bytes.NewReader(rewritten(t, c.model, c.change)), linear.Limits{}, nil)
		filetest.Must(t, err)
	}
}
