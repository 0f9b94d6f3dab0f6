// Package split divides rows into those that a fit learns from and those that it is
// scored on: stratified, by group, by time, or for a stream by position.
package split

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/target"
)

// Split is one division of a table's rows.
type Split struct {
	// Test has the rows that are scored, in ascending order.
	Test []int
	// End is the first of the rows that come too late to be learned from. It is the
	// number of rows, unless those are in time order.
	End int
}

// Trains reports whether a row is learned from.
func (s Split) Trains(row int) bool {
	_, tested := slices.BinarySearch(s.Test, row)
	return row < s.End && !tested
}

// Train returns the rows that are learned from, in ascending order.
func (s Split) Train() []int {
	return slices.DeleteFunc(pick.Indices(s.End, s.End), func(row int) bool { return !s.Trains(row) })
}

// Splitter divides the rows of a table. It keeps the table's groups together, and
// otherwise gives each part its share of every class.
type Splitter struct {
	Table *target.Table
	// TimeOrder makes every split score rows that are later than all it learns from.
	TimeOrder bool
	Seed      uint64
}

// New returns the splitter that a recipe asks for.
func New(t *target.Table, r *recipe.Recipe) Splitter {
	return Splitter{Table: t, TimeOrder: r.TimeOrder, Seed: r.Seed}
}

// NewRandom returns a source of shuffles that is apart from other uses of the seed.
func NewRandom(seed uint64) *rand.Rand {
	const stream = 0x666f6c6473
	return rand.New(rand.NewPCG(seed, stream))
}

// stratified returns the rows sorted by stratum, and shuffled within each. Rows that
// are taken from it at even steps have each stratum in its proportion.
func (s Splitter) stratified() []int32 {
	shuffled := make([]int32, s.Table.Len())
	starts := make([]int, s.Table.Strata()+1)
	for row := range shuffled {
		shuffled[row] = int32(row)
		starts[s.Table.Stratum(row)+1]++
	}
	NewRandom(s.Seed).Shuffle(len(shuffled), func(i, j int) { shuffled[i], shuffled[j] = shuffled[j], shuffled[i] })
	for stratum := range s.Table.Strata() {
		starts[stratum+1] += starts[stratum]
	}
	order := make([]int32, len(shuffled))
	for _, row := range shuffled {
		next := &starts[s.Table.Stratum(int(row))]
		order[*next] = row
		*next++
	}
	return order
}

// Sample returns n rows in ascending order, with each class in its proportion.
func (s Splitter) Sample(n int) []int {
	s.Seed++ // or the sample would line up with the folds
	var rows []int
	for _, row := range pick.Evenly(s.stratified(), n) {
		rows = append(rows, int(row))
	}
	slices.Sort(rows)
	return rows
}

// Folds cuts the rows into parts, and returns the splits that test on each of the
// first used. There are fewer if groups are few, or if a split in time would be left
// with under half of the rows to learn from.
func (s Splitter) Folds(parts, used int) []Split {
	if s.TimeOrder {
		return s.timeFolds(parts, min(used, max(parts/2, 1)))
	}
	// A single group cannot be split, and training must still choose and calibrate.
	if groups := s.shuffledGroups(); len(groups) > 1 {
		return s.groupFolds(groups, parts, used)
	}
	order := s.stratified()
	splits := make([]Split, used)
	for fold := range splits {
		var test []int
		for i := fold; i < len(order); i += parts {
			test = append(test, int(order[i]))
		}
		splits[fold] = s.testing(test)
	}
	return splits
}

// testing returns the split that scores some rows, and learns from all others.
func (s Splitter) testing(rows []int) Split {
	slices.Sort(rows)
	return Split{Test: rows, End: s.Table.Len()}
}

