package model

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// visits returns rows whose label belongs to a patient, and follows from nothing else.
// The first rows have no label.
func visits(t *testing.T, patients, unlabelled int) (d *Data, groups []string) {
	rng, rows := rand.New(rand.NewPCG(3, 4)), []datasets.Row{}
	for p := range patients {
		name := fmt.Append(nil, "patient", rng.Uint32()) // its digits must not tell the label
		for range 3 + rng.IntN(6) {
			rows = append(rows, datasets.Row{Labels: []string{fmt.Sprint(p % 2)}, Fields: []datasets.Field{{Text: name}}})
		}
	}
	rng.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	for i := range rows {
		if groups = append(groups, string(rows[i].Fields[0].Text)); i < unlabelled {
			rows[i].Labels = nil
		}
	}
	d, err := FromRows(datasets.Schema{Columns: []datasets.Column{{Name: "patient", Kind: datasets.Category}}}, rows, features.Options{K: 1024})
	filetest.Must(t, err)
	return d, groups
}

func TestGroupsStayInOneFold(t *testing.T) {
	d, groups := visits(t, 200, 7)
	leaky, err := CrossValidate(t.Context(), d, 4, Options{})
	filetest.Must(t, err)
	e, err := CrossValidate(t.Context(), d, 4, Options{Groups: groups})
	filetest.Must(t, err)
	if with, without := e.Scores().Accuracy, leaky.Scores().Accuracy; with > 0.6 || without < 0.95 {
		t.Errorf("accuracy is %v with groups and %v without; want chance and nearly 1", with, without)
	}
	folds, sizes := map[string]int{}, make([]int, 8)
	for _, r := range e.Results() {
		if fold, seen := folds[groups[r.Row]]; seen && fold != r.Fold {
			t.Fatalf("%s is in folds %d and %d", groups[r.Row], fold, r.Fold)
		}
		folds[groups[r.Row]] = r.Fold
		sizes[int(r.Truth[0])*4+r.Fold]++
	}
	for class := range slices.Chunk(sizes, 4) {
		if len(e.Results()) != len(groups)-7 || slices.Max(class)-slices.Min(class) > 3 {
			t.Errorf("the folds have %v rows of each class", sizes)
		}
	}
}

func TestGroupsStayOnOneSide(t *testing.T) {
	d, groups := visits(t, 200, 7)
	m, e, err := Holdout(t.Context(), d, 0.25, Options{Groups: groups, Auto: true})
	filetest.Must(t, err)
	held, rows := map[string]bool{}, 0
	for _, r := range e.Results() {
		held[groups[r.Row]] = true
	}
	for _, group := range groups[7:] {
		if held[group] {
			rows++
		}
	}
	if want := (len(groups) - 7) / 4; rows != len(e.Results()) || rows < want-8 || rows > want+8 || m.Training().Unlabelled != 7 {
		t.Errorf("%d rows are held out, and their groups have %d; want about %d; %d have no label", len(e.Results()), rows, want, m.Training().Unlabelled)
	}
	if trials := m.Training().Trials; len(trials) == 0 || slices.ContainsFunc(trials, func(trial Trial) bool { return trial.Score > 0.62 }) {
		t.Errorf("validation within training saw the groups that it scored: %+v", trials)
	}
}

func TestTimeOrderHoldsOutTheLastRows(t *testing.T) {
	d, groups := visits(t, 50, 0)
	_, e, err := Holdout(t.Context(), d, 0.2, Options{TimeOrder: true, Auto: true})
	filetest.Must(t, err)
	n, results := len(groups), e.Results()
	if want := (n + 2) / 5; len(results) != want || results[0].Row != n-want || results[want-1].Row != n-1 {
		t.Errorf("%d of %d rows are held out, from row %d", len(results), n, results[0].Row)
	}
}

func TestSplitsThatCannotBeMade(t *testing.T) {
	d, groups := visits(t, 20, 0)
	one := slices.Repeat([]string{"all"}, len(groups))
	for want, opt := range map[string]Options{
		"the rows are in 1":        {Groups: one},
		"groups for 3":             {Groups: groups[:3]},
		"two ways to split":        {Groups: groups, TimeOrder: true},
		"use TrainOptions.Holdout": {TimeOrder: true},
	} {
		if _, err := CrossValidate(t.Context(), d, 2, opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if _, _, err := Holdout(t.Context(), d, 0.9, Options{Groups: one}); err == nil || !strings.Contains(err.Error(), "group") {
		t.Errorf("one group was held out: %v", err)
	}
	// Plain training needs no split, and a row with no group stands alone.
	_, err := Fit(t.Context(), d, Options{Groups: one, Auto: true})
	filetest.Must(t, err)
	_, err = CrossValidate(t.Context(), d, 3, Options{Groups: make([]string, len(groups))})
	filetest.Must(t, err)
}
