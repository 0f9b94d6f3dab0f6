package shares

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

const (
	// storedDraws is the number of draws in a [Marginal].
	storedDraws = 32
	keyBytes    = 8
)

// Background tells what each column was like in training, apart from the others. It
// holds no row: only between which of the grids' cuts the quantiles of an axis lie,
// and the hashes of some categories.
type Background struct {
	// Axes has a marginal for each of Settings.Axes, or none at all.
	Axes []Marginal `json:"axes,omitempty"`
	// Cells has, for each column, cells as crosses see them, or none at all. The key 0
	// stands for a missing cell.
	Cells []Marginal `json:"cells,omitempty"`
}

// Marginal is a distribution, as draws at evenly spaced quantiles. The axes of one
// column take each draw from the same cell.
type Marginal struct {
	// Draws has, for a number, how many of its [ladder]'s rungs each draw reaches. For a
	// category it has positions in Keys. It is empty if no game needs it.
	Draws []byte `json:"draws,omitempty"`
	// Keys has little-endian hashes.
	Keys []byte `json:"keys,omitempty"`
	// Mean is that of a number which is a term of a trend.
	Mean float32 `json:"mean,omitempty"`
}

func (m *Marginal) key(draw int) uint64 {
	return binary.LittleEndian.Uint64(m.Keys[keyBytes*int(m.Draws[draw]):])
}

// addKey adds a draw of a category.
func (m *Marginal) addKey(key uint64) {
	for draw, position := range m.Draws {
		if m.key(draw) == key {
			m.Draws = append(m.Draws, position)
			return
		}
	}
	m.Draws = append(m.Draws, byte(len(m.Keys)/keyBytes))
	m.Keys = binary.LittleEndian.AppendUint64(m.Keys, key)
}

// fits reports whether m has all its draws or none, and a key for each draw of a category.
func (m *Marginal) fits(category bool) bool {
	if len(m.Draws) == 0 {
		return true
	}
	return len(m.Draws) == storedDraws && (!category || int(slices.Max(m.Draws)) < len(m.Keys)/keyBytes)
}

// Check refuses a stored background that does not fit some valid settings.
func (b *Background) Check(s *spec.Settings) error {
	fits := (len(b.Axes) == 0 || len(b.Axes) == len(s.Axes)) && (len(b.Cells) == 0 || len(b.Cells) == len(s.Schema.Columns))
	for i := range b.Axes {
		fits = fits && b.Axes[i].fits(s.KindOf(&s.Axes[i]) == raw.Category)
	}
	for i := range b.Cells {
		fits = fits && b.Cells[i].fits(true)
	}
	if !fits {
		return errors.New("the training rows' marginals do not fit the model's axes and columns")
	}
	return nil
}

// A ladder is the distinct thresholds at which grids cut one axis, in ascending order.
// Of more than a byte can count, evenly spaced ones are kept.
type ladder []float64

func newLadders(s *spec.Settings) []ladder {
	ladders := make([]ladder, len(s.Axes))
	for _, g := range s.Grids {
		for _, c := range g {
			ladders[c.Axis] = append(ladders[c.Axis], c.At)
		}
	}
	for axis, all := range ladders {
		slices.Sort(all)
		all = slices.Compact(all)
		rungs := min(len(all), math.MaxUint8)
		for i := range rungs {
			all[i] = all[i*len(all)/rungs]
		}
		ladders[axis] = all[:rungs]
	}
	return ladders
}

// level returns the number of rungs that v reaches. A missing value reaches none.
func (l ladder) level(v float64) byte { return byte(hashing.BinOf(l, v)) }

// value returns a value that has the given level.
func (l ladder) value(level byte) float64 {
	if level == 0 {
		return math.Nextafter(l[0], math.Inf(-1))
	}
	return l[min(int(level), len(l))-1]
}

// quantile returns the position of a draw among n sorted values.
func quantile(draw, n int) int { return (2*draw + 1) * n / (2 * storedDraws) }

// guessBackground returns what the settings alone tell: the bins of a number, and to some
// degree its cuts, lie at its quantiles. Of categories they tell nothing.
func guessBackground(s *spec.Settings, ladders []ladder) *Background {
	b := &Background{Axes: make([]Marginal, len(s.Axes))}
	for axis, a := range s.Axes {
		edges := []float64(ladders[axis])
		if len(edges) == 0 || s.KindOf(&a) == raw.Category {
			continue
		}
		for _, bins := range s.Bins {
			ofColumn := a.View == 0 && len(a.Terms) == 0 && bins.Column == a.Column
			if ofColumn && bins.Name == a.Name && bins.Index == a.Index && len(bins.Edges) > 0 {
				edges = bins.Edges
			}
		}
		b.Axes[axis].Draws = make([]byte, storedDraws)
		for draw := range storedDraws {
			if bin := quantile(draw, len(edges)+1); bin > 0 {
				b.Axes[axis].Draws[draw] = ladders[axis].level(edges[bin-1])
			}
		}
	}
	return b
}
