package split

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/target"
)

// tableOf returns a table with as many rows of each class as sizes says.
func tableOf(t *testing.T, groups []string, sizes ...int) *target.Table {
	table := target.NewTable(datasets.Schema{}, new(recipe.Recipe), 0)
	for class, size := range sizes {
		for range size {
			if _, err := table.Add(&feed.Example{Labels: []string{fmt.Sprint(class)}, Weight: 1, Position: table.Len()}); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := table.Finish(groups); err != nil {
		t.Fatal(err)
	}
	return table
}

func TestSplitsAreStratifiedAndSeeded(t *testing.T) {
	s := Splitter{Table: tableOf(t, nil, 980, 15, 5, 1), Seed: 7}
	tested := func(part Split) []int {
		counts := make([]int, s.Table.Classes())
		for _, row := range part.Test {
			counts[s.Table.ClassesOf(row)[0]]++
		}
		return counts
	}
	var all []int
	for _, fold := range s.Folds(5, 5) {
		all = append(all, fold.Test...)
		if got := tested(fold); !slices.Equal(got[:3], []int{196, 3, 1}) || len(fold.Train())+len(fold.Test) != 1001 {
			t.Errorf("a fold tests on %v", got)
		}
	}
	slices.Sort(all)
	if !slices.Equal(all, s.Table.All()) {
		t.Error("the folds do not test every row once")
	}
	if got := tested(s.Holdout(0.2)); !slices.Equal(got, []int{196, 3, 1, 0}) {
		t.Errorf("the holdout tests on %v", got)
	}
	if got := tested(s.Holdout(0.99)); got[1] == 15 || got[2] == 5 || got[3] == 1 {
		t.Errorf("a holdout of %v takes a whole class", got)
	}
	other := Splitter{Table: s.Table, Seed: 8}
	if a := s.Holdout(0.2).Test; !slices.Equal(a, s.Holdout(0.2).Test) || slices.Equal(a, other.Holdout(0.2).Test) {
		t.Error("the holdout does not follow the seed")
	}
}

func TestASampleKeepsItsGroupsApart(t *testing.T) {
	groups := make([]string, 600)
	for row := range groups {
		groups[row] = fmt.Sprint(row / 6)
	}
	whole := Splitter{Table: tableOf(t, groups, 300, 300)}
	sample := whole.Sample(200)
	foldOf := map[string]int{}
	for fold, part := range (Splitter{Table: whole.Table.Select(sample)}).Folds(4, 4) {
		for _, row := range part.Test {
			group := groups[sample[row]]
			if earlier, seen := foldOf[group]; seen && earlier != fold {
				t.Fatalf("group %s is in folds %d and %d", group, earlier, fold)
			}
			foldOf[group] = fold
		}
	}
}

func TestFoldsInTimeLearnOnlyFromEarlierRows(t *testing.T) {
	var got []string
	for _, fold := range (Splitter{Table: tableOf(t, nil, 5, 5), TimeOrder: true}).Folds(5, 5) {
		got = append(got, fmt.Sprint(fold.Train(), fold.Test))
	}
	if want := []string{"[0 1 2 3 4 5 6 7] [8 9]", "[0 1 2 3 4 5] [6 7]"}; !slices.Equal(got, want) {
		t.Errorf("the folds are %q, want %q", got, want)
	}
	for position := range 100 {
		if got := (Stream{End: 100}).Validates(position, 5); got != (position >= 80) {
			t.Errorf("a stream in time order validates on row %d: %v", position, got)
		}
	}
}

func TestCountsAreDealtAsSingleRowsWouldBe(t *testing.T) {
	const scale, inputs = 1e-7, 200
	var counts, repeats Counts
	for input := range int32(inputs) {
		for label, n := range []float64{1000, float64(21 + input%2)} {
			counts.Add(&feed.Example{Columns: []int32{input}, Labels: []string{fmt.Sprint(label)}, Weight: n * scale})
			repeats.Add(&feed.Example{Columns: []int32{input % 20}, Labels: []string{fmt.Sprint(label)}, Weight: n})
		}
	}
	if !counts.Found() || repeats.Found() {
		t.Fatalf("a table of counts is found: %v; and among ordinary weighted rows: %v", counts.Found(), repeats.Found())
	}
	var sum, squares float64
	counts.Cut(1, func(row, _ int, weight float64) {
		if row%2 == 0 {
			sum += weight / scale
			off := weight/scale - 1000/Pieces
			squares += off * off
		}
	})
	// A piece of 1,000 occurrences is binomial, with the variance 1000 · 0.1 · 0.9.
	if variance := squares / (inputs * Pieces); math.Abs(sum-1000*inputs) > 1e-3 || math.Abs(variance-90) > 10 {
		t.Errorf("the pieces have %v occurrences, with a variance of %v", sum, variance)
	}
}
