package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// sampleRows is the most raw rows that settings are chosen from.
const sampleRows = 10_000

// Data is a training set in memory. Rows without a label are counted and take
// no other part. Data is not safe for concurrent use.
type Data struct {
	settings features.Settings
	choices  []string
	batch    *features.Batch // nil until raw is featurized
	raw      []datasets.Row  // nil for data that came as features
	fixed    features.Options
}

// FromFeatures returns the training set of rows that were featurized with the
// given settings. It keeps b, which must not change. Training refuses a batch
// that is known to have other settings.
func FromFeatures(settings features.Settings, b *features.Batch) *Data {
	return &Data{settings: settings, batch: b}
}

// FromRows returns the training set of raw rows, whose settings are chosen from
// them as far as opt leaves them open. Validation then learns the bin edges
// anew in each fold, and tuning can try other settings. It keeps rows, which
// must not change.
//
// Labels follow the readers' rules: "+1", "1" and "1.0" are one class (see
// [datasets.CanonicalLabel]), and a blank label is none. The rows' weights count
// only if schema.Weight is set. A row of weight 0 is then left out, unless all
// have weight 0, which is taken as no weights given.
func FromRows(schema datasets.Schema, rows []datasets.Row, opt features.Options) (*Data, error) {
	if rows == nil {
		rows = []datasets.Row{}
	}
	settings, choices, err := features.Choose(schema, spread(rows, sampleRows), opt)
	if err != nil {
		return nil, err
	}
	if schema.Weight == "" && slices.ContainsFunc(rows, func(row datasets.Row) bool { return row.Weight != 0 && row.Weight != 1 }) {
		choices = append(choices, "weights: rows have them, but they do not count, since Schema.Weight is not set")
	}
	return &Data{settings: settings, choices: choices, raw: rows, fixed: opt}, nil
}

// spread returns up to n of rows, evenly spaced.
func spread[T any](rows []T, n int) []T {
	if len(rows) <= n {
		return rows
	}
	sample := make([]T, n)
	for i := range sample {
		sample[i] = rows[int64(i)*int64(len(rows))/int64(n)]
	}
	return sample
}

// Settings returns the settings of d's features, before any tuning.
func (d *Data) Settings() features.Settings { return d.settings }

// Choices returns a line for the user about each setting that FromRows chose.
func (d *Data) Choices() []string { return d.choices }

// Features returns d's rows as features, under [Data.Settings]. They are made
// once, also for training, and must not be changed.
func (d *Data) Features(ctx context.Context, threads int) (*features.Batch, error) {
	return d.featurized(ctx, threads)
}

// featurized returns d's rows as features.
func (d *Data) featurized(ctx context.Context, threads int) (*features.Batch, error) {
	if d.batch == nil && d.raw != nil {
		f, err := features.New(d.settings)
		if err != nil {
			return nil, err
		}
		if d.batch, err = f.Transform(ctx, d.raw, threads); err != nil {
			return nil, err
		}
	}
	if d.batch == nil {
		return &features.Batch{}, nil
	}
	return d.batch, checkBatch(d.batch, d.settings)
}

func checkBatch(b *features.Batch, settings features.Settings) error {
	n := len(b.Rows)
	if b.Labels != nil && len(b.Labels) != n || b.Weights != nil && len(b.Weights) != n || b.Skipped != nil && len(b.Skipped) != n {
		return fmt.Errorf("a batch of %d rows has labels for %d, weights for %d and skip marks for %d", n, len(b.Labels), len(b.Weights), len(b.Skipped))
	}
	if b.Negative != nil && (len(b.Negative) != n || b.Labels == nil) || b.Unknown != nil && len(b.Unknown) != n {
		return fmt.Errorf("a batch of %d rows has labels for %d, negative marks for %d and unknown labels for %d", n, len(b.Labels), len(b.Negative), len(b.Unknown))
	}
	return b.Check(settings)
}

// learnedFrom returns d with the settings that the rows at the given
// positions alone lead to. Where those are d's own, it is d itself.
func (d *Data) learnedFrom(positions []int) (*Data, error) {
	if d.raw == nil {
		return d, nil
	}
	settings, _, err := features.Choose(d.settings.Schema, pick(d.raw, spread(positions, sampleRows)), d.fixed)
	if err != nil {
		return nil, err
	}
	if settings.Diff(d.settings) == nil {
		return d, nil
	}
	return &Data{settings: settings, raw: d.raw, fixed: d.fixed}, nil
}

// subset returns the training set of the rows at the given positions, which
// knows nothing of the others.
func (d *Data) subset(positions []int) (*Data, error) {
	learned, err := d.learnedFrom(positions)
	if err != nil {
		return nil, err
	}
	part := &Data{settings: learned.settings, raw: pick(d.raw, positions), fixed: d.fixed}
	if learned.batch != nil {
		part.batch = learned.batch.Select(positions)
	}
	return part, nil
}

// featuresFor returns the rows at the given positions as m's features.
func (d *Data) featuresFor(ctx context.Context, m *Model, positions []int, threads int) (*features.Batch, error) {
	if d.batch != nil && d.settings.Diff(m.Settings()) == nil {
		return d.batch.Select(positions), nil
	}
	return m.Featurizer().Transform(ctx, pick(d.raw, positions), threads)
}

// isTable reports whether grids could be made of d's rows.
func (d *Data) isTable() bool {
	return d.raw != nil && features.Tabular(d.settings.Schema, spread(d.raw, schemaSample))
}

// pick returns the members of all at the given positions, or nil if all is nil.
func pick[T any](all []T, positions []int) []T {
	if all == nil {
		return nil
	}
	out := make([]T, len(positions))
	for i, p := range positions {
		out[i] = all[p]
	}
	return out
}

// FromTexts is [FromRows] for texts with one label each. A text whose label is
// "" is unlabelled.
func FromTexts(texts, labels []string, opt features.Options) (*Data, error) {
	if len(texts) != len(labels) {
		return nil, fmt.Errorf("there are %d texts and %d labels; each text needs one", len(texts), len(labels))
	}
	rows, fields := make([]datasets.Row, len(texts)), make([]datasets.Field, len(texts))
	for i, text := range texts {
		fields[i].Text = []byte(text)
		rows[i] = datasets.Row{Labels: []string{labels[i]}, Weight: 1, Fields: fields[i : i+1]}
	}
	return FromRows(datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}, rows, opt)
}
