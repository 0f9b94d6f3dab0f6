// Package view chooses the views of a table's columns, and their shares of a row.
//
// Each column offers the views that its cells allow. A view that gives a number stays
// if the labels follow that number beyond chance. A view that gives many keys gets a
// linear model of its own, and stays if the held-out scores of that model add to those
// of the others. What it adds sets its share, and its model becomes a score.
package view

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/compare"
	"github.com/minfeat/minfeat/features/internal/grid"
	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/hashing"
)

// Table is the training rows that views are chosen on, in random order.
type Table struct {
	Rows    []*raw.Row
	Targets grid.Targets
	// Together, if not nil, has a number for each row. Rows with the same one are held out together.
	Together []int32
	// AllRows is the number of training rows, of which Rows may be a sample.
	AllRows int
	// AllOutputs says that Targets has every class, and not only the most common.
	AllOutputs bool
	// Compared are pairs of columns to compare, beside those that their names suggest.
	Compared []spec.Pair
}

// Limits is what the caller allows.
type Limits struct {
	// Axes says that there will be grids, without which numbers and scores are of no use.
	Axes bool
	// Repeats says that the repeats of whole rows will be counted again for new rows.
	Repeats bool
	// The tokens of texts, the values of sparse entries, or the cells that form pairs must stay as they are.
	FixedTokens, FixedValues, FixedCells bool
	// Bytes, if not 0, is the most that the tables of views may add to a file.
	Bytes int64
}

// Choice is the views of a table, and what goes with them.
type Choice struct {
	// Views and Trained are as in spec.Settings. Without views, each column keeps its own keys.
	Views   []spec.View
	Trained spec.Hashes
	// Axes are for grids to cut beside those of the columns.
	Axes []spec.Axis

	roles []Role // by column
}

// Role is the part that a column's own axes play in grids.
type Role uint8

// The roles.
const (
	// Usual axes are cut by grids, and are terms of the trend if they are numbers.
	Usual Role = iota
	// Scored axes are no terms of the trend, which has their score.
	Scored
	// Silent axes are no terms either, and grids seldom try them: they say nothing alone.
	Silent
	// Replaced is for a vector, whose entries have no axes but those in Choice.Axes.
	Replaced
)

// InTrend reports whether the numbers of a column with the role are terms of the trend.
func (r Role) InTrend() bool { return r != Scored && r != Silent }

// Role returns that of a column, which is Usual if there is no choice.
func (c *Choice) Role(column int) Role {
	if c == nil {
		return Usual
	}
	return c.roles[column]
}

// chooser is the state of one choice.
type chooser struct {
	Choice
	Table
	limits   Limits
	settings *spec.Settings
	// featurizer applies views to the table's columns. It needs no views of its own for that.
	featurizer  *hashing.Featurizer
	problem     linear.Problem
	rowHashes   []uint64
	trainedRows []int // a row for each of Trained
	offers      []*offer
	profiles    []profile // by column; set for texts and categories
	// cells has the columns that keep their own keys without a trial.
	cells []int
	// comparisons is empty unless the rows are pairs of records.
	comparisons compare.Views
	// room is the bytes that tables may still take.
	room int64
}

// Choose returns the views for the rows of a table under some settings, which have none.
func Choose(ctx context.Context, s *spec.Settings, t Table, limits Limits, threads int) (*Choice, error) {
	featurizer, err := hashing.New(*s)
	if err != nil {
		return nil, err
	}
	c := &chooser{Table: t, limits: limits, settings: s, featurizer: featurizer}
	c.room = min(cmp.Or(limits.Bytes, UsualRoom), UsualRoom)
	c.roles = make([]Role, len(s.Schema.Columns))
	c.problem = linear.Problem{Targets: t.Targets, Scored: linear.Folds, Seed: s.Seed, Threads: threads}
	c.assignFolds()
	if err := c.offerComparisons(ctx); err != nil {
		return nil, err
	}
	c.profiles = make([]profile, len(s.Schema.Columns))
	parallel.Spans(len(c.profiles), 1, threads, func(_, column, _ int) {
		if kind := c.kindOf(column); kind == raw.Text || kind == raw.Category {
			c.profiles[column] = c.profile(column)
		}
	})
	for column := range s.Schema.Columns {
		c.offerColumn(column)
	}
	if limits.Axes {
		c.offerTimes()
	}
	c.offerRepeats()
	if err := c.offerNumbers(ctx); err != nil {
		return nil, err
	}
	if err := c.tryOffers(ctx); err != nil {
		return nil, err
	}
	c.keepOffers()
	c.keepCells()
	return &c.Choice, ctx.Err()
}

