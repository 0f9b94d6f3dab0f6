package streaming

import (
	"context"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/edges"
	"github.com/minfeat/minfeat/internal/step/hashing"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/rows"
)

// refineTails cuts the columns of numbers anew, for a large input.
func refineTails(s *features.Settings, sample []datasets.Row) {
	for i := range s.Bins {
		bins := &s.Bins[i]
		if s.Schema.Columns[bins.Column].Kind != datasets.Number {
			continue
		}
		var values []float64
		for _, row := range sample {
			if value := row.Fields[bins.Column].Number; math.Abs(value) <= math.MaxFloat64 {
				values = append(values, value)
			}
		}
		if len(values) > 0 {
			bins.Edges = edges.FineTails(values)
			bins.Origin = hashing.BinOf(bins.Edges, values[len(values)/2])
		}
	}
}

// columnsBeyondBins returns the columns of numbers that have moved away from the earlier
// model's bins: far too many of their values lie in an outer bin, where all get the same keys.
func (j *job) columnsBeyondBins(ctx context.Context) (names []string, err error) {
	const sampleRows, excess = 500, 0.2
	settings := j.featurizer.Settings()
	columns := settings.Schema.Columns
	outer := make([][2][]float64, len(settings.Bins)) // the values in the first bin, and in the last
	var row datasets.Row
	sampled := 0.0
	err = rows.Each(ctx, j.pile.Shuffled(j.recipe.Seed), nil, j.recipe, func(e *feed.Example) (bool, error) {
		if e.Raw == nil {
			return false, nil
		}
		e.Decode(&row, columns)
		for i, bins := range settings.Bins {
			value := row.Fields[bins.Column].Number
			bin := hashing.BinOf(bins.Edges, value)
			if columns[bins.Column].Kind == datasets.Number && !math.IsNaN(value) && (bin == 0 || bin == len(bins.Edges)) {
				outer[i][min(bin, 1)] = append(outer[i][min(bin, 1)], value)
			}
		}
		sampled++
		return sampled < sampleRows, nil
	})
	for i, bins := range settings.Bins {
		most := sampled*(1/float64(len(bins.Edges)+1)+excess) + math.Sqrt(sampled)
		if float64(max(untied(outer[i][0]), untied(outer[i][1]))) > most {
			names = append(names, columns[bins.Column].Name)
		}
	}
	return names, err
}

// untied counts the values but for the commonest, whose ties can fill a bin of any model.
func untied(values []float64) int {
	counts, most := map[float64]int{}, 0
	for _, value := range values {
		counts[value]++
		most = max(most, counts[value])
	}
	return len(values) - most
}
