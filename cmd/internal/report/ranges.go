package report

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/calendar"
)

// numberRanges is how many ranges the values of a number are pooled into. Left
// apart, "latitude: 34.05" and its neighbours would fill a list with one fact.
const numberRanges = 10

// ranges holds the edges of each column of numbers or times that has many values, by name.
type ranges map[string]columnEdges

type columnEdges struct {
	column int
	spell  func(float64) string
	edges  []float64 // the least value of each range but the first
}

func newRanges(columns []datasets.Column, rows []*datasets.Row) ranges {
	all := ranges{}
	for c, column := range columns {
		spell := option.Exactly
		if column.Kind == datasets.Time {
			spell = calendar.Format
		} else if column.Kind != datasets.Number {
			continue
		}
		var values []float64
		for _, row := range rows {
			if c < len(row.Fields) && !math.IsNaN(row.Fields[c].Number) {
				values = append(values, row.Fields[c].Number)
			}
		}
		slices.Sort(values)
		var edges []float64
		for i := 1; i < numberRanges && len(values) > 0; i++ {
			edges = append(edges, values[i*len(values)/numberRanges])
		}
		if values = slices.Compact(values); len(values) > numberRanges {
			// The least value, often 0, may fill many ranges. It gets one of its own.
			for i := range edges {
				edges[i] = max(edges[i], values[1])
			}
			all[column.Name] = columnEdges{c, spell, slices.Compact(edges)}
		}
	}
	return all
}

// pool returns a row's effects with each number under the name of its range.
func (all ranges) pool(row *datasets.Row, parts effects) effects {
	pooled := make(effects, len(parts))
	for t, value := range parts {
		if c, ok := all[t.Column]; ok && !math.IsNaN(row.Fields[c.column].Number) {
			t = features.Token{Column: t.Column, Text: c.describe(row.Fields[c.column].Number)}
		}
		pooled[t] += value
	}
	return pooled
}

func (c columnEdges) describe(v float64) string {
	edge := func(i int) string { return c.spell(c.edges[i]) }
	i, equal := slices.BinarySearch(c.edges, v)
	if equal {
		i++
	}
	switch i {
	case 0:
		return "under " + edge(0)
	case len(c.edges):
		return edge(i-1) + " or more"
	}
	return edge(i-1) + " to under " + edge(i)
}
