package rows

import (
	"iter"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
)

// sampleRows is the most rows of a sample.
const sampleRows = 4096

// RawSample returns a random sample of the usable raw rows of a set that has been read,
// in their order. Of rows that came as features it has none. If the rows were not held
// raw, the sample of a part of them is that of the whole.
func RawSample(set Set) []datasets.Row {
	switch set := set.(type) {
	case *Memory:
		return set.Data.RawSample()
	case *Stream:
		if set.Sample != nil {
			return set.Sample()
		}
	}
	return nil
}

// RawSample is that of a set of all of d's rows, which must have been featurized.
func (d *Data) RawSample() (sample []datasets.Row) {
	if d.Raw == nil {
		return Collect(d.Drawn)
	}
	var usable []int
	for e := range feed.Examples(d.Batch, 0) {
		if target.Usable(e) {
			usable = append(usable, e.Position)
		}
	}
	const salt = 0x73616d706c65 // keeps the sample apart from the rows that are held out
	share := min(1, sampleRows/float64(len(usable)))
	for i, position := range usable {
		if float64(split.Scatter(i, salt)) <= share*math.MaxUint64 && len(sample) < sampleRows {
			sample = append(sample, d.Raw[position])
		}
	}
	return sample
}

// Draw starts a sample of the usable rows that r has yet to give. Unless memory is 0,
// it is what the process may use, and the rows take a small part of it once they are collected.
func Draw(r *datasets.Reader, memory int64) iter.Seq[*datasets.Row] {
	const partsOfMemory, fieldBytes, fewestRows = 32, 64, 100
	n := int64(sampleRows)
	if memory != 0 {
		rowBytes := fieldBytes * int64(1+len(r.Schema().Columns))
		n = min(n, max(fewestRows, memory/partsOfMemory/rowBytes))
	}
	return r.Draw(int(n), func(row *datasets.Row) bool {
		return target.Usable(&feed.Example{Labels: row.Labels, Negative: row.Negative, Weight: row.Weight})
	})
}

// Collect returns copies of the rows that were drawn, which may be nil.
func Collect(drawn iter.Seq[*datasets.Row]) (sample []datasets.Row) {
	if drawn == nil {
		return nil
	}
	for row := range drawn {
		sample = append(sample, row.Clone())
	}
	return sample
}
