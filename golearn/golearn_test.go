package golearn_test

import (
	"fmt"
	"io"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/evaluation"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/golearn"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func category(name string) base.Attribute { return &base.CategoricalAttribute{Name: name} }

// newGrid returns a grid of rows whose cells are separated by bars. class may be nil.
func newGrid(t *testing.T, class base.Attribute, attributes []base.Attribute, rows ...string) *base.DenseInstances {
	t.Helper()
	grid := base.NewDenseInstances()
	if class != nil {
		attributes = append([]base.Attribute{class}, attributes...)
	}
	var specs []base.AttributeSpec
	for _, a := range attributes {
		specs = append(specs, grid.AddAttribute(a))
	}
	if class != nil {
		filetest.Must(t, grid.AddClassAttribute(class))
	}
	filetest.Must(t, grid.Extend(len(rows)))
	for r, row := range rows {
		for i, cell := range strings.Split(row, "|") {
			grid.Set(specs[i], r, attributes[i].GetSysValFromString(cell))
		}
	}
	return grid
}

// colours returns a grid in which the class follows the colour.
func colours(t *testing.T, class base.Attribute, red, blue string) *base.DenseInstances {
	return newGrid(t, class, []base.Attribute{category("Colour")}, slices.Repeat([]string{red + "|red", blue + "|blue"}, 10)...)
}

// small returns a classifier with few columns, which is quick to make.
func small() *golearn.Classifier { return &golearn.Classifier{Features: features.Options{K: 256}} }

func fit(t *testing.T, grid base.FixedDataGrid) *golearn.Classifier {
	t.Helper()
	c := small()
	filetest.Must(t, c.Fit(grid))
	return c
}

func wantClasses(t *testing.T, c base.Classifier, grid base.FixedDataGrid, want ...string) {
	t.Helper()
	predicted, err := c.Predict(grid)
	filetest.Must(t, err)
	_, rows := predicted.Size()
	var got []string
	for row := range rows {
		got = append(got, base.GetClass(predicted, row))
	}
	if !slices.Equal(got, want) {
		t.Errorf("predicted %q, want %q", got, want)
	}
}

func TestClassesKeepTheirSpelling(t *testing.T) {
	for _, c := range []struct {
		class     base.Attribute
		red, blue string
	}{
		{category("y"), "+1", "1.0"},
		{category("y"), "NA", "?"},
		{category(""), " a,\"b\"\n", "é"},
		{&base.FloatAttribute{Name: "y", Precision: 4}, "0.0001", "-0.0002"},
		{base.NewBinaryAttribute("y"), "1", "0"},
	} {
		grid := colours(t, c.class, c.red, c.blue)
		wantClasses(t, fit(t, grid), grid, slices.Repeat([]string{c.red, c.blue}, 10)...)
	}
}

func TestOtherGridsAreMatchedByNameAndText(t *testing.T) {
	c := fit(t, colours(t, category("y"), "stop", "go"))
	class := &base.CategoricalAttribute{Name: "y"}
	other := newGrid(t, class, []base.Attribute{base.NewFloatAttribute("Age"), category("Colour")}, "go|1|blue", "go|2|red")
	wantClasses(t, c, other, "go", "stop")
	if values := class.GetValues(); len(values) != 1 {
		t.Errorf("predicting changed the grid's classes to %q", values)
	}
	wantClasses(t, c, newGrid(t, nil, []base.Attribute{category("Colour")}, "blue", "red"), "go", "stop")
	wantClasses(t, c, base.NewInstancesViewFromVisible(other, []int{1, 1, 0}, other.AllAttributes()), "stop", "stop", "go")
	wantClasses(t, c, base.NewInstancesViewFromVisible(other, nil, other.AllAttributes()))

	numbers := fit(t, colours(t, base.NewFloatAttribute("y"), "1", "-1"))
	wantClasses(t, numbers, newGrid(t, category("y"), []base.Attribute{category("Colour")}, "+1|red"), "+1")
}

// golearn prints floats with two decimals, and names a headerless file's columns by number.
func TestKindsAndSmallNumbers(t *testing.T) {
	attributes := []base.Attribute{base.NewFloatAttribute("0"), category("1"), base.NewBinaryAttribute("2"), base.NewFloatAttribute("3"), category("4")}
	var rows, want []string
	for i := range 80 {
		want = append(want, []string{"low", "high"}[i/40])
		rows = append(rows, fmt.Sprintf("%s|%de-6|%d|1|7|the same words, \"quoted\",\nin a row that is long enough to be taken for text", want[i], i, i%2))
	}
	grid, c := newGrid(t, category("5"), attributes, rows...), small()
	c.Kinds = map[string]datasets.Kind{"3": datasets.Category, "hidden": datasets.Text}
	filetest.Must(t, c.Fit(grid))
	if got := fmt.Sprint(c.Model().Settings().Schema.Columns); got != "[{0 number} {1 category} {2 number} {3 category} {4 text}]" {
		t.Errorf("columns are %s", got)
	}
	wantClasses(t, c, base.NewInstancesViewFromVisible(grid, []int{3, 20, 60, 77}, grid.AllAttributes()), "low", "low", "high", "high")
}

func TestNoRowIsLost(t *testing.T) {
	rows := slices.Repeat([]string{"0|NaN", "1|3", "NaN|3"}, 5)
	grid := newGrid(t, base.NewFloatAttribute("y"), []base.Attribute{base.NewFloatAttribute("x")}, rows...)
	c := fit(t, grid)
	if got := c.Model().Training(); got.Unlabelled != 5 || !maps.Equal(got.Classes, map[string]int{"0": 5, "1": 5}) {
		t.Errorf("trained on %v, with %d unlabelled", got.Classes, got.Unlabelled)
	}
	wantClasses(t, c, grid, slices.Repeat([]string{"0.00", "1.00", "1.00"}, 5)...)
}

func TestSavedModelsAgree(t *testing.T) {
	grid, dir := tickets(), t.TempDir()
	c := fit(t, grid)
	want, err := c.Predictions(grid)
	filetest.Must(t, err)

	var alone, member golearn.Classifier
	filetest.Must(t, c.Save(filepath.Join(dir, "m.model")))
	filetest.Must(t, alone.Load(filepath.Join(dir, "m.model")))

	w, err := base.CreateSerializedClassifierStub(filepath.Join(dir, "ensemble"), c.GetMetadata())
	filetest.Must(t, err)
	filetest.Must(t, fit(t, colours(t, category("y"), "a", "b")).SaveWithPrefix(w, "first"))
	filetest.Must(t, c.SaveWithPrefix(w, "second"))
	filetest.Must(t, w.Close())
	r, err := base.ReadSerializedClassifierStub(filepath.Join(dir, "ensemble"))
	filetest.Must(t, err)
	defer r.Close()
	filetest.Must(t, member.LoadWithPrefix(r, "second"))
	filetest.WantError(t, member.LoadWithPrefix(r, "third"), "third")

	for _, loaded := range []*golearn.Classifier{&alone, &member} {
		got, err := loaded.Predictions(grid)
		filetest.Must(t, err)
		if !slices.Equal(got, want) || loaded.String() != c.String() {
			t.Errorf("%v differs from the %v that was saved", loaded, c)
		}
	}
}

func TestModelReadsFilesAsItReadsGrids(t *testing.T) {
	const file = "Text,Minutes,team\nwhy was I charged again?,2.5,billing\n"
	c := fit(t, tickets())
	grid, err := base.ParseCSVToInstancesFromReader(strings.NewReader(file), true)
	filetest.Must(t, err)
	want, err := c.Predictions(grid)
	filetest.Must(t, err)
	r, err := datasets.Open([]string{"new.csv"}, datasets.Options{Schema: new(c.Model().Settings().Schema), Streams: map[string]io.Reader{"new.csv": strings.NewReader(file)}})
	filetest.Must(t, err)
	got, err := c.Model().Predict(&r.Sample()[0])
	filetest.Must(t, err)
	filetest.Must(t, r.Close())
	if got != want[0] {
		t.Errorf("the file gives %v, and its grid %v", got, want[0])
	}
}

func TestErrors(t *testing.T) {
	good, one := colours(t, category("y"), "stop", "go"), func(a base.Attribute) []base.Attribute { return []base.Attribute{a} }
	_, err := small().Predict(good)
	filetest.WantError(t, err, "Fit or Load")
	filetest.WantError(t, small().Save(filepath.Join(t.TempDir(), "m")), "Fit or Load")
	filetest.WantError(t, (&golearn.Classifier{Kinds: map[string]datasets.Kind{"Colour": datasets.Sparse}}).Fit(good), `"Colour"`, "sparse")

	c, twoClasses := fit(t, good), colours(t, category("y"), "a", "b")
	filetest.Must(t, twoClasses.AddClassAttribute(base.GetAttributeByName(twoClasses, "Colour")))
	c.Kinds = map[string]datasets.Kind{"size": datasets.Number}
	for want, grid := range map[string]base.FixedDataGrid{
		"2 class attributes":           twoClasses,
		"no class attribute":           newGrid(t, nil, one(category("x")), "a"),
		"no attribute but":             newGrid(t, category("y"), nil, "a", "b"),
		`two attributes named "y"`:     newGrid(t, category("y"), one(base.NewFloatAttribute("y")), "a|1"),
		`grid row 1: the class "\xff"`: newGrid(t, category("y"), one(category("x")), "a|b", "\xff|c"),
		`grid row 2: column "size"`:    newGrid(t, category("y"), []base.Attribute{category("note"), category("size")}, "a|x\ny\nz|1", "b|x|2", "b|x|big", "a|x|3"),
		"class":                        colours(t, category("y"), "same", "same"),
	} {
		filetest.WantError(t, c.Fit(grid), want)
	}
	_, err = c.Predict(newGrid(t, category("y"), one(category("Shape")), "go|round"))
	filetest.WantError(t, err, "colour")
	_, err = c.Predict(colours(t, base.NewFloatAttribute("y"), "1", "2"))
	filetest.WantError(t, err, `"stop"`, "categorical")
	filetest.WantError(t, c.Load("golearn_test.go"), "golearn_test.go")
	wantClasses(t, c, good, slices.Repeat([]string{"stop", "go"}, 10)...)
}

func TestCrossValidationOnRealData(t *testing.T) {
	dir := os.Getenv("MINFEAT_DATA")
	if dir == "" || testing.Short() {
		t.Skip("needs MINFEAT_DATA")
	}
	grid, err := base.ParseCSVToInstances(filepath.Join(dir, "formats", "mushrooms.csv"), true)
	filetest.Must(t, err)
	filetest.Must(t, grid.RemoveClassAttribute(grid.AllClassAttributes()[0]))
	filetest.Must(t, grid.AddClassAttribute(base.GetAttributeByName(grid, "type")))
	folds, err := evaluation.GenerateCrossFoldValidationConfusionMatrices(grid, &golearn.Classifier{}, 3)
	filetest.Must(t, err)
	// The classes are linearly separable.
	if mean, _ := evaluation.GetCrossValidatedMetric(folds, evaluation.GetAccuracy); !(mean > 0.995) {
		t.Errorf("accuracy is %v", mean)
	}
}
