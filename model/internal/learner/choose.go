package learner

import (
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/rows"
)

// What the exact solver may take before rows are better streamed.
const (
	// usualBytes keeps the whole process within a gigabyte.
	usualBytes = 700 << 20
	// ampleBytes is for input that the streaming learner serves less well: up to fewRows,
	// which are then too long for its samples, and several classes.
	ampleBytes, fewRows = 4 * usualBytes, 100_000
	// manyClasses would leave the streaming learner room for too few columns.
	manyClasses = 256
)

// Input is what is known of raw rows before they are read.
type Input struct {
	// Settings has only its schema if Open is set, which is then what the caller has fixed.
	Settings features.Settings
	Open     *features.Options
	Sample   []datasets.Row
}

// MostExactRows returns up to how many rows the exact solver is the better learner, in a
// process that may take the given memory.
func (in Input) MostExactRows(allowed int64) (int64, error) {
	rowBytes, err := in.rowBytes()
	if err != nil {
		return 0, err
	}
	fitting := allowed / 2 / rowBytes // the rest is for weights, samples and garbage
	switch classes := in.classes(); {
	case classes > manyClasses:
		return fitting, nil
	case classes > 2:
		return min(fitting, ampleBytes/rowBytes), nil
	}
	return min(fitting, max(usualBytes/rowBytes, min(ampleBytes/rowBytes, fewRows))), nil
}

// classes counts those of the sample, as far as their number matters.
func (in Input) classes() int {
	if in.Settings.Schema.Task == datasets.Regression {
		return 0
	}
	seen := map[string]bool{}
	for i := 0; i < len(in.Sample) && len(seen) <= manyClasses; i++ {
		for _, label := range in.Sample[i].Labels {
			seen[label] = true
		}
	}
	return len(seen)
}

// rowBytes returns about the memory that the exact solver takes for each row.
func (in Input) rowBytes() (int64, error) {
	const sampled = 200
	sample := pick.Evenly(in.Sample, sampled)
	settings := in.Settings
	var raw, grids int64
	if in.Open != nil {
		withoutGrids := *in.Open
		withoutGrids.Grids = new(0)
		var err error
		if settings, _, err = features.Choose(settings.Schema, sample, withoutGrids); err != nil {
			return 0, err
		}
	}
	// A table stays raw, since its grids are not known before its labels are.
	if in.Open != nil && rows.Tabular(settings.Schema, sample) {
		for i := range sample {
			raw += rows.RawBytes(&sample[i])
		}
		raw /= int64(max(len(sample), 1))
		const trendGrids = 64
		count, fine := UsualGrids(in.classes())
		grids = int64(count + fine + trendGrids)
		if in.Open.Grids != nil {
			grids = int64(*in.Open.Grids)
		}
	}
	entries, err := rows.MeanEntries(settings, sample)
	return raw + rows.SolvedBytes(1, entries+grids), err
}
