package matrix

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/oneperm"
)

// everyKind returns rows with a column of each kind. Only two categories together tell
// the label, so a learner that is free to add crosses or grids will.
func everyKind(seed uint64, rows int) table {
	rng := rand.New(rand.NewPCG(seed, 2))
	all := table{features: features.Options{K: 256, B: 6}, reading: datasets.Options{
		Label: "label", Text: []string{"text"}, Sequence: []string{"dna"}, KeepOthers: true,
	}}
	for range rows {
		u, v := rng.IntN(6), rng.IntN(6)
		dna := make([]byte, 8)
		for i := range dna {
			dna[i] = "ACGT"[rng.IntN(4)]
		}
		all.records = append(all.records, record{
			"label": fmt.Sprint("parity", (u+v)%2), "u": fmt.Sprint("u", u), "v": fmt.Sprint("v", v), "x": rng.Float64(),
			"text": fmt.Sprint("No ", rng.IntN(3)), "dna": string(dna), "amounts": []float64{rng.Float64(), rng.Float64()},
		})
	}
	return all
}

// featureCases have, for each field of features.Options, a value that no learner would
// choose, and tell whether a model's settings have it.
var featureCases = map[string]struct {
	set func(*features.Options)
	has func(features.Settings) bool
}{
	"K":         {func(o *features.Options) { o.K = 96 }, func(s features.Settings) bool { return s.K == 96 }},
	"B":         {func(o *features.Options) { o.B = 5 }, func(s features.Settings) bool { return s.B == 5 }},
	"Seed":      {func(o *features.Options) { o.Seed = new(uint64(7)) }, func(s features.Settings) bool { return s.Seed == 7 }},
	"Empty":     {func(o *features.Options) { o.Empty = oneperm.Rotation }, func(s features.Settings) bool { return s.Empty == oneperm.Rotation }},
	"Words":     {func(o *features.Options) { o.Words = &longGrams }, func(s features.Settings) bool { return s.Words == longGrams }},
	"Chars":     {func(o *features.Options) { o.Chars = &longGrams }, func(s features.Settings) bool { return s.Chars == longGrams }},
	"KMers":     {func(o *features.Options) { o.KMers = &longGrams }, func(s features.Settings) bool { return s.KMers == longGrams }},
	"Canonical": {func(o *features.Options) { o.Canonical = true }, func(s features.Settings) bool { return s.Canonical }},
	"Window":    {func(o *features.Options) { o.Window = new(3) }, func(s features.Settings) bool { return s.Window == 3 }},
	"Counts":    {func(o *features.Options) { o.Counts = new(true) }, func(s features.Settings) bool { return s.Counts }},
	"KeepCase":  {func(o *features.Options) { o.KeepCase = new(true) }, func(s features.Settings) bool { return s.KeepCase }},
	"Cross":     {func(o *features.Options) { o.Cross = 3 }, func(s features.Settings) bool { return s.Cross == 3 }},
	"Values":    {func(o *features.Options) { o.Values = features.Present }, func(s features.Settings) bool { return s.Values() == features.Present }},
	"Grids":     {func(o *features.Options) { o.Grids = new(5) }, func(s features.Settings) bool { return len(s.Grids) == 5 }},
	"Compare":   {func(o *features.Options) { o.Compare = &features.Pairs{{"u", "text"}} }, func(s features.Settings) bool { return len(s.Compared()) == 1 }},
	"Auto":      {func(o *features.Options) { o.Auto = true }, func(s features.Settings) bool { return len(s.Grids) > 0 }},
}

var longGrams = features.Range{Min: 2, Max: 7}

var rawInputs = []input{rawRows, streamedRows}

func TestEveryFeatureOptionHasACase(t *testing.T) {
	// These are no settings: they word the notes, and describe the input to the drawing of grids.
	covered := []string{"FlagNames", "InputRows", "InputBytes"}
	for field := range featureCases {
		covered = append(covered, field)
	}
	wantCases[features.Options](t, covered)
}

func TestFixedFeatureOptionsStay(t *testing.T) {
	t.Parallel()
	eachScene(t, rawInputs, oneTask, func(t *testing.T, s scene) {
		for field, c := range featureCases {
			d := everyKind(1, 100)
			c.set(&d.features)
			if settings := s.train(t, d, s.fixedOptions()).Settings(); !c.has(settings) {
				t.Errorf("%s was ignored: the settings are %v", field, settings)
			}
		}
	})
}

// These values are also the defaults, so a learner may take them for an open choice.
func TestFeatureOptionsThatAddNothingStay(t *testing.T) {
	t.Parallel()
	eachScene(t, rawInputs, oneTask, func(t *testing.T, s scene) {
		d := everyKind(1, 1500)
		d.reading = datasets.Options{Label: "label", Ignore: []string{"text", "dna", "amounts", "x"}}
		_, fresh := table{records: everyKind(2, 200).records, reading: d.reading}.read(t)
		accuracy := func() (share float64) {
			m := s.train(t, d, model.TrainOptions{})
			for i, p := range answers(t, m, fresh, "parity1") {
				if (p.Probability > 0.5) == (fresh[i].Labels[0] == "parity1") {
					share += 1 / float64(len(fresh))
				}
			}
			return share
		}
		if got := accuracy(); got < 0.95 {
			t.Errorf("left to itself, the learner has an accuracy of %.2f", got)
		}
		d.features.Cross = 1
		if !s.streams() { // the exact learner joins columns by grids, and the other by crosses
			d.features.Grids = new(0)
		}
		if got := accuracy(); got > 0.8 {
			t.Errorf("an accuracy of %.2f needs keys for pairs of columns", got)
		}
	})
}
