package linear

import (
	"cmp"
	"fmt"
	"io"

	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/format/modelfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/svm/scoring"
)

// Limits refuse a model before its memory is taken. It has the fields of
// model.Limits, which describes them, so that the two convert.
type Limits struct {
	Classes int
	Columns int
	Bytes   int64
}

// Defaults for the fields of Limits.
const (
	DefaultClasses       = 100_000
	DefaultColumns       = 1 << 28
	DefaultBytes   int64 = 4 << 30
)

var (
	columnsOption = option.Name{Go: "Limits.Columns", Flag: "--max-features"}
	// BytesOption names Limits.Bytes in a message.
	BytesOption = option.Name{Go: "Limits.Bytes", Flag: "--max-model-size"}
)

// WithDefaults returns l with the default for each field that is 0.
func (l Limits) WithDefaults() Limits {
	return Limits{
		Classes: cmp.Or(l.Classes, DefaultClasses),
		Columns: min(cmp.Or(l.Columns, DefaultColumns), scoring.MaxColumns),
		Bytes:   cmp.Or(l.Bytes, DefaultBytes),
	}
}

// CheckColumns refuses too many feature columns.
func (l Limits) CheckColumns(columns int) error {
	const bytesPerColumn = 12 // a count, a scale and the solver's index
	switch limit := l.WithDefaults().Columns; {
	case columns > scoring.MaxColumns:
		return fmt.Errorf("k·2^b is %d columns, and a model can have %d; lower k or b", columns, scoring.MaxColumns)
	case columns > limit:
		return option.Errorf("k·2^b is %d columns, over the limit of %d, and their tables alone would need %s; lower k or b, or raise %s",
			columns, limit, FormatBytes(int64(columns)*bytesPerColumn), columnsOption)
	}
	return nil
}

// CheckFootprint refuses a model over l.Bytes before its memory is taken. The default
// limit is on the table alone, so that no model that once opened is refused. The
// limit on columns then bounds the rest.
func (l Limits) CheckFootprint(f Footprint) error {
	need := f.TableBytes()
	if l.Bytes != 0 {
		need = f.LeastLimit()
	}
	limit := l.WithDefaults().Bytes
	switch {
	case need <= float64(limit):
		return nil
	case f.headerBytes != 0:
		f.headerBytes = 0 // the bound was too rough to tell
		return l.CheckFootprint(f)
	}
	return option.Errorf("the model is too large: it needs %.0f bytes of memory, which a limit of %d does not allow; raise %s, or train with a lower k or b",
		f.Total(), limit, BytesOption)
}

// CheckSettings refuses settings whose least model would be too large, so that
// no time is spent on training it.
func (l Limits) CheckSettings(s spec.Settings) error {
	if err := l.CheckColumns(s.Columns()); err != nil {
		return err
	}
	return l.CheckFootprint(Footprint{Shape: modelfile.Shape{NumColumns: s.Columns(), NumClasses: 1}, Header: &Header{Settings: s}})
}

var errTooLong = option.Errorf("the model is too large: its file is longer than the limit allows; raise %s", BytesOption)

// budgetReader fails once more is asked of it than is left. It stops a file
// that is longer than its header admits, which compression can make cheap.
type budgetReader struct {
	r    io.Reader
	left float64
}

func (b *budgetReader) Read(p []byte) (int, error) {
	if b.left <= 0 {
		return 0, errTooLong
	}
	n, err := b.r.Read(p[:int(min(float64(len(p)), b.left+1))])
	b.left -= float64(n)
	return n, err
}

// FormatBytes words an amount of memory for a message.
func FormatBytes(n int64) string {
	if n >= 1<<30 {
		return fmt.Sprintf("%.1f GB", float64(n)/(1<<30))
	}
	return fmt.Sprintf("%.1f MB", float64(n)/(1<<20))
}