// Holdout returns a split that tests on a share of the rows. Unless those are the last,
// it leaves every class a row to learn from.
func (s Splitter) Holdout(share float64) Split {
	rows := s.Table.Len()
	if s.TimeOrder {
		return stretch(max(rows-int(math.Round(share*float64(rows))), 1), rows)
	}
	if s.Table.Groups != nil {
		return s.groupHoldout(share)
	}
	left := make([]int, s.Table.Strata())
	for row := range rows {
		left[s.Table.Stratum(row)]++
	}
	var test []int
	for seen, row := range s.stratified() {
		stratum := s.Table.Stratum(int(row))
		due := float64(len(test))+0.5 <= float64(share*float64(seen+1))
		if due && left[stratum] > 1 {
			test = append(test, int(row))
			left[stratum]--
		}
	}
	return s.testing(test)
}

// timeFolds is Folds whose parts are stretches of the rows, the latest first.
func (s Splitter) timeFolds(parts, used int) []Split {
	rows := s.Table.Len()
	start := func(partsFromEnd int) int { return rows - (partsFromEnd*rows+parts-1)/parts }
	splits := make([]Split, used)
	for fold := range splits {
		splits[fold] = stretch(start(fold+1), start(fold))
	}
	return splits
}

// stretch returns the split that scores the rows from first to below end, and learns from the earlier ones.
func stretch(first, end int) Split {
	s := Split{End: first}
	for row := first; row < end; row++ {
		s.Test = append(s.Test, row)
	}
	return s
}

// Plan is how a model is scored on its own input: in Folds, or on one held-out Share of the rows.
type Plan struct {
	Folds int
	Share float64
	// Refit says that all rows are learned from once the scores are made.
	Refit bool
}

// Validate returns an error if p could not be used with r on any data.
func (p Plan) Validate(r *recipe.Recipe) error {
	switch {
	case p.Folds != 0 && p.Share != 0:
		return option.Errorf("%s and %s are two ways to score; give one of them", recipe.HoldoutOption, recipe.FoldsOption)
	case p.Folds == 0 && !(p.Share > 0 && p.Share < 1):
		return fmt.Errorf("the held-out share is %v; it must be between 0 and 1", p.Share)
	case p.Folds == 0:
		return nil
	case r.TimeOrder:
		return option.Errorf("%s would train on later rows to score earlier ones; with %s, use %s", recipe.FoldsOption, recipe.TimeOrderOption, recipe.HoldoutOption)
	}
	return CheckFolds(p.Folds)
}

// CheckFolds returns an error if there are too few folds to cross-validate.
func CheckFolds(folds int) error {
	if folds < 2 {
		return fmt.Errorf("%d folds were asked for; there must be 2 or more", folds)
	}
	return nil
}

// CheckRows returns an error if there are more folds than usable rows.
func (p Plan) CheckRows(rows int) error {
	if p.Folds > rows {
		return fmt.Errorf("%d folds were asked of %d labelled rows; there must be from 2 folds to one a row", p.Folds, rows)
	}
	return nil
}

// ErrNoneHeldOut returns the error for a share that is too small for the rows.
func (p Plan) ErrNoneHeldOut(rows int) error {
	return fmt.Errorf("holding out %v of %d rows leaves none to test on; raise the share", p.Share, rows)
}

// Follow returns the splits of a plan.
func (s Splitter) Follow(p Plan) ([]Split, error) {
	rows, grouped := s.Table.Len(), s.Table.Groups != nil
	if err := p.CheckRows(rows); err != nil {
		return nil, err
	}
	if groups := len(s.shuffledGroups()); grouped && groups < p.Folds {
		return nil, option.Errorf("%d folds need as many groups, and the rows are in %d; lower %s, or choose other groups with %s",
			p.Folds, groups, recipe.FoldsOption, recipe.GroupsOption)
	}
	if p.Folds != 0 {
		return s.Folds(p.Folds, p.Folds), nil
	}
	holdout := s.Holdout(p.Share)
	switch {
	case len(holdout.Test) > 0:
		return []Split{holdout}, nil
	case grouped:
		return nil, option.Errorf("no group can be held out as %v of %d rows and leave each class a group to train on; raise the share, or choose other groups with %s",
			p.Share, rows, recipe.GroupsOption)
	}
	return nil, p.ErrNoneHeldOut(rows)
}
