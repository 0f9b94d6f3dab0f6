package model

import (
	"math"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
)

// leastNoise takes as many digits in a file as any noise up to mostNoise, which no useful model nears.
const leastNoise, mostNoise = 0.000111, 1e6

// withRoomForNoise returns a copy of a spread, or nil, that takes no less room than it will once it is widened.
func withRoomForNoise(s *linear.Spread) *linear.Spread {
	if s == nil {
		return nil
	}
	room := *s
	room.Noise = leastNoise
	return &room
}

// widenIntervals allows for what a shrunk copy of m has lost, given m's scores of some rows.
// Without rows nothing vouches for the copy's intervals, so it has none.
//
// A model follows the errors of its own training rows, and losing that does no harm. So
// only as much of the change counts as exceeds half the variance of those errors.
func (m *Model) widenIntervals(shrunk *linear.Model, rows [][]int32, scores []float32) {
	const deviationsPerUnit = 1.6 // a unit covers nearly 90% of the errors
	if shrunk.Record.Spread == nil || len(rows) == 0 {
		shrunk.Record.Spread = nil
		return
	}
	spread, units := m.core.Record.Spread, m.core.Units
	excess := 0.0
	var score [1]float32
	for i, row := range rows {
		shrunk.Weights.Scores(score[:], row, shrunk.Scaling.RowScale(row))
		change := float64(units.Within(score[0]) - units.Within(scores[i]))
		deviation := float64(spread.Reach(units, scores[i], row).Unit) / deviationsPerUnit
		excess += (float64(change*change) - deviation*deviation/2) / float64(len(rows))
	}
	noise := math.Hypot(float64(spread.Noise), math.Sqrt(max(excess, 0)))
	shrunk.Record.Spread.Noise = 0
	if noise >= leastNoise {
		shrunk.Record.Spread.Noise = calibrate.Short(min(noise, mostNoise))
	}
}
