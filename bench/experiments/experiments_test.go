package main

import (
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"
)

// The ratio of two RMSEs over n seeds has a standard error of about 1/√n, so
// this allows four of those where the full run allows 5%.
func TestTails(t *testing.T) {
	if testing.Short() {
		t.Skip("makes 1600 sets of tables")
	}
	const seeds = 1600
	trials := measureTails([]int{300, 3000}, seeds)
	if err := checkTargets(trials, 4/math.Sqrt(seeds)); err != nil {
		t.Error(err)
	}
	worst := func(s sample) float64 { return max(slices.Max(s), -slices.Min(s)) }
	if s := trials[consecutiveKeys].similarity; worst(s[multiplyShift]) < 2*worst(s[mixed]) {
		t.Errorf("multiply-shift's worst error on consecutive keys is only %.3f", worst(s[multiplyShift]))
	}
	if s := trials[productKeys].count; worst(s[simple]) < 2*worst(s[mixed]) {
		t.Errorf("simple tabulation's worst count of the product set is off by only %.3f", worst(s[simple]))
	}
	for _, trial := range trials {
		trial.count[mixed] = trial.count[multiplyShift]
	}
	if checkTargets(trials, 4/math.Sqrt(seeds)) == nil {
		t.Error("multiply-shift meets the targets too, so they show nothing")
	}
}

func TestPeelingStopsAtTheThreshold(t *testing.T) {
	seeds := 60
	if testing.Short() {
		seeds = 10
	}
	for input, success := range measurePeeling([]float64{0.65, 0.85}, seeds) {
		for _, h := range []int{simple, mixed, random} {
			if below, above := success[h][0], success[h][1]; below < 0.89 || above > 0.11 {
				t.Errorf("%s, %s: %.2f peel below the threshold and %.2f above", inputs[input], hashes[h].name, below, above)
			}
		}
	}
}

// Simple tabulation is 3-independent, so its variance is exactly the binomial's.
// The fourth moment may differ, but only by a constant factor.
func TestLowMoments(t *testing.T) {
	seeds := 20_000
	if testing.Short() {
		seeds = 2000
	}
	for input, name := range inputs {
		m := measureMoments(simple, input, seeds)
		if math.Abs(m[0]-1) > 8/math.Sqrt(float64(seeds)) || m[1] > 2 {
			t.Errorf("%s: the moments are %.2f of the binomial's", name, m)
		}
	}
}

func TestChartsAreDrawn(t *testing.T) {
	if testing.Short() {
		t.Skip("draws four charts")
	}
	dir := t.TempDir()
	for _, report := range []func(string, int) error{reportTails, reportPeeling, reportMoments} {
		if err := report(dir, 30); err != nil {
			t.Error(err)
		}
	}
	for _, name := range []string{"tails-similarity", "tails-hyperloglog", "peeling", "moments"} {
		file, err := os.Open(filepath.Join(dir, name+".png"))
		if err != nil {
			t.Fatal(err)
		}
		if _, err := png.Decode(file); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		_ = file.Close()
	}
}
