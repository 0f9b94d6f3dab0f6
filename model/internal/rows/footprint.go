package rows

import (
	"context"
	"unsafe"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/fsio/allowance"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// RawBytes returns the memory that a raw row takes.
func RawBytes(row *datasets.Row) int64 {
	const labelBytes = 16
	bytes := int(unsafe.Sizeof(*row)) + labelBytes*len(row.Labels) + int(unsafe.Sizeof(datasets.Field{}))*len(row.Fields)
	for i := range row.Fields {
		field := &row.Fields[i]
		bytes += len(field.Text) + int(unsafe.Sizeof(datasets.Entry{}))*len(field.Entries)
	}
	return int64(bytes)
}

// SolvedBytes returns the memory that some featurized rows take, with the solver's copy of them.
func SolvedBytes(rows, entries int64) int64 {
	const rowBytes, entryBytes = 150, 8
	return rowBytes*rows + entryBytes*entries
}

// MeanEntries returns about the number of ones that some settings give rows like these.
func MeanEntries(settings features.Settings, raw []datasets.Row) (int64, error) {
	const sampled = 100
	f, err := features.New(settings)
	if err != nil {
		return 0, err
	}
	b, err := f.Transform(context.Background(), pick.Evenly(raw, sampled), 1)
	if err != nil {
		return 0, err
	}
	return CountEntries(b.Rows) / int64(max(len(b.Rows), 1)), nil
}

// CountEntries returns the number of ones in some rows.
func CountEntries(rows [][]int32) (entries int64) {
	for _, row := range rows {
		entries += int64(len(row))
	}
	return entries
}

// CheckHeld refuses to hold more bytes of rows than the process may take.
func CheckHeld(bytes int64) error {
	if bytes <= allowance.Memory()/5*4 {
		return nil
	}
	return option.Errorf("the exact solver holds all rows in memory, and these need over %s of the %s that this process may take; "+
		"stream them with %s, or train on a part", linear.FormatBytes(bytes), linear.FormatBytes(allowance.Memory()), recipe.StreamingOption)
}

// checkFeatures refuses raw rows whose features would not fit beside them.
func (d *Data) checkFeatures() error {
	var held int64
	for i := range d.Raw {
		held += RawBytes(&d.Raw[i])
	}
	rows := int64(len(d.Raw))
	if CheckHeld(held+SolvedBytes(rows, rows*int64(d.Settings.K))) == nil {
		return nil // no row has more than k ones
	}
	entries, err := MeanEntries(d.Settings, d.Raw)
	if err != nil {
		return err
	}
	return CheckHeld(held + SolvedBytes(rows, rows*entries))
}
