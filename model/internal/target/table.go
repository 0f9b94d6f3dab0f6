package target

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/pick"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// Table has the label of each usable row. Rows are numbered from 0 in their order,
// and a row's position is its place among all rows of the input. A row takes 8 bytes,
// and 8 more each for a weight and a quantity, so that rows which stay in files can
// have a table too.
type Table struct {
	*Summary
	Weights []float64 // the rows' own; nil for ones
	Values  []float64 // of a regression, in the model's units
	// Groups numbers the group of each row, from 0, or is nil if every row stands alone.
	Groups []int32

	positions []int32
	kindOf    []int32
	kinds     []kind
	// Until the table is finished, these find the kind of a row.
	kindOfClass map[int32]int32
	kindOfKey   map[string]int32
}

// kind is what the rows with the same labels share. In a regression it is a range of values.
type kind struct {
	classes []int32
	unknown []string
	targets []int32
	stratum int32
}

// NewTable returns an empty table with room for some rows.
func NewTable(schema datasets.Schema, r *recipe.Recipe, rows int) *Table {
	return &Table{
		Summary: NewSummary(schema, r), positions: make([]int32, 0, rows), kindOf: make([]int32, 0, rows),
		kindOfClass: map[int32]int32{}, kindOfKey: map[string]int32{},
	}
}

// Add counts an example, and gives it a row if it is usable. Positions must ascend.
func (t *Table) Add(e *feed.Example) (usable bool, err error) {
	label, usable, err := t.Count(e)
	if !usable || err != nil {
		return false, err
	}
	if t.Weighted && t.Weights == nil {
		t.Weights = slices.Repeat([]float64{1}, cap(t.positions))[:t.Len()]
	}
	if t.Weighted {
		t.Weights = append(t.Weights, e.Weight)
	}
	t.positions = append(t.positions, int32(e.Position))
	if t.Regression {
		t.Values = append(slices.Grow(t.Values, cap(t.positions)-len(t.Values)), label.Value)
	} else {
		t.kindOf = append(t.kindOf, t.findKind(label.Classes, e.Unknown))
	}
	return true, nil
}

func (t *Table) findKind(classes []int32, unknown []string) int32 {
	if len(classes) == 1 && len(unknown) == 0 {
		return findOrAdd(t, t.kindOfClass, classes[0], classes, nil)
	}
	return findOrAdd(t, t.kindOfKey, fmt.Sprintf("%d%q", classes, unknown), classes, unknown)
}

func findOrAdd[K comparable](t *Table, index map[K]int32, key K, classes []int32, unknown []string) int32 {
	number, known := index[key]
	if known {
		return number
	}
	added := kind{classes: slices.Clone(classes)}
	for _, label := range unknown {
		added.unknown = append(added.unknown, strings.Clone(label)) // or it would keep its batch alive
	}
	index[key] = int32(len(t.kinds))
	t.kinds = append(t.kinds, added)
	return index[key]
}

// Finish checks the rows and makes the table ready for use. Unless groups is nil, it
// names the group at each position.
func (t *Table) Finish(groups []string) error {
	t.kindOfClass, t.kindOfKey = nil, nil
	renumbered, err := t.Settle()
	if err != nil {
		return err
	}
	t.numberGroups(groups)
	if t.Regression {
		return t.standardise()
	}
	for i := range t.kinds {
		k := &t.kinds[i]
		for j, class := range k.classes {
			k.classes[j] = renumbered[class]
		}
		slices.Sort(k.classes)
		k.targets = t.Targets(slices.Clip(k.classes), k.unknown)
		k.stratum = int32(t.Classes())
		if len(k.classes) > 0 { // a row with several classes goes with the rarest
			k.stratum = slices.MinFunc(k.classes, func(a, b int32) int { return cmp.Compare(t.Counts[a], t.Counts[b]) })
		}
	}
	return nil
}

func (t *Table) numberGroups(names []string) {
	if names == nil {
		return
	}
	numbers := map[string]int32{}
	groups := int32(0)
	for _, position := range t.positions {
		name := names[position]
		if _, known := numbers[name]; !known || name == "" {
			numbers[name] = groups
			groups++
		}
		t.Groups = append(t.Groups, numbers[name])
	}
}

