package adagrad

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestStepsMatchTheGoTwinsAndTheirDefinition(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	cells := make([]Cell, 100)
	for j := range cells {
		cells[j] = Cell{random.Float32() - 0.5, 200 * random.Float32()}
	}
	twins, rates := slices.Clone(cells), make([]float32, len(cells))
	var row Row
	for size := range len(cells) {
		var columns []int32
		var exactSum, exactReach float64
		for _, j := range random.Perm(len(cells))[:size] {
			columns = append(columns, int32(j))
			exactSum += float64(cells[j].Weight)
			exactReach += 1 / (1 + float64(cells[j].Evidence))
		}
		row.Ahead = columns[:size/2]
		sum, reach := row.Gather(cells, columns)
		twinSum, twinReach := gatherGo(twins, columns, rates)
		if sum != twinSum || reach != twinReach || math.Abs(float64(sum)-exactSum) > 1e-5 || math.Abs(float64(reach)-exactReach) > 1e-5 {
			t.Fatalf("%d columns: sums %v and %v; the twin has %v and %v, and the definition %v and %v", size, sum, reach, twinSum, twinReach, exactSum, exactReach)
		}
		move, gain := random.Float32()-0.5, random.Float32()
		row.Scatter(cells, columns, move, gain)
		scatterGo(twins, columns, rates, move, gain)
		if !slices.Equal(cells, twins) {
			t.Fatalf("%d columns: the cells are %v, want %v", size, cells, twins)
		}
	}
}
