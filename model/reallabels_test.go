package model

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/svm"
)

// labelRule draws the label of a row with the words a and b, each from 0 to 4.
type labelRule func(a, b float64, rng *rand.Rand) float64

func (rule labelRule) rows(seed uint64, n int) []datasets.Row {
	rng := rand.New(rand.NewPCG(seed, 0))
	rows := make([]datasets.Row, n)
	for i := range rows {
		a, b := rng.IntN(5), rng.IntN(5)
		rows[i] = textRow(fmt.Sprintf("a%d b%d", a, b), number(rule(float64(a), float64(b), rng)))
	}
	return rows
}

func additive(a, b float64, rng *rand.Rand) float64 { return 20 + a + 2*b + rng.NormFloat64() }

// lognormal has the mean exp(slope·(a + b) + deviation²/2).
func lognormal(slope, deviation float64) labelRule {
	return func(a, b float64, rng *rand.Rand) float64 { return math.Exp(slope*(a+b) + deviation*rng.NormFloat64()) }
}

// poisson draws counts of the mean exp(0.5·(a + b) − 1.5), a third of which are 0.
func poisson(a, b float64, rng *rand.Rand) (count float64) {
	for left := math.Exp(0.5*(a+b)-1.5) - rng.ExpFloat64(); left > 0; left -= rng.ExpFloat64() {
		count++
	}
	return count
}

func stars(a, b float64, rng *rand.Rand) float64 {
	return min(max(math.Round(a+b-1+rng.NormFloat64()/2), 1), 5)
}

func trainOn(t *testing.T, rows []datasets.Row, opt TrainOptions) *Model {
	t.Helper()
	m, _, err := Train(t.Context(), ok(FromRows(priceSchema, rows, roomy))(t), opt)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func scoreOn(t *testing.T, m *Model, rows []datasets.Row) *Evaluation {
	t.Helper()
	e := m.NewEvaluation(1)
	if err := e.Add(ok(m.Featurizer().Transform(t.Context(), rows, 1))(t)); err != nil {
		t.Fatal(err)
	}
	return e
}

func underEachLearner(t *testing.T, test func(*testing.T, TrainOptions)) {
	for _, learner := range []Learner{Exact, Streaming} {
		t.Run(string(learner), func(t *testing.T) { test(t, TrainOptions{Learner: learner}) })
	}
}

func wantNear(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.4g, want %.4g ± %.2g", what, got, want, within)
	}
}

func TestValidationChoosesTheLink(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		skewedSum := func(a, b float64, rng *rand.Rand) float64 {
			return 1 + math.Pow(3, a) + math.Pow(3, b) + rng.Float64()
		}
		for name, c := range map[string]struct {
			rule labelRule
			want Link
		}{
			"a sum": {additive, IdentityLink}, "a skewed sum": {skewedSum, IdentityLink},
			"a product": {lognormal(0.4, 0.05), LogLink}, "a long tail": {lognormal(1, 0.1), LogLink},
		} {
			if got := trainOn(t, c.rule.rows(1, 800), opt).Training().Link; got != c.want {
				t.Errorf("%s has the link %s, want %s", name, got, c.want)
			}
		}
	})
}

// The exponential of the mean logarithm would be 27% too low for the first rule.
func TestTheLogLinkPredictsMeans(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		opt.Link = LogLink
		m := trainOn(t, lognormal(0.3, 0.8).rows(2, 4000), opt)
		wantNear(t, "a price", m.PredictText("a2 b2").Score/math.Exp(1.2+0.32), 1, 0.12)
		m = trainOn(t, labelRule(poisson).rows(3, 4000), opt)
		wantNear(t, "a count", m.PredictText("a3 b3").Score/math.Exp(1.5), 1, 0.12)
		if least := m.PredictText("a0 b0").Score; least < 0 || least > 0.5 {
			t.Errorf("a count with the mean 0.22 is predicted as %v", least)
		}
	})
}

func TestTheLogLinkRefusesNegativeLabels(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		opt.Link = LogLink
		_, _, err := Train(t.Context(), ok(FromRows(priceSchema, prices(1, 100, 0, 1), roomy))(t), opt)
		if err == nil || !strings.Contains(err.Error(), "needs labels of 0 or more") {
			t.Errorf("got the error %v", err)
		}
	})
}

