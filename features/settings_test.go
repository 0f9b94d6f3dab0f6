package features

import (
	"encoding/json"
	"errors"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/oneperm"
)

// everyKind returns settings that use every kind of column, and rows for them.
func everyKind(t testing.TB, opt Options) (*Featurizer, []datasets.Row) {
	rows := []datasets.Row{
		rowOf("The quick brown fox, naïvely: 好！", "red", 1.5, "ACGTTGCAAC", entries(1, 0.5, 7, -2, 900, 1)),
		rowOf("an incomprehensibilities test", "", math.NaN(), "ggt", []datasets.Entry{{Name: []byte("tag"), Value: 3}}),
		rowOf("", "blue", -40.0, "", entries()),
		rowOf("", "", math.NaN(), "", entries(4, 0)),
	}
	schema := schemaOf(datasets.Text, datasets.Category, datasets.Number, datasets.Sequence, datasets.Sparse)
	return featurizerFor(t, schema, opt, rows...), rows
}

func TestSettingsSurviveJSON(t *testing.T) {
	f, _ := everyKind(t, Options{Seed: new(uint64(math.MaxUint64)), Cross: 2, Window: new(3), Counts: new(true), Canonical: true})
	data, err := json.Marshal(f.Settings())
	var back Settings
	if err := errors.Join(err, json.Unmarshal(data, &back)); err != nil {
		t.Fatal(err)
	}
	if !reflect.DeepEqual(back, f.Settings()) {
		t.Errorf("%s reads back as %+v", data, back)
	}
}

func TestDiffNamesEverySetting(t *testing.T) {
	changes := map[string]func(*Settings){
		"scheme":    func(s *Settings) { s.Scheme = "other" },
		"k":         func(s *Settings) { s.K++ },
		"b":         func(s *Settings) { s.B++ },
		"seed":      func(s *Settings) { s.Seed++ },
		"empty":     func(s *Settings) { s.Empty = oneperm.Fill },
		"words":     func(s *Settings) { s.Words.Max++ },
		"chars":     func(s *Settings) { s.Chars.Min++ },
		"kmers":     func(s *Settings) { s.KMers.Max++ },
		"canonical": func(s *Settings) { s.Canonical = true },
		"window":    func(s *Settings) { s.Window++ },
		"counts":    func(s *Settings) { s.Counts = true },
		"cross":     func(s *Settings) { s.Cross++ },
		"unit":      func(s *Settings) { s.Unit *= 2 },
		"bins":      func(s *Settings) { s.Bins = s.Bins[1:] },
		"keep_case": func(s *Settings) { s.KeepCase = true },
		"tiles":     func(s *Settings) { s.Tiles++ },
		"repeat":    func(s *Settings) { s.Repeat++ },
		"views":     func(s *Settings) { s.Views = []View{{}} },
		"trained":   func(s *Settings) { s.Trained = make([]byte, 6) },
		"grids":     func(s *Settings) { s.Grids = []Grid{{{}}} },
		"axes":      func(s *Settings) { s.Axes = []Axis{{Column: 1}} },
		"columns":   func(s *Settings) { s.Schema = schemaOf(datasets.Text) },
	}
	if n := reflect.TypeFor[Settings]().NumField(); n != len(changes) {
		t.Fatalf("Settings has %d fields, and %d are tested", n, len(changes))
	}
	f, _ := everyKind(t, Options{})
	for name, change := range changes {
		other := f.Settings()
		change(&other)
		if e, ok := errors.AsType[*MismatchError](f.Settings().Diff(other)); !ok || e.Setting != name {
			t.Errorf("changing %s gives %v", name, e)
		}
	}
	other := f.Settings()
	other.Schema.Label = "stars"
	if err := f.Settings().Diff(other); err != nil {
		t.Errorf("the label's name changes no feature, but: %v", err)
	}
}

func TestColumnOrderChangesNothing(t *testing.T) {
	f, rows := everyKind(t, Options{Cross: 3})
	schema, reversed := f.Settings().Schema, slices.Clone(rows)
	schema.Columns = slices.Clone(schema.Columns)
	slices.Reverse(schema.Columns)
	for i := range reversed {
		reversed[i].Fields = slices.Clone(rows[i].Fields)
		slices.Reverse(reversed[i].Fields)
	}
	other := featurizerFor(t, schema, Options{Cross: 3}, reversed...)
	if err := f.Settings().Diff(other.Settings()); err != nil || !slices.Equal(columnsOf(t, f, rows[0]), columnsOf(t, other, reversed[0])) {
		t.Errorf("reversed columns give other features (%v)", err)
	}
}

