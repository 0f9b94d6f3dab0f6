package model

import (
	"math"

	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/calibrate"
)

// leastNoise takes as many digits in a file as any greater noise.
const leastNoise = 0.000111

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
func (m *Model) widenIntervals(shrunk *linear.Model, rows [][]int32, scores []float32) {
	if shrunk.Record.Spread == nil || len(rows) == 0 {
		shrunk.Record.Spread = nil
		return
	}
	noise := float64(m.core.Record.Spread.Noise)
	var score [1]float32
	for i, row := range rows {
		shrunk.Weights.Scores(score[:], row, shrunk.Scaling.RowScale(row))
		change := shrunk.Units.Within(score[0]) - shrunk.Units.Within(scores[i])
		noise = math.Hypot(noise, float64(change)/math.Sqrt(float64(len(rows))))
	}
	shrunk.Record.Spread.Noise = calibrate.Short(min(max(noise, leastNoise), mostNoise))
}

// mostNoise is far beyond the scores of any model that is of use.
const mostNoise = 1e6
