package rows

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
)

// A sample has at most sampleRows. One that is copied from a stream also has at most sampleBytes.
const (
	sampleRows  = 4096
	sampleBytes = 4 << 20
)

// Sampled returns rows like those of the set, and a function that gives a random sample
// of the raw rows that were learned from, in their order. It is for after the fit. Of a
// stream it draws from the head rows, which are always read raw: which later rows are
// depends on the timing of threads. Of rows that came as features it has none.
func Sampled(set Set, head int) (Set, func() []datasets.Row) {
	switch set := set.(type) {
	case *Memory:
		return set, set.rawSample
	case *Stream:
		s := &reservoir{head: head, bar: math.MaxUint64}
		watched := func(ctx context.Context, keys *feed.Keys, emit func([]feed.Example) error) error {
			return set.Source(ctx, keys, func(examples []feed.Example) error {
				s.add(examples)
				return emit(examples)
			})
		}
		return set.with(watched, set.Part), func() []datasets.Row { return s.rows(set.Settings.Schema.Columns) }
	}
	return set, func() []datasets.Row { return nil }
}

// lot returns the number by which the row at a position is drawn: the lowest come first.
func lot(position int) uint64 {
	const salt = 0x73616d706c65 // keeps the sample apart from the rows that are held out
	return split.Scatter(position, salt)
}

func (m *Memory) rawSample() (sample []datasets.Row) {
	if m.Data.Raw == nil {
		return nil
	}
	rows := m.table.Len()
	share := min(1, sampleRows/float64(rows))
	for row := range rows {
		position := m.table.Position(row)
		if float64(lot(position)) <= share*math.MaxUint64 && len(sample) < sampleRows {
			sample = append(sample, m.Data.Raw[position])
		}
	}
	return sample
}

// reservoir holds the raw examples with the lowest lots so far.
type reservoir struct {
	examples []feed.Example
	head     int
	bytes    int
	bar      uint64 // no higher lot can still enter
}

func (s *reservoir) add(examples []feed.Example) {
	for i := range examples {
		e := &examples[i]
		if e.Raw == nil || e.Position >= s.head || lot(e.Position) > s.bar || !target.Usable(e) {
			continue
		}
		s.examples = append(s.examples, feed.Example{Raw: slices.Clone(e.Raw), Weight: e.Weight, Position: e.Position})
		s.bytes += len(e.Raw)
		if len(s.examples) > 2*sampleRows || s.bytes > 2*sampleBytes {
			s.trim()
		}
	}
}

// trim drops the examples with the highest lots, until the others are within the bounds.
func (s *reservoir) trim() {
	slices.SortFunc(s.examples, func(a, b feed.Example) int { return cmp.Compare(lot(a.Position), lot(b.Position)) })
	for last := len(s.examples) - 1; last >= sampleRows || last > 0 && s.bytes > sampleBytes; last-- {
		s.bar = lot(s.examples[last].Position)
		s.bytes -= len(s.examples[last].Raw)
		s.examples = slices.Delete(s.examples, last, last+1)
	}
}

func (s *reservoir) rows(columns []datasets.Column) []datasets.Row {
	s.trim()
	slices.SortFunc(s.examples, func(a, b feed.Example) int { return a.Position - b.Position })
	sample := make([]datasets.Row, len(s.examples))
	for i := range s.examples {
		sample[i] = s.examples[i].Row(columns)
	}
	return sample
}
