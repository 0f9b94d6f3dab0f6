package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/svm"
)

// trainOnCSV trains on a table whose last column is called n if the rows have weights.
func trainOnCSV(t *testing.T, text string, opt TrainOptions) *Model {
	t.Helper()
	var read datasets.Options
	if header, _, _ := strings.Cut(text, "\n"); strings.HasSuffix(header, ",n") {
		read.Weight = "n"
	}
	m, _, err := Train(t.Context(), StreamRows(openText(t, text, read), features.Options{}), opt)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// rateOf returns the probability of "yes" for a row of categories.
func rateOf(t *testing.T, m *Model, cells ...string) float64 {
	row := &datasets.Row{}
	for _, cell := range cells[:len(m.Settings().Schema.Columns)] {
		row.Fields = append(row.Fields, datasets.Field{Text: []byte(cell)})
	}
	return ok(m.Explain(row, "yes"))(t).Probability
}

func TestATableOfCountsGivesItsRates(t *testing.T) {
	for _, sites := range []int{1, 3} {
		for _, scale := range []float64{1, 1e-6} {
			text := "label,ad,site,n\n"
			for ad := range 10 {
				for site := range sites {
					clicks := float64(40*ad + 21)
					text += fmt.Sprintf("yes,ad%d,s%d,%v\nno,ad%[1]d,s%[2]d,%[4]v\n", ad, site, clicks*scale, (1000-clicks)*scale)
				}
			}
			// The streaming learner ends on the last of its noisy steps.
			for learner, tolerance := range map[Learner]float64{Exact: 0.04, Streaming: 0.07} {
				m := trainOnCSV(t, text, TrainOptions{Learner: learner})
				low, high := rateOf(t, m, "ad0", "s0"), rateOf(t, m, "ad9", "s0")
				if math.Abs(low-0.021) > 0.035 || math.Abs(high-0.381) > tolerance || m.Training().Rows != 20*sites {
					t.Errorf("%s, %d sites, scale %v: the rates 0.021 and 0.381 come out as %.3f and %.3f, from %d rows", learner, sites, scale, low, high, m.Training().Rows)
				}
			}
		}
	}
}

func TestRareEventsKeepTheirRates(t *testing.T) {
	needsManyRows(t)
	random := rand.New(rand.NewPCG(1, 1))
	var text strings.Builder
	text.WriteString("label,ad,site\n")
	for _, i := range random.Perm(20_000) {
		ad, label := i/5000, "no"
		if i%5000 < 50<<ad {
			label = "yes"
		}
		fmt.Fprintf(&text, "%s,ad%d,s%d\n", label, ad, random.IntN(3))
	}
	for name, opt := range map[string]TrainOptions{
		"no options": {}, "streamed": {Learner: Streaming}, "squared hinge": {Options: Options{Loss: svm.SquaredHinge}}, "given C": {Options: Options{C: 1}},
	} {
		m := trainOnCSV(t, text.String(), opt)
		if low, high := rateOf(t, m, "ad0", "s0"), rateOf(t, m, "ad3", "s0"); low > 0.019 || math.Abs(high-0.08) > 0.016 {
			t.Errorf("%s: the rates 0.01 and 0.08 come out as %.4f and %.4f", name, low, high)
		}
	}
}

func TestTheScaleOfWeightsOnlyChangesTheRecordedC(t *testing.T) {
	table := func(scale float64) string {
		text := "label,text,n\n"
		for i, row := range topics(1, 0.2, 200, 200) {
			text += fmt.Sprintf("%s,%s,%v\n", row.Labels[0], row.Fields[0].Text, float64(1+i%3)*scale)
		}
		return text
	}
	for _, learner := range []Learner{Exact, Streaming} {
		const scale = 1.0 / (1 << 40) // a power of two, so that the weights lose no digit
		want, got := trainOnCSV(t, table(1), TrainOptions{Learner: learner}), trainOnCSV(t, table(scale), TrainOptions{Learner: learner})
		if math.Abs(got.training.C*scale/want.training.C-1) > 1e-5 {
			t.Errorf("%s: C is %v, and %v for weights of about 1", learner, got.training.C, want.training.C)
		}
		got.training = want.training
		if !bytes.Equal(encode(t, got), encode(t, want)) {
			t.Errorf("%s: the models differ", learner)
		}
	}
}

func TestGoingOnKeepsTheRecipe(t *testing.T) {
	given := Options{Balanced: true, ClassWeights: map[string]float64{"c1": 2}, Note: "week 1", TimeOrder: true, Shrink: 1 << 20}
	rows := func(seed uint64) *Data {
		all := topics(seed, 0.1, 1900, 100)
		rand.New(rand.NewPCG(seed, 0)).Shuffle(len(all), func(i, j int) { all[i], all[j] = all[j], all[i] })
		return textData(t, all)
	}
	first := reloaded(t, ok(Fit(t.Context(), rows(1), given))(t))
	second, _, err := Train(t.Context(), rows(2), TrainOptions{From: first})
	if err != nil {
		t.Fatal(err)
	}
	if got := second.Training(); !got.Balanced || got.ClassWeights["c1"] != 2 || got.Note != given.Note || !got.TimeOrder || got.Shrink != given.Shrink {
		t.Errorf("the record is %+v", got)
	}
	test := topics(3, 0.1, 500, 500)
	if before, after := evaluateOn(t, first, test).Classes["c1"].Recall, evaluateOn(t, second, test).Classes["c1"].Recall; after < 0.8*before {
		t.Errorf("the rare class's recall falls from %.2f to %.2f", before, after)
	}
}
