package rows

import (
	"context"
	"iter"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/pick"
)

// SettingsSample is the most raw rows that settings are chosen from.
const SettingsSample = 10_000

// Under fewPairs rows there may be no search, which is what finds the columns to compare.
const fewPairs = 100

// Data is rows in memory, whose labels have not been read.
type Data struct {
	Settings features.Settings
	// Raw is nil for rows that came as features. Fixed is the settings that its caller gave.
	Raw   []datasets.Row
	Fixed features.Options
	Batch *features.Batch // nil until Raw is featurized
	// Drawn is a sample of the raw rows, where they were featurized as they were read.
	Drawn iter.Seq[*datasets.Row]
}

// FromRaw returns raw rows with the settings that they lead to, and a line for the
// user about each choice.
func FromRaw(schema datasets.Schema, raw []datasets.Row, fixed features.Options) (*Data, []string, error) {
	opt := fixed
	if opt.Compare == nil && len(raw) < fewPairs {
		opt.Compare = new(features.Pairs) // compares the columns whose names pair them
	}
	settings, notes, err := features.Choose(schema, pick.Evenly(raw, SettingsSample), opt)
	return &Data{Settings: settings, Raw: raw, Fixed: fixed}, notes, err
}

// Features returns the rows as features, which are made once.
func (d *Data) Features(ctx context.Context, threads int) (*features.Batch, error) {
	if d.Batch == nil && d.Raw != nil {
		if err := d.checkFeatures(); err != nil {
			return nil, err
		}
		f, err := features.New(d.Settings)
		if err != nil {
			return nil, err
		}
		if d.Batch, err = f.Transform(ctx, d.Raw, threads); err != nil {
			return nil, err
		}
	}
	if d.Batch == nil {
		return &features.Batch{}, nil
	}
	return d.Batch, CheckBatch(d.Batch, d.Settings)
}

// selection returns the rows at the given positions, under d's settings.
func (d *Data) selection(positions []int) *Data {
	return &Data{Settings: d.Settings, Raw: pick.At(d.Raw, positions), Fixed: d.Fixed, Batch: d.Batch.Select(positions), Drawn: d.Drawn}
}

// subset returns the rows at the given positions, under settings that know nothing of the others.
func (d *Data) subset(positions []int) (*Data, error) {
	if d.Raw == nil {
		return d.selection(positions), nil
	}
	part, _, err := FromRaw(d.Settings.Schema, pick.At(d.Raw, positions), d.Fixed)
	if err == nil && part.Settings.Diff(d.Settings) == nil {
		part.Batch = d.Batch.Select(positions)
	}
	return part, err
}

// featuresAt returns the rows at the given positions as the features of f.
func (d *Data) featuresAt(ctx context.Context, f *features.Featurizer, positions []int, threads int) (*features.Batch, error) {
	if d.Settings.Diff(f.Settings()) == nil {
		return d.Batch.Select(positions), nil
	}
	return f.Transform(ctx, pick.At(d.Raw, positions), threads)
}

// KindSample is enough rows to tell what kind of data they are.
const KindSample = 1000

// Aligned reports whether the sequences of some column all have one length, so that
// a place may mean the same in each.
func Aligned(schema datasets.Schema, sample []datasets.Row) bool {
	sample = pick.Evenly(sample, KindSample)
	for i, c := range schema.Columns {
		lengths := map[int]bool{}
		for _, row := range sample {
			if c.Kind == datasets.Sequence && i < len(row.Fields) && len(row.Fields[i].Text) > 0 {
				lengths[len(row.Fields[i].Text)] = true
			}
		}
		if len(lengths) == 1 {
			return true
		}
	}
	return false
}

// Tabular reports whether grids could be made of rows like the sample's.
func Tabular(schema datasets.Schema, sample []datasets.Row) bool {
	return features.Tabular(schema, pick.Evenly(sample, KindSample))
}
