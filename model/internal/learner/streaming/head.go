package streaming

import (
	"context"
	"slices"

	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
	"github.com/minfeat/minfeat/model/internal/rows"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/model/internal/target"
)

// eachUsable counts further examples, and calls visit for the usable ones until that
// returns false. It reports whether the input has ended.
func (j *job) eachUsable(visit func(*feed.Example) (bool, error)) (ended bool, err error) {
	return j.in.Each(func(e *feed.Example) (bool, error) {
		label, usable, err := j.labels.Count(e)
		if !usable || err != nil {
			return true, err
		}
		j.marks.add(&label, e.Weight, j.labels.Regression)
		return visit(e)
	})
}

// putAside adds a counted example to the pile, as the learner needs it.
func (j *job) putAside(e *feed.Example) error {
	e.Place = nil
	if e.Columns != nil {
		e.Raw = nil
	}
	j.pileEnd = e.Position + 1
	return j.pile.Add(e)
}

const allRows = -1

// fill puts further rows aside, until the pile has the given number.
func (j *job) fill(size int) (err error) {
	j.ended, err = j.eachUsable(func(e *feed.Example) (bool, error) {
		err := j.putAside(e)
		return j.pile.Len() != size, err
	})
	return err
}

// readHead puts the first rows aside, or all if they cannot be learned as they come.
// Their labels fix the order of the classes, or the units of a regression.
func (j *job) readHead(ctx context.Context) error {
	if err := j.fill(j.head); err != nil {
		return err
	}
	mixed := newMixture(j.marks.values, j.labels.Regression).isEven(j.marks.values)
	if !j.ended && !mixed {
		j.recipe.Notef("order: the labels come in runs, so all rows are shuffled through a temporary file")
	}
	if !j.ended && (!mixed || j.recipe.Passes > 1) {
		if err := j.fill(allRows); err != nil {
			return err
		}
	}
	renumbered, err := j.labels.Settle()
	if err != nil {
		return err
	}
	if !j.labels.Regression {
		j.marks.renumber(renumbered)
	} else if err := j.labels.SetScale(j.marks.values, j.marks.weights); err != nil {
		return err
	}
	j.usual = newMixture(j.marks.values, j.labels.Regression)
	j.costs = j.labels.ClassCosts()
	j.unit = j.labels.MeanCost()
	if !j.ended {
		return nil
	}
	if err := j.checkClassWeights(); err != nil {
		return err
	}
	return j.cutCounts(ctx)
}

// small reports whether the input is all on the pile, and short.
func (j *job) small() bool { return j.ended && j.labels.Rows <= j.head }

// cutCounts replaces a pile that is a table of counts by its pieces. Each has its number
// as the last digit of its position.
func (j *job) cutCounts(ctx context.Context) error {
	if !j.small() || !j.labels.Weighted || j.recipe.TimeOrder {
		return nil
	}
	eachRow := func(visit func(*feed.Example) error) error {
		return rows.Each(ctx, j.pile.InOrder(), nil, j.recipe, func(e *feed.Example) (bool, error) { return true, visit(e) })
	}
	var counts split.Counts
	err := eachRow(func(e *feed.Example) error {
		counts.Add(e)
		return nil
	})
	if err != nil || !counts.Found() {
		return err
	}
	weights := make([][split.Pieces]float64, j.pile.Len())
	counts.Cut(j.recipe.Seed, func(row, piece int, weight float64) { weights[row][piece] = weight })
	pieces := j.stream.NewPile(j.recipe.Window())
	err = eachRow(func(e *feed.Example) (err error) {
		first := e.Position * split.Pieces
		for piece, weight := range weights[0] {
			if weight > 0 && err == nil {
				e.Position, e.Weight = first+piece, weight
				err = pieces.Add(e)
			}
		}
		weights = weights[1:]
		return err
	})
	j.pile.Close()
	j.pile = pieces
	j.inPieces = true
	j.unit = counts.CostUnit(j.labels)
	return err
}

// fewestValidated is the number of rows from which some are held out.
const fewestValidated = 50

// validates reports whether a row of the pile is kept from the searches, for the pilot to be scored on.
func (j *job) validates(e *feed.Example) bool {
	const plenty = 100_000
	every := 5
	if j.labels.Rows >= plenty {
		every = 8
	}
	splitter := split.Stream{Seed: j.recipe.Seed}
	if j.recipe.TimeOrder {
		splitter.End = j.pileEnd
	}
	if j.inPieces {
		return e.Position%split.Pieces < split.Pieces/5
	}
	return j.labels.Rows >= fewestValidated && splitter.Validates(e.Position, every)
}

// rowMaker turns examples that have been counted into the learner's rows.
type rowMaker struct {
	*job
	targets []int32 // the memory of the rows' lists
}

func (m *rowMaker) row(e *feed.Example) (row online.Row) {
	m.fill(&row, e)
	return row
}

// fill is row without a copy, which would wait for the writes of the row's members.
func (m *rowMaker) fill(row *online.Row, e *feed.Example) {
	// Costs and values stay within these bounds, whose squares single precision can hold.
	const mostCost, mostValue = 1e9, 1e6
	row.Columns, row.Positive, row.Target = e.Columns, nil, 0
	cost := e.Weight / m.unit
	if m.labels.Regression {
		value, _ := target.Quantity(e.Labels, e.Position) // counting has checked it
		row.Target = float32(max(-mostValue, min(m.labels.Target(m.labels.Tame(value)), mostValue)))
		cost *= m.labels.Emphasis(float64(row.Target))
	} else {
		start := len(m.targets)
		m.targets = m.labels.Labels.AppendClasses(m.targets, e.Labels)
		classes := slices.Clip(m.targets[start:])
		cost *= m.costs.Of(classes)
		row.Positive = m.labels.Targets(classes, e.Unknown)
	}
	row.Weight = float32(max(1/mostCost, min(cost, mostCost)))
}