// standardise puts the values into the model's units. Their quantiles become the
// strata, so that each fold gets its share of the high and the low ones.
func (t *Table) standardise() error {
	const mostStrata, fewestRows = 32, 10
	strata := min(mostStrata, max(t.Len()/fewestRows, 1))
	edges := Quantiles(t.Values, strata)
	for stratum := range int32(strata) {
		t.kinds = append(t.kinds, kind{stratum: stratum})
	}
	if err := t.SetScale(t.Values, t.Weights); err != nil {
		return err
	}
	for row, value := range t.Values {
		stratum, _ := slices.BinarySearch(edges, value)
		t.kindOf = append(t.kindOf, int32(stratum))
		t.Values[row] = t.Target(value)
	}
	return nil
}

// Quantiles returns the edges that cut some values into ranges of about equal counts.
func Quantiles(values []float64, ranges int) []float64 {
	sample := sortedSample(values)
	edges := []float64{}
	for i := 1; i < ranges && len(sample) > 0; i++ {
		edges = append(edges, sample[i*len(sample)/ranges])
	}
	return edges
}

// Len returns the number of rows. That of a selection differs from Summary.Rows.
func (t *Table) Len() int { return len(t.positions) }

// Positions returns the positions of the given rows.
func (t *Table) Positions(rows []int) []int {
	positions := make([]int, len(rows))
	for i, row := range rows {
		positions[i] = t.Position(row)
	}
	return positions
}

// Position returns the position of a row.
func (t *Table) Position(row int) int { return int(t.positions[row]) }

// RowsBefore returns the number of rows that lie before a position.
func (t *Table) RowsBefore(position int) int {
	rows, _ := slices.BinarySearch(t.positions, int32(position))
	return rows
}

// All returns the numbers of all rows.
func (t *Table) All() []int { return pick.Indices(t.Len(), t.Len()) }

// Stratum returns the rarest class of a row, or the range of its value. It is below [Table.Strata].
func (t *Table) Stratum(row int) int { return int(t.kinds[t.kindOf[row]].stratum) }

// Strata returns a bound on the strata.
func (t *Table) Strata() int {
	if t.Regression {
		return len(t.kinds)
	}
	return t.Classes() + 1
}

// ClassesOf returns the classes of a row, in ascending order.
func (t *Table) ClassesOf(row int) []int32 { return t.kinds[t.kindOf[row]].classes }

// TargetsOf returns the [Summary.Targets] of a row.
func (t *Table) TargetsOf(row int) []int32 { return t.kinds[t.kindOf[row]].targets }

// PositivesOf returns the targets of a row without its unknown labels.
func (t *Table) PositivesOf(row int) []int32 {
	if t.HasUnknown {
		return t.ClassesOf(row)
	}
	return t.TargetsOf(row)
}

// Lists returns what a method such as ClassesOf gives for some rows,
// or nil for a regression.
func (t *Table) Lists(of func(row int) []int32, rows []int) [][]int32 {
	if t.Regression {
		return nil
	}
	lists := make([][]int32, len(rows))
	for i, row := range rows {
		lists[i] = of(row)
	}
	return lists
}

// Costs returns each row's weight times the factor of its classes, or its emphasis, divided by unit.
func (t *Table) Costs(unit float64) []float64 {
	factors := t.ClassCosts()
	costs := make([]float64, t.Len())
	for row := range costs {
		weight := 1.0
		if t.Weights != nil {
			weight = t.Weights[row]
		}
		if t.Regression {
			weight *= t.Emphasis(t.Values[row])
		}
		// A cost that underflowed to 0 would hold the row out.
		costs[row] = max(weight/unit*factors.Of(t.ClassesOf(row)), math.SmallestNonzeroFloat64)
	}
	return costs
}

// Select returns a table of the given rows, at the positions from 0. It keeps the
// summary of the whole, so that classes, units and costs mean the same in both.
func (t *Table) Select(rows []int) *Table {
	selected := &Table{
		Summary: t.Summary, Weights: pick.At(t.Weights, rows), Values: pick.At(t.Values, rows), Groups: pick.At(t.Groups, rows),
		kindOf: pick.At(t.kindOf, rows), kinds: t.kinds,
	}
	for position := range int32(len(rows)) {
		selected.positions = append(selected.positions, position)
	}
	return selected
}

// Bytes returns about the memory that t takes.
func (t *Table) Bytes() int64 {
	const bytesPerKind = 160
	return int64(8*(cap(t.positions)+cap(t.Weights)+cap(t.Values)) + 4*len(t.Groups) + bytesPerKind*len(t.kinds))
}
