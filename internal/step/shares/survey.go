package shares

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// Survey gathers the rows that a [Background] is made of.
type Survey struct {
	sharer   *Sharer
	settings *spec.Settings
	values   [][]float64 // by axis and row
	keys     [][]uint64
	cells    [][]uint64 // by column and row
}

// NewSurvey returns an empty survey.
func NewSurvey(f *hashing.Featurizer) *Survey {
	s := f.Settings()
	v := &Survey{settings: s, values: make([][]float64, len(s.Axes)), keys: make([][]uint64, len(s.Axes))}
	v.cells = make([][]uint64, len(s.Schema.Columns))
	// With marginals for the cells, be they empty, crosses count as games.
	v.sharer = Get(f, &Background{Cells: make([]Marginal, len(v.cells))})
	return v
}

// Add adds a row, and returns its features.
func (v *Survey) Add(row *raw.Row) ([]int32, error) {
	features, err := v.sharer.Trace(row)
	if err != nil {
		return nil, err
	}
	point := v.sharer.origins.Point()
	for axis := range point.Values {
		v.values[axis] = append(v.values[axis], point.Values[axis])
		v.keys[axis] = append(v.keys[axis], point.Keys[axis])
	}
	if v.settings.Cross > 1 {
		v.addCells(v.sharer.origins.Cells)
	}
	return features, nil
}

// EachPlain is [Sharer.EachPlain] for the row that was added last.
func (v *Survey) EachPlain(visit func(features []int32, columns []int)) { v.sharer.EachPlain(visit) }

func (v *Survey) addCells(cells []hashing.Cell) {
	byColumn := make([][]uint64, len(v.cells))
	for _, c := range cells {
		byColumn[c.Column] = append(byColumn[c.Column], c.Key)
	}
	for column, keys := range byColumn {
		var key uint64
		if len(keys) > 0 { // a time or a list has several, which take turns
			key = keys[len(v.cells[column])%len(keys)]
		}
		v.cells[column] = append(v.cells[column], key)
	}
}

// Background returns the marginals of the rows, of which there must be one or more.
func (v *Survey) Background() Background {
	var b Background
	if len(v.settings.Grids) > 0 {
		b.Axes = v.axisMarginals()
	}
	if v.settings.Cross > 1 {
		b.Cells = make([]Marginal, len(v.cells))
		for column, keys := range v.cells {
			slices.Sort(keys)
			for draw := range storedDraws {
				b.Cells[column].addKey(keys[quantile(draw, len(keys))])
			}
		}
	}
	return b
}

func (v *Survey) axisMarginals() []Marginal {
	s := v.settings
	marginals, ladders := make([]Marginal, len(s.Axes)), newLadders(s)
	orders := map[player][]int{}
	for axis, needed := range playedAxes(s) {
		for _, t := range s.Axes[axis].Terms {
			marginals[t.Axis].Mean = meanOf(v.values[t.Axis])
		}
		if !needed {
			continue
		}
		owner := playerOf(s, axis)
		if orders[owner] == nil {
			orders[owner] = v.sortRows(axis)
		}
		m, rows := &marginals[axis], orders[owner]
		for draw := range storedDraws {
			row := rows[quantile(draw, len(rows))]
			if s.KindOf(&s.Axes[axis]) == raw.Category {
				m.addKey(v.keys[axis][row])
			} else {
				m.Draws = append(m.Draws, ladders[axis].level(v.values[axis][row]))
			}
		}
	}
	return marginals
}

// sortRows returns the numbers of the rows, in their order along an axis.
func (v *Survey) sortRows(axis int) []int {
	values, keys := v.values[axis], v.keys[axis]
	rows := make([]int, len(values))
	for i := range rows {
		rows[i] = i
	}
	slices.SortFunc(rows, func(a, b int) int {
		return cmp.Or(cmp.Compare(values[a], values[b]), cmp.Compare(keys[a], keys[b]), a-b)
	})
	return rows
}

// meanOf returns the mean of the values that are not missing, or 0 if a float32 cannot hold it.
func meanOf(values []float64) float32 {
	var sum, count float64
	for _, v := range values {
		if !math.IsNaN(v) {
			sum += v
			count++
		}
	}
	if mean := sum / count; math.Abs(mean) <= math.MaxFloat32 {
		return float32(mean)
	}
	return 0
}