func TestPredictionsStayWithinNaturalBounds(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		m := trainOn(t, labelRule(stars).rows(4, 600), opt)
		for name, other := range map[string]*Model{
			"trained": m, "read": ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t), "imported": ok(Import(m.Linear(), Limits{}))(t),
		} {
			if low, high := other.PredictText("a0 b0").Score, other.PredictText("a4 b4").Score; low != 1 || high != 5 {
				t.Errorf("%s: the stars run from %v to %v", name, low, high)
			}
		}
		if low, high := trainOn(t, prices(1, 300, 0, 1), opt).Bounds(); !math.IsInf(low, -1) || !math.IsInf(high, 1) {
			t.Errorf("labels of either sign have the bounds %v and %v", low, high)
		}
	})
}

func TestBoundsWidenForNewRows(t *testing.T) {
	m := trainOn(t, labelRule(stars).rows(4, 600), TrainOptions{})
	for rule, want := range map[*labelRule][2]float64{new(labelRule(stars)): {1, 5}, new(labelRule(poisson)): {0, math.Inf(1)}} {
		if low, high := trainOn(t, rule.rows(5, 100), TrainOptions{From: m}).Bounds(); [2]float64{low, high} != want {
			t.Errorf("the bounds are %v and %v, want %v", low, high, want)
		}
	}
}

func TestQuantilesOfNormalErrors(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		for quantile, deviations := range map[float64]float64{0.1: -1.2816, 0.75: 0.6745} {
			opt.Quantile = quantile
			m := trainOn(t, labelRule(additive).rows(6, 3000), opt)
			wantNear(t, "the quantile", m.PredictText("a2 b1").Score, 24+deviations, 0.3)
			wantNear(t, "the share below", *scoreOn(t, m, labelRule(additive).rows(7, 2000)).Scores().Below, quantile, 0.05)
		}
	})
}

func TestAWildLabelDoesNoHarm(t *testing.T) {
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		rows := labelRule(additive).rows(8, 400)
		rows[77].Labels = []string{"99999999"}
		rows[300].Labels = []string{"-999"}
		for _, opt.Loss = range []svm.Loss{svm.Squared, svm.EpsilonInsensitive} {
			m := trainOn(t, rows, opt)
			wantNear(t, "the prediction", m.PredictText("a2 b1").Score, 24, 0.6)
			if got := m.Training(); !slices.Equal(got.WildLabels, []float64{99999999, -999}) || !got.Converged {
				t.Errorf("%s: the wild labels are %v, and converged is %v", opt.Loss, got.WildLabels, got.Converged)
			}
			later := trainOn(t, rows[70:80], TrainOptions{From: m})
			wantNear(t, "the prediction after ten more rows", later.PredictText("a2 b1").Score, 24, 1.5)
		}
	})
}

func TestAWildLabelLateInAStream(t *testing.T) {
	rows := labelRule(additive).rows(9, 3000)
	rows[2900].Labels = []string{"1e9"}
	m := trainOn(t, rows, TrainOptions{Learner: Streaming, head: 500})
	wantNear(t, "the prediction", m.PredictText("a2 b1").Score, 24, 0.6)
	wantCoverage(t, m, labelRule(additive).rows(10, 2000), 0.9)
}

func wantCoverage(t *testing.T, m *Model, rows []datasets.Row, coverage float64) {
	t.Helper()
	e := scoreOn(t, m, rows)
	if err := e.ScoreIntervals(coverage); err != nil {
		t.Fatal(err)
	}
	wantNear(t, "the coverage", *e.Scores().Coverage, coverage, 0.045)
}

func widthOf(t *testing.T, m *Model, text string, coverage float64) float64 {
	t.Helper()
	low, high, err := m.Interval(new(textRow(text, "0")), coverage)
	if err != nil {
		t.Fatal(err)
	}
	return high - low
}

