package split

import (
	"math"
	"slices"
	"strings"

	"github.com/zeebo/xxh3"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Pieces is the number of pieces that a row of a table of counts is cut into.
const Pieces = 10

// Counts recognises a table of counts. That has one row for each outcome of some
// inputs, and the row's weight says how often the outcome occurred.
//
// Its rows must not be split. A fit that has seen only the clicks of an ad would be
// scored on its other views, and validation would conclude that nothing can be learned.
// The occurrences are split instead, as they would be if each had a row.
type Counts struct {
	// Inputs numbers the inputs of each row.
	Inputs  []int32
	weights []float64

	inputs, labels map[uint64]int32
	outcomes       map[[2]int32]bool
	rowsOfInput    []int
}

// Add takes note of a usable row. Its inputs are its cells if it has those, and else its columns.
func (c *Counts) Add(e *feed.Example) {
	input := xxh3.Hash(e.Raw)
	for i := 0; e.Raw == nil && i < len(e.Columns); i++ {
		input = splitmix.Mix(input + uint64(e.Columns[i]))
	}
	label := xxh3.HashString(strings.Join(e.Labels, "\x00"))
	if c.inputs == nil {
		c.inputs, c.labels, c.outcomes = map[uint64]int32{}, map[uint64]int32{}, map[[2]int32]bool{}
	}
	number := numberIn(c.inputs, input)
	if int(number) == len(c.rowsOfInput) {
		c.rowsOfInput = append(c.rowsOfInput, 0)
	}
	c.rowsOfInput[number]++
	c.outcomes[[2]int32{number, numberIn(c.labels, label)}] = true
	c.Inputs = append(c.Inputs, number)
	c.weights = append(c.weights, e.Weight)
}

func numberIn(numbers map[uint64]int32, key uint64) int32 {
	if _, known := numbers[key]; !known {
		numbers[key] = int32(len(numbers))
	}
	return numbers[key]
}

// Found reports whether the rows are such a table: hardly any outcome has two rows,
// labels recur, and most of the weight is on inputs that have several outcomes.
func (c *Counts) Found() bool {
	rows := len(c.weights)
	if 10*len(c.outcomes) < 9*rows || 2*len(c.labels) > rows || rows == 0 {
		return false
	}
	var all, shared float64
	for row, weight := range c.weights {
		all += weight
		if c.rowsOfInput[c.Inputs[row]] > 1 {
			shared += weight
		}
	}
	return 2*shared > all && slices.Min(c.weights) < slices.Max(c.weights)
}

// CostUnit returns what a learner divides the costs of the pieces by. That is the cost of
// one occurrence, so that C is searched as for a row each, as far as a solver can follow.
func (c *Counts) CostUnit(t *target.Summary) float64 {
	const mostMeanCost = 1000
	return t.MeanCost() * max(c.occurrence()/t.MeanWeight(), 1.0/mostMeanCost)
}

// occurrence returns the weight of one occurrence: the largest that all weights are
// multiples of, or else the least weight. So the scale of the weights does not matter.
func (c *Counts) occurrence() float64 {
	const mostParts, sampled, rounding = 1000, 200, 0.01
	least := slices.Min(c.weights)
	sample := pick.Evenly(c.weights, sampled)
	for parts := 1.0; parts <= mostParts; parts++ {
		unit := least / parts
		if !slices.ContainsFunc(sample, func(weight float64) bool { return math.Abs(math.Remainder(weight, unit)) > rounding*unit }) {
			return unit
		}
	}
	return least
}

// Cut deals each row's occurrences at random to the pieces, and calls take for every
// piece that gets some, in the order of the rows.
func (c *Counts) Cut(seed uint64, take func(row, piece int, weight float64)) {
	const mostOccurrences = 1e12
	random, unit := NewRandom(seed), c.occurrence()
	for row, weight := range c.weights {
		all := min(math.Round(weight/unit), mostOccurrences)
		left := all
		for piece := 0; left > 0; piece++ {
			taken := left
			if piece < Pieces-1 {
				taken = distuv.Binomial{N: left, P: 1 / float64(Pieces-piece), Src: random}.Rand()
			}
			if taken > 0 {
				take(row, piece, weight*taken/all)
			}
			left -= taken
		}
	}
}
