package report

import (
	"math"

	"github.com/minfeat/minfeat/model"
)

// coverageParts is the number of equal parts, by prediction, whose coverage is shown apart.
// Each needs partRows rows to say anything.
const coverageParts, partRows = 5, 10

// intervals is the table of how well a model's intervals hold on the scored rows.
type intervals struct {
	Parts []predictionRange
	Lines []coverageLine
}

// predictionRange is the least and the greatest prediction of some rows.
type predictionRange struct{ Low, High float64 }

// coverageLine is what became of the intervals that were meant to cover a share of the rows.
type coverageLine struct {
	Meant float64
	All   coverage
	Parts []coverage
}

type coverage struct{ Covered, Width float64 }

// newIntervals returns nil if the model has none.
func newIntervals(e *model.Evaluation, all []estimate) *intervals {
	table, sorted := new(intervals), sortedBy(all, predictedOf)
	var parts [][]estimate
	for i := 0; i < coverageParts && len(all) >= coverageParts*partRows; i++ {
		part := sorted[i*len(all)/coverageParts : (i+1)*len(all)/coverageParts]
		parts = append(parts, part)
		table.Parts = append(table.Parts, predictionRange{part[0].predicted, part[len(part)-1].predicted})
	}
	for _, meant := range []float64{0.5, 0.8, 0.9, 0.95, 0.99} {
		line := coverageLine{Meant: meant, All: cover(e, all, meant)}
		if math.IsNaN(line.All.Covered) {
			break
		}
		for _, part := range parts {
			line.Parts = append(line.Parts, cover(e, part, meant))
		}
		table.Lines = append(table.Lines, line)
	}
	if table.Lines == nil {
		return nil
	}
	return table
}

// cover judges the intervals of some rows. The share is NaN if a row has none.
func cover(e *model.Evaluation, rows []estimate, meant float64) (c coverage) {
	total := totalWeight(rows)
	for _, row := range rows {
		low, high, err := e.Interval(*row.result, meant)
		if err != nil {
			return coverage{Covered: math.NaN()}
		}
		c.Width += (high - low) * (row.weight / total)
		if low <= row.truth && row.truth <= high {
			c.Covered += row.weight
		}
	}
	c.Covered /= total
	return c
}
