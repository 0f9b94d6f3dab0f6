package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model"
)

// tuning is the section on the search for settings.
type tuning struct {
	Metric     string
	LogLoss    bool // whether the trials have one, as those of a regression do not
	Trials     int
	Chart      *chart
	Candidates []candidate
}

// candidate is a run of trials that differ in C alone, by ascending C.
type candidate struct {
	Number   int
	Settings []setting
	Trials   []model.Trial
	Chosen   bool
}

// setting is a word such as "k=4096". Changed marks one that the first candidate lacks.
type setting struct {
	Text    string
	Changed bool
}

func newTuning(trials []model.Trial) *tuning {
	if len(trials) == 0 {
		return nil
	}
	t := &tuning{Metric: trials[0].Metric, Trials: len(trials), LogLoss: trials[0].LogLoss > 0}
	words := func(trial model.Trial) []string {
		return append(strings.Fields(trial.Settings), "weighting="+string(trial.Weighting), "loss="+string(trial.Loss))
	}
	for i, trial := range trials {
		if i == 0 || !slices.Equal(words(trial), words(trials[i-1])) {
			c := candidate{Number: len(t.Candidates) + 1}
			for _, word := range words(trial) {
				c.Settings = append(c.Settings, setting{word, !slices.Contains(words(trials[0]), word)})
			}
			t.Candidates = append(t.Candidates, c)
		}
		c := &t.Candidates[len(t.Candidates)-1]
		c.Trials, c.Chosen = append(c.Trials, trial), c.Chosen || trial.Chosen
		slices.SortStableFunc(c.Trials, func(a, b model.Trial) int { return cmp.Compare(a.C, b.C) })
	}
	t.Chart = t.path(trials)
	return t
}

// path draws the candidates side by side, each as a line over its values of C.
func (t *tuning) path(trials []model.Trial) *chart {
	low, high := trials[0].Score, trials[0].Score
	for _, trial := range trials {
		low, high = min(low, trial.Score), max(high, trial.Score)
	}
	x := axis{Label: "Candidate, with C rising from left to right", Min: 0.5, Max: float64(len(t.Candidates)) + 0.5}
	every := max(int(roundStep(float64(len(t.Candidates)), 30)), 1)
	for n := every; n <= len(t.Candidates); n += every {
		x.Ticks = append(x.Ticks, tick{float64(n), strconv.Itoa(n)})
	}
	c := newChart("Tuning path", "The ring marks the trial that the model follows.", 3*squareWidth+60, x, percentAxis("Validation "+t.Metric, low, high))
	for _, cand := range t.Candidates {
		var points []metrics.Point
		for i, trial := range cand.Trials {
			const width = 0.8 // of the room between candidates
			p := metrics.Point{X: float64(cand.Number) + width*((float64(i)+0.5)/float64(len(cand.Trials))-0.5), Y: trial.Score}
			style := "point"
			if trial.Chosen {
				style = "chosen"
			}
			c.dot(style, p, fmt.Sprintf("%s weighting=%s C=%.4g: %s", trial.Settings, trial.Weighting, trial.C, fine(trial.Score)))
			points = append(points, p)
		}
		c.line("curve", points...)
	}
	return c
}