// assignFolds cuts the rows into folds. Equal rows share one, since they must get one score.
func (c *chooser) assignFolds() {
	foldOf := make(map[uint64]uint8, len(c.Rows))
	groupFolds := map[int32]uint8{}
	for i, row := range c.Rows {
		fold := uint8(i % linear.Folds)
		if c.Targets.Periods != nil {
			fold = c.Targets.Periods[i] % linear.Folds // the first fold, which picks C, is the latest
		} else if c.Together != nil {
			if _, seen := groupFolds[c.Together[i]]; !seen {
				groupFolds[c.Together[i]] = uint8(len(groupFolds) % linear.Folds)
			}
			fold = groupFolds[c.Together[i]]
		}
		hash := c.featurizer.RowHash(row)
		if _, seen := foldOf[hash]; !seen {
			foldOf[hash] = fold
		}
		c.rowHashes = append(c.rowHashes, hash)
		c.problem.Fold = append(c.problem.Fold, foldOf[hash])
	}
}

const (
	// UsualRoom is the most that tables add to a file, unless the caller allows less.
	UsualRoom = 8 << 20
	hashBytes = spec.HashBits / 8
)

// afford takes the room for a table of some bytes, if there is enough.
func (c *chooser) afford(bytes int) bool {
	stored := int64(bytes) * 4 / 3 // as base64
	if stored > c.room {
		return false
	}
	c.room -= stored
	return true
}

// add puts a view in the choice, and returns its position.
func (c *chooser) add(v spec.View) int {
	c.Views = append(c.Views, v)
	return len(c.Views) - 1
}

// addAxis lets grids cut an output of the view at a position.
func (c *chooser) addAxis(position, output int) {
	c.Axes = append(c.Axes, spec.Axis{Column: c.Views[position].Columns[0], View: position + 1, Index: uint64(output)})
}

// keepIfTelling adds a view that gives a number, if the labels follow that number.
// rivals is how many such views are on offer.
func (c *chooser) keepIfTelling(v spec.View, rivals int) {
	telling := linear.Evidence(c.quantities(&v), &c.Targets) >= linear.Chance(rivals, &c.Targets)
	if telling && c.afford(len(v.Values)+len(v.Counts)) {
		c.addAxis(c.add(v), 0)
	}
}

func (c *chooser) quantities(v *spec.View) []float64 {
	values := make([]float64, len(c.Rows))
	for i, row := range c.Rows {
		values[i] = c.featurizer.Quantity(v, row)
	}
	return values
}

func (c *chooser) kindOf(column int) raw.Kind { return c.settings.Schema.Columns[column].Kind }

// keepCells adds the view of the columns that keep their own keys. If that is all of
// them and the only view, there is no need for any.
func (c *chooser) keepCells() {
	if len(c.Views) == 0 && len(c.cells) == len(c.roles) || len(c.cells) == 0 {
		return
	}
	slices.Sort(c.cells)
	c.add(spec.View{Kind: spec.Cells, Columns: c.cells, Weight: c.cellWeight()})
}

// Describe words the views of some settings for the user, or returns nil if there are none.
func Describe(s *spec.Settings) []string {
	var keyed, cut, unused []string
	used := make([]bool, len(s.Schema.Columns))
	for i := range s.Views {
		v := &s.Views[i]
		for _, column := range v.Columns {
			used[column] = true
		}
		switch name := s.ViewName(v); {
		case v.Kind.HasMeasures() || v.Kind == spec.Rarity: // too many to list
		case v.Weight > 1:
			keyed = append(keyed, fmt.Sprintf("%s ×%d", name, v.Weight))
		case v.Weight == 1:
			keyed = append(keyed, name)
		case !v.Kind.HasKeys():
			cut = append(cut, name)
		}
	}
	for column, c := range s.Schema.Columns {
		if len(s.Views) > 0 && !used[column] {
			unused = append(unused, c.Name)
		}
	}
	var compared []string
	if pairs := DescribePairs(s); pairs != "" {
		compared = []string{"views: " + pairs}
	}
	return slices.Concat(compared, listing("keys from", keyed), listing("grids also cut", cut), listing("no keys from", unused))
}

func listing(title string, names []string) []string {
	const shown = 12
	if len(names) == 0 {
		return nil
	}
	line := "views: " + title + " " + strings.Join(names[:min(len(names), shown)], ", ")
	if len(names) > shown {
		line += fmt.Sprintf(", and %d more", len(names)-shown)
	}
	return []string{line}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