func TestCheckAcceptsOnlyEqualOptions(t *testing.T) {
	opt := Options{K: 100, Words: &Range{Min: 1, Max: 3}, Values: Weighted}
	f, _ := everyKind(t, opt)
	for _, equal := range []Options{{}, opt, {B: 8, Seed: new(uint64(0))}} {
		if err := equal.Check(f.Settings()); err != nil {
			t.Errorf("%+v: %v", equal, err)
		}
	}
	for _, other := range []Options{{K: 101}, {Chars: &Range{Min: 1, Max: 2}}, {Values: Present}, {Seed: new(uint64(1))}} {
		if other.Check(f.Settings()) == nil {
			t.Errorf("%+v passes", other)
		}
	}
}

func TestValidate(t *testing.T) {
	for want, change := range map[string]func(*Settings){
		"scheme":       func(s *Settings) { s.Scheme = "keys-9" },
		"17":           func(s *Settings) { s.B = 17 },
		"columns":      func(s *Settings) { s.K, s.B = 1<<20, 16 },
		"no keys":      func(s *Settings) { s.Words, s.Chars = Range{}, Range{} },
		"lengths":      func(s *Settings) { s.KMers = Range{Min: 3, Max: 2} },
		"cross":        func(s *Settings) { s.Cross = 4 },
		"unit":         func(s *Settings) { s.Unit = math.NaN() },
		"no bin edges": func(s *Settings) { s.Bins = nil },
		"origin":       func(s *Settings) { s.Bins[0].Origin = 99 },
		"ascending":    func(s *Settings) { s.Bins[0].Edges = []float64{2, 1} },
		"column 9":     func(s *Settings) { s.Bins[0].Column = 9 },
		"two columns":  func(s *Settings) { s.Schema.Columns[1].Name = "c1" },
		"unknown kind": func(s *Settings) { s.Schema.Columns[1].Kind = "image" },
	} {
		f, _ := everyKind(t, Options{})
		s := f.Settings()
		change(&s)
		if _, err := New(s); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error about %s", err, want)
		}
	}
}

func TestRangeText(t *testing.T) {
	for text, want := range map[string]Range{"1-2": {Min: 1, Max: 2}, "3": {Min: 3, Max: 3}, "none": {}, "0": {}} {
		got := Range{Min: 7, Max: 7}
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "2-1", "0-3", "1-65", "-1", "1,2", "a"} {
		if new(Range).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is accepted", text)
		}
	}
}

func TestChoices(t *testing.T) {
	var dense, wide []datasets.Row
	for i := range 50 {
		dense = append(dense, rowOf(entries(1, float64(i)/7, 2, -float64(i))))
		wide = append(wide, rowOf(entries(float64(i), 0.25, float64(i+100), 0.5, float64(i+200), 0.5)))
	}
	for _, c := range []struct {
		kind           datasets.Kind
		sample         []datasets.Row
		settings, note string
	}{
		{datasets.Text, []datasets.Row{rowOf("a short text")}, "words=1-2 chars=1-5", "short"},
		{datasets.Text, []datasets.Row{rowOf(strings.Repeat("long text ", 100))}, "words=1-2", "long"},
		{datasets.Sequence, []datasets.Row{rowOf(strings.Repeat("ACGT", 64))}, "kmers=3-6", "256 letters"},
		{datasets.Sparse, []datasets.Row{rowOf(entries(3, 1))}, "empty=zero", "all are 1"},
		{datasets.Sparse, dense, "values=bins", "numbers"},
		{datasets.Sparse, wide, "unit=0.125", "weights"},
	} {
		s, notes, err := Choose(schemaOf(c.kind), c.sample, Options{})
		if err != nil || !strings.HasSuffix(s.String(), c.settings) || len(notes) != 1 || !strings.Contains(notes[0], c.note) {
			t.Errorf("got %v, %q, %v; want %s and a note with %q", s, notes, err, c.settings, c.note)
		}
	}
}
