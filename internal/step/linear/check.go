package linear

import (
	"errors"
	"fmt"
	"math"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/format/modelfile"
)

// check refuses a header that no training gives, and whose answers would mean
// nothing. The checksums do not show that, since any program can compute them.
func (h *Header) check(s modelfile.Shape) error {
	if err := h.Validate(); err != nil {
		return err
	}
	checkOutput := h.checkClasses
	if h.Schema.Task == raw.Regression {
		checkOutput = h.checkQuantity
	}
	if err := checkOutput(); err != nil {
		return err
	}
	if err := h.Rule.check(len(h.Labels)); err != nil {
		return err
	}
	if scale := h.DefaultScale; scale < 0 || float32(scale*scale) > math.MaxFloat32 {
		return fmt.Errorf("the model's default scale is %v; it must be 0 or more, with a finite square", scale)
	}
	n := Outputs(len(h.Labels), h.MultiLabel)
	if s.NumClasses != n || len(h.Bias) != n || s.NumColumns != h.Columns() || h.Calibration.Softmax != (n > 1 && !h.MultiLabel) {
		return fmt.Errorf("the model's header (%d labels, %d biases, %d columns) does not fit its table (%d classes, %d columns)",
			len(h.Labels), len(h.Bias), h.Columns(), s.NumClasses, s.NumColumns)
	}
	return nil
}

func (h *Header) checkClasses() error {
	if len(h.Labels) < 2 {
		return fmt.Errorf("the model has the labels %.50q; there must be two or more", h.Labels)
	}
	// Labels are compared as they are spelt. A model of format version 1 may tell
	// "1" from "1.0", and may have a blank label.
	seen := make(map[string]bool, len(h.Labels))
	for _, label := range h.Labels {
		if seen[label] {
			return fmt.Errorf("the model has the label %.50q twice", label)
		}
		seen[label] = true
	}
	link := h.Calibration
	switch {
	case h.Units != nil:
		return errors.New("the model has units, which only a regression has")
	case !h.MultiLabel && (link.Rivalry != 0 || link.Curves != nil):
		return errors.New("calibration has rivalry or curves, which only a multi-label model has")
	case link.Softmax && link.Offset != 0:
		return errors.New("calibration has an offset, so its softmax would not add up to 1")
	}
	return link.Validate()
}

func (h *Header) checkQuantity() error {
	switch {
	case len(h.Labels) > 0 || h.MultiLabel || h.Calibration != Link{}:
		return errors.New("the model is a regression, and has labels or calibration")
	case h.Units == nil:
		return errors.New("the model is a regression, and has no units")
	}
	if err := h.Units.Validate(); err != nil {
		return err
	}
	for _, bias := range h.Bias {
		if math.IsInf(h.Units.Linear(bias), 0) {
			return fmt.Errorf("the model has the bias %v, which overflows in units of %v", bias, h.Units.Scale)
		}
	}
	return nil
}
