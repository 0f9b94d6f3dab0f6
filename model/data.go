package model

import (
	"context"
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/rows"
)

// Data is a training set in memory. Rows without a label are counted and take
// no other part. Data is not safe for concurrent use.
type Data struct {
	rows    rows.Data
	choices []string
}

// FromFeatures returns the training set of rows that were featurized with the
// given settings. It keeps b, which must not change. Training refuses a batch
// that is known to have other settings.
func FromFeatures(settings features.Settings, b *features.Batch) *Data {
	return &Data{rows: rows.Data{Settings: settings, Batch: b}}
}

// FromRows returns the training set of raw rows, whose settings are chosen from
// them as far as opt leaves them open. Validation then learns the bin edges
// anew in each fold, and tuning can try other settings. It keeps the rows, which
// must not change.
//
// Labels follow the readers' rules: "+1", "1" and "1.0" are one class (see
// [datasets.CanonicalLabel]), and a blank label is none. The rows' weights count
// only if schema.Weight is set. A row of weight 0 is then left out, unless all
// have weight 0, which is taken as no weights given.
func FromRows(schema datasets.Schema, raw []datasets.Row, opt features.Options) (*Data, error) {
	if raw == nil {
		raw = []datasets.Row{}
	}
	d, choices, err := rows.FromRaw(schema, raw, opt)
	if err != nil {
		return nil, err
	}
	if schema.Weight == "" && slices.ContainsFunc(raw, func(row datasets.Row) bool { return row.Weight != 0 && row.Weight != 1 }) {
		choices = append(choices, "weights: rows have them, but they do not count, since Schema.Weight is not set")
	}
	return &Data{rows: *d, choices: choices}, nil
}

// FromTexts is [FromRows] for texts with one label each. A text whose label is
// "" is unlabelled.
func FromTexts(texts, labels []string, opt features.Options) (*Data, error) {
	if len(texts) != len(labels) {
		return nil, fmt.Errorf("there are %d texts and %d labels; each text needs one", len(texts), len(labels))
	}
	raw := make([]datasets.Row, len(texts))
	fields := make([]datasets.Field, len(texts))
	for i, text := range texts {
		fields[i].Text = []byte(text)
		raw[i] = datasets.Row{Labels: []string{labels[i]}, Weight: 1, Fields: fields[i : i+1]}
	}
	return FromRows(datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}, raw, opt)
}

// Settings returns the settings of d's features, before any tuning.
func (d *Data) Settings() features.Settings { return d.rows.Settings }

// Choices returns a line for the user about each setting that FromRows chose.
func (d *Data) Choices() []string { return d.choices }

// Features returns d's rows as features, under [Data.Settings]. They are made
// once, also for training, and must not be changed.
func (d *Data) Features(ctx context.Context, threads int) (*features.Batch, error) {
	return d.rows.Features(ctx, threads)
}

// NeedsRows reports whether Options.Auto would try other feature settings for rows
// like the sample's, which it can only for data from [FromRows]. Other data loses
// nothing by being featurized as it is read, which takes less memory.
func NeedsRows(schema datasets.Schema, sample []datasets.Row) bool {
	return rows.Tabular(schema, sample) || rows.Aligned(schema, sample)
}

func (d *Data) suggest(r *recipe.Recipe) Learner {
	if r.Memory != 0 {
		return Streaming
	}
	return Exact
}

func (d *Data) stored(ctx context.Context, by *driver) (rows.Stored, error) {
	return rows.InMemory(ctx, &d.rows, by.recipe)
}

func (d *Data) streamed(ctx context.Context, r *recipe.Recipe) (*rows.Stream, error) {
	b, err := d.Features(ctx, r.Threads)
	if err != nil {
		return nil, err
	}
	if d.rows.Raw == nil {
		featurized := StreamFeatures(d.Settings(), func(_ context.Context, emit func(*features.Batch) error) error { return emit(b) })
		featurized.sample = d.rows.Drawn
		return featurized.streamed(ctx, r)
	}
	s := &rows.Stream{Source: feed.FromRows(d.rows.Raw, b), Raw: true, Settings: d.Settings(), Open: &d.rows.Fixed, Recipe: r}
	s.Sample = d.rows.RawSample
	if r.From != nil {
		err = s.Adopt(*r.From.Settings())
	}
	return s, err
}

// Files is a training set in feature files. With TrainOptions.Memory the rows stay there,
// and the exact solver reads them once for each pass. It then holds some 24 bytes for each
// row and 20 for each column, and the rest for rows on their way through. If that is too
// little, the error says how much would do. A model of many classes keeps as many of its
// largest weights as fit.
type Files struct{ readers []*featurefile.Reader }

// FromFiles returns the training set of some feature files. They must have the same
// settings, and be regular files as featurize wrote them, since they are read many times
// and in any order. [StreamFeatures] serves any others.
func FromFiles(files ...*featurefile.Reader) *Files { return &Files{files} }

func (f *Files) suggest(*recipe.Recipe) Learner { return Exact }

func (f *Files) stored(ctx context.Context, by *driver) (rows.Stored, error) {
	batches, err := rows.ListBatches(f.readers)
	if err != nil {
		return nil, err
	}
	if by.recipe.Memory != 0 {
		return rows.InFiles(ctx, batches, by.recipe)
	}
	return StreamFeatures(batches.Settings, batches.Each).stored(ctx, by)
}

func (f *Files) streamed(ctx context.Context, r *recipe.Recipe) (*rows.Stream, error) {
	batches, err := rows.ListBatches(f.readers)
	if err != nil {
		return nil, err
	}
	return StreamFeatures(batches.Settings, batches.Each).streamed(ctx, r)
}