func TestIntervalsFollowAColumnThatLeavesTheMeanAlone(t *testing.T) {
	erratic := labelRule(func(a, b float64, rng *rand.Rand) float64 {
		if b == 0 {
			return 3*a + 4*rng.NormFloat64()
		}
		return 3*a + rng.NormFloat64()
	})
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		m := ok(Read(bytes.NewReader(encode(t, trainOn(t, erratic.rows(11, 5000), opt))), Limits{}))(t)
		const width = 2 * 1.645 // of 90% of a standard normal
		wantNear(t, "the width for a steady row", widthOf(t, m, "a2 b3", 0.9)/width, 1, 0.25)
		wantNear(t, "the width for an erratic row", widthOf(t, m, "a2 b0", 0.9)/width, 4, 1.3)
		for _, coverage := range []float64{0.37, 0.9, 0.98} {
			wantCoverage(t, m, erratic.rows(12, 3000), coverage)
		}
	})
}

func TestIntervalsHoldUnderEachOption(t *testing.T) {
	rule := lognormal(0.3, 0.3)
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		for _, opt.Options = range []Options{{Link: IdentityLink}, {Link: LogLink}, {Quantile: 0.9}, {C: 1, Weighting: IDF}} {
			m := trainOn(t, rule.rows(13, 3000), opt)
			wantCoverage(t, m, rule.rows(14, 2000), 0.9)
			if cheap, dear := widthOf(t, m, "a1 b0", 0.9), widthOf(t, m, "a4 b3", 0.9); dear < 2*cheap {
				t.Errorf("%+v: the widths are %v and %v", opt.Options, cheap, dear)
			}
			wantCoverage(t, trainOn(t, rule.rows(15, 40), TrainOptions{From: m}), rule.rows(14, 2000), 0.9)
		}
	})
}

func TestIntervalsCountRowsByTheirWeight(t *testing.T) {
	// Half of the rows are ten times as far off, and weigh next to nothing.
	rows, rng := labelRule(additive).rows(16, 4000), rand.New(rand.NewPCG(1, 1))
	for i := 0; i < len(rows); i += 2 {
		rows[i].Labels, rows[i].Weight = []string{number(26 + 10*rng.NormFloat64())}, 1e-4
	}
	underEachLearner(t, func(t *testing.T, opt TrainOptions) {
		wantCoverage(t, trainOn(t, rows, opt), labelRule(additive).rows(17, 2000), 0.9)
	})
}

func TestIntervalsOfStarsEndAtStars(t *testing.T) {
	m := trainOn(t, labelRule(stars).rows(18, 1000), TrainOptions{})
	var widths []float64
	for _, row := range labelRule(stars).rows(19, 100) {
		low, high, err := m.Interval(&row, 0.95)
		predicted := ok(m.Predict(&row))(t).Score
		isEnd := func(x float64) bool { return x == math.Round(x) || x == predicted }
		if err != nil || !(1 <= low && low <= predicted && predicted <= high && high <= 5) || !isEnd(low) || !isEnd(high) {
			t.Fatalf("%v is within %v and %v (%v)", predicted, low, high, err)
		}
		widths = append(widths, high-low)
	}
	wantNear(t, "the mean width", stat.Mean(widths, nil), 1.5, 0.8)
}

func TestIntervalsWidenWhereShrinkingHasHarmed(t *testing.T) {
	m := trainOn(t, labelRule(additive).rows(20, 2000), TrainOptions{})
	rows := ok(m.Featurizer().Transform(t.Context(), labelRule(additive).rows(21, 500), 1))(t).Rows
	_, scores := m.scoreSample(rows, 1)
	l := m.Linear()
	clear(l.Weights[0])
	ruined := ok(Import(l, Limits{}))(t)
	ruined.core.Record.Spread = withRoomForNoise(m.core.Record.Spread)
	m.widenIntervals(ruined.core, rows, scores)
	wantCoverage(t, ruined, labelRule(additive).rows(22, 2000), 0.9)
}

func TestIntervalsAreRefused(t *testing.T) {
	rows := labelRule(additive).rows(23, 200)
	m := trainOn(t, rows, TrainOptions{})
	for _, c := range []struct {
		m        *Model
		coverage float64
		want     string
	}{
		{m, 90, "between 0 and 1"},
		{m, math.NaN(), "between 0 and 1"},
		{m, 0.999, "200 held-out rows"},
		{trainOn(t, rows[:10], TrainOptions{}), 0.5, "no record of its errors"},
		{ok(Import(m.Linear(), Limits{}))(t), 0.5, "no record of its errors"},
	} {
		if _, _, err := c.m.Interval(&rows[0], c.coverage); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("coverage %v: got the error %v, want %q", c.coverage, err, c.want)
		}
	}
}
