// Package save writes a model, and measures its file. It is apart from package linear
// because writing takes the Arrow library, which a predictor does not link.
package save

import (
	"io"

	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
)

var shrinkOption = option.Name{Go: "Options.Shrink", Flag: "--shrink"}

// Write writes m and the record of its training as an Arrow file. Equal models give equal bytes.
func Write(w io.Writer, m *linear.Model, training any) error {
	h := m.Header(training)
	return modelfile.Write(arrowgo.Encode, w, h.FileVersion(), h, m.Table())
}

// FileBytes returns the length of the file that has this header and table.
func FileBytes(h *linear.Header, table *modelfile.File) (int64, error) {
	return modelfile.Size(arrowgo.Encode, h.FileVersion(), h, table)
}

// Check refuses a model that [linear.Read] would refuse under the same limits, once
// it is written with the given record of its training.
func Check(l linear.Limits, m *linear.Model, training any) error {
	// The default needs no pass over all columns, unless the model is near it.
	most := linear.Footprint{Shape: modelfile.Shape{Columns: int64(m.Weights.Columns()), Weights: int64(m.Weights.Len())}}
	if l.Bytes == 0 && most.TableBytes() <= float64(linear.DefaultBytes) {
		return nil
	}
	h, table := m.Header(training), m.Table()
	file, err := FileBytes(h, table)
	if err != nil {
		return err
	}
	if l.Bytes != 0 && file > l.Bytes {
		return option.Errorf("the model is too large: its file takes %d bytes, and the limit is %d; add %s, or raise %s", file, l.Bytes, shrinkOption, linear.BytesOption)
	}
	return l.CheckFootprint(m.Footprint(h, table))
}
