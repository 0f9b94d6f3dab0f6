package report

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

// The values are those of scipy.stats.binomtest(k, n).proportion_ci(method="wilson").
func TestWilson(t *testing.T) {
	wantPrinted(t, "81 of 263", fmt.Sprintf("%.4f", *wilson(81./263, 263)), "{0.2553 0.3662}")
	wantPrinted(t, "0 of 20", fmt.Sprintf("%.4f", *wilson(0, 20)), "{0.0000 0.1611}")
}

func TestPercentKeepsAllAndNoneForThemselves(t *testing.T) {
	wantPrinted(t, "percent", []string{percent(0), percent(1e-9), percent(0.5), percent(0.9999), percent(1)}, "[0.0% <0.1% 50.0% >99.9% 100.0%]")
}

func TestPercentAxis(t *testing.T) {
	for bounds, want := range map[[2]float64]string{
		{0, 1}:           "[0% 20% 40% 60% 80% 100%]",
		{0.9881, 0.9923}: "[98.8% 98.9% 99.0% 99.1% 99.2% 99.3%]",
		{1, 1}:           "[99.80% 99.85% 99.90% 99.95% 100.00%]",
	} {
		var ticks []string
		for _, tick := range percentAxis("", bounds[0], bounds[1]).Ticks {
			ticks = append(ticks, tick.Text)
		}
		wantPrinted(t, fmt.Sprint(bounds), ticks, want)
	}
}

func TestCurveSizeDoesNotFollowTheRows(t *testing.T) {
	points := make([]metrics.Point, 100_001)
	for i := range points {
		points[i] = metrics.Point{X: float64(i) / 1e5, Y: float64(i) / 1e5}
	}
	c := unitChart("", "", "", "")
	c.line("", points...)
	drawn := strings.Fields(c.Lines[0].Points)
	wantPrinted(t, "ends", []string{drawn[0], drawn[len(drawn)-1]}, fmt.Sprintf("[%g,%g %g,%g]", c.Area.Left, c.Area.Bottom, c.Area.Right, c.Area.Top))
	if len(drawn) > 1000 {
		t.Errorf("%d points are drawn", len(drawn))
	}
}

func TestPoolJoinsOnlyThinBins(t *testing.T) {
	bins := []metrics.WeightedBin{
		{Bin: metrics.Bin{Count: 500}, Weight: 5},
		{Bin: metrics.Bin{Count: 2, Probability: 0.25}, Weight: 10},
		{Bin: metrics.Bin{Count: 2, Probability: 0.75, Observed: 1}, Weight: 30},
		{Bin: metrics.Bin{Count: 50, Probability: 1, Observed: 1}, Weight: 50},
	}
	wantPrinted(t, "bins", pool(bins), "[{{500 0 0} 5} {{4 0.625 0.75} 40} {{50 1 1} 50}]")
}

func TestEfficiency(t *testing.T) {
	// The last has (1+3)²/(1+9) = 1.6 effective rows of 2.
	got := []float64{efficiency(nil), efficiency([]float64{1e200, 1e200}), efficiency([]float64{1, 0, 3})}
	wantPrinted(t, "efficiency", fmt.Sprintf("%.3f", got), "[1.000 1.000 0.800]")
}

func TestTuningGroupsTrialsByCandidate(t *testing.T) {
	tuning := newTuning([]model.Trial{
		{Settings: "k=8 b=8", Weighting: "idf", Loss: "hinge", C: 1, Score: 0.8},
		{Settings: "k=8 b=8", Weighting: "idf", Loss: "hinge", C: 0.5, Score: 0.9, Chosen: true},
		{Settings: "k=16 b=8", Weighting: "idf", Loss: "hinge", C: 1, Score: 0.7},
	})
	first, second := tuning.Candidates[0], tuning.Candidates[1]
	wantPrinted(t, "candidates", []any{len(tuning.Candidates), first.Trials[0].C, first.Chosen, second.Chosen, second.Settings},
		"[2 0.5 true false [{k=16 true} {b=8 false} {weighting=idf false} {loss=hinge false}]]")
	if chosen := tuning.Chart.Dots[0]; chosen.Style != "chosen" || chosen.Y != tuning.Chart.Area.Top {
		t.Errorf("the best trial is drawn as %+v", chosen)
	}
}

func TestEffectsAddUpToTheScore(t *testing.T) {
	m := mailRun(t).Model
	for _, text := range []string{"the jackpot meeting is at 5, or at 6", "jackpots", "", "会议 jackpot"} {
		row := textRow(text)
		x, err := m.Explain(&row, "spam")
		filetest.Must(t, err)
		score, parts, err := newExplainer(m).explain(&row, "spam")
		filetest.Must(t, err)
		sum := x.Bias
		for _, value := range parts {
			sum += value
		}
		if math.Abs(sum-score) > 1e-4 {
			t.Errorf("%q: the effects add up to %v, and the score is %v", text, sum, score)
		}
	}
}

func TestSampleIsBounded(t *testing.T) {
	row := textRow(strings.Repeat("x", 92))
	rows := slices.Repeat([]*datasets.Row{&row}, 1000)
	sizes := []int{len(sample(rows, 50, 1e9)), len(sample(rows, 50, 1050)), len(sample(rows, 50, 1)), len(sample(rows[:2], 50, 1e9)), len(sample(nil, 50, 1e9))}
	wantPrinted(t, "sizes", sizes, "[50 11 1 2 0]")
}

func TestContentOfATable(t *testing.T) {
	columns := []datasets.Column{{Name: "age", Kind: datasets.Number}, {Name: "pay", Kind: datasets.Number}, {Name: "tags", Kind: datasets.Sparse}}
	row := datasets.Row{Fields: []datasets.Field{{Number: math.NaN()}, {Number: 2.5}, {Entries: []datasets.Entry{{Index: 7, Value: 1}, {Name: []byte("a"), Value: 0.5}}}}}
	wantPrinted(t, "content", content(&row, columns), "pay: 2.5 · tags: 7:1 a:0.5")
}
