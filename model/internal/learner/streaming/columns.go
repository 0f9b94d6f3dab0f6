package streaming

import (
	"cmp"
	"math/bits"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	// wideK is the bins of a model with many columns. Of fifty keys, one in 700 then
	// loses its bin to another.
	wideK = 16384
	// The most columns: for one output without scales, and for any other model.
	mostPlainColumns, mostOtherColumns = 1 << 23, 1 << 22
	// unknownRows stands in for the length of an input that has not ended.
	unknownRows = 1 << 26
)

// chooseColumns gives c about two columns for each key that the input, and three more
// like it, will have.
func (j *job) chooseColumns(c *keyChoice, sample []datasets.Row) error {
	keys, err := j.estimateKeys(c, sample)
	if err != nil {
		return err
	}
	s, open := &c.settings, j.stream.Open
	wanted := max(int64(min(4*keys, mostPlainColumns)), int64(s.Columns()))
	columns := 1 << (bits.Len64(uint64(max(min(wanted, j.mostColumns(*s)), 1))) - 1)
	const leastCodes = 1 << 6
	if open.K == 0 && columns >= wideK<<8 && s.Empty == oneperm.Zero {
		s.K = wideK
	} else if open.K == 0 {
		s.K = min(s.K, max(columns/leastCodes, 1))
	}
	s.B = cmp.Or(open.B, min(max(bits.Len(uint(columns/s.K))-1, 1), 16))
	if open.K == 0 && s.Columns() > columns {
		s.K = max(columns>>s.B, min(s.K, 256))
	}
	if s.Empty != oneperm.Zero {
		c.perRow = float64(s.K)
	}
	return j.recipe.Suits(*s)
}

// estimateKeys counts the distinct keys of the sample, and extends their growth as a
// power of the rows (Heaps' law). It also sets c.perRow.
func (j *job) estimateKeys(c *keyChoice, sample []datasets.Row) (float64, error) {
	featurizer, err := features.New(c.settings)
	if err != nil {
		return 0, err
	}
	counter, err := distinct.NewHyperLogLog(distinct.Config{})
	if err != nil {
		return 0, err
	}
	var keys []uint64
	inFirstHalf := 1.0
	for i := range sample {
		if keys, err = featurizer.AppendKeys(keys[:0], &sample[i]); err != nil {
			return 0, err
		}
		counter.Add(keys...)
		if i == len(sample)/2 {
			inFirstHalf = max(counter.Estimate(), 1)
		}
		c.perRow += float64(len(keys)) / float64(len(sample))
	}
	expectedRows := unknownRows
	if j.ended {
		expectedRows = 4 * j.labels.Rows
	}
	all := counter.Estimate()
	growth := min(max(all/inFirstHalf, 1), 2)
	for n := max(len(sample), 1); n < expectedRows; n *= 2 {
		all *= growth
	}
	return all, nil
}

// mostColumns returns the number of columns that the memory and the limits allow.
func (j *job) mostColumns(s features.Settings) int64 {
	outputs, scaled, limits := j.labels.Outputs(), j.fitsScales(s), j.recipe.Limits
	most, bytes := int64(mostPlainColumns), j.budget.table
	if scaled || outputs > 1 {
		most = mostOtherColumns
	}
	if outputs > 1 {
		bytes /= 4 // the rest is for the weights
	}
	most = min(most, bytes/columnBytes(outputs, scaled), int64(limits.WithDefaults().Columns))
	switch {
	case limits.Bytes == 0:
		return most
	case j.recipe.Shrink == 0:
		return min(most, limits.Bytes/32) // a stored column with a weight takes 25 bytes
	}
	return min(most, (limits.Bytes+linear.UsualBytes)/16) // a model in use takes up to 12 bytes a column
}
