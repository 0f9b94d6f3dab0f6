package metrics_test

import (
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/metrics"
)

// peerCase is an input of testdata/peer.py.
type peerCase struct {
	Classes          int
	Truth, Predicted [][]int32
	Outcomes         []metrics.Outcome
	// These are of the rows of Truth and of the Outcomes; nil means ones.
	Weights, OutcomeWeights []float64
}

// newPeerCase draws rows with up to most labels. Of its classes, the last is
// never met, and the two before it are only true and only predicted.
func newPeerCase(rng *rand.Rand, rows, classes, most int) peerCase {
	draw := func() (labels []int32) {
		for _, class := range rng.Perm(classes - 3)[:1+rng.IntN(most)] {
			labels = append(labels, int32(class))
		}
		return labels
	}
	c := peerCase{Classes: classes, Truth: [][]int32{{int32(classes - 3)}}, Predicted: [][]int32{{int32(classes - 2)}}, Outcomes: randomOutcomes(rng, rows)}
	for range rows {
		truth, predicted := draw(), draw()
		if rng.IntN(2) == 0 {
			predicted = truth
		}
		c.Truth, c.Predicted = append(c.Truth, truth), append(c.Predicted, predicted)
	}
	return c
}

func (c peerCase) withWeights(rng *rand.Rand) peerCase {
	for range c.Truth {
		c.Weights = append(c.Weights, rng.ExpFloat64())
	}
	for range c.Outcomes {
		c.OutcomeWeights = append(c.OutcomeWeights, rng.ExpFloat64())
	}
	return c
}

func (c peerCase) tally() *metrics.Tally {
	var tally metrics.Tally
	for i := range c.Truth {
		if c.Weights == nil {
			tally.Add(c.Truth[i], c.Predicted[i])
		} else {
			tally.AddWeighted(c.Truth[i], c.Predicted[i], c.Predicted[i][0], c.Weights[i])
		}
	}
	return &tally
}

func (c peerCase) scores() map[string][]float64 {
	tally := c.tally()
	outcomes := metrics.Weighted{Outcomes: c.Outcomes, Weights: c.OutcomeWeights}
	s := map[string][]float64{}
	add := func(name string, values ...float64) { s[name] = append(s[name], values...) }
	add("accuracy", tally.Accuracy())
	add("macro F1", tally.MacroF1())
	add("micro F1", tally.MicroF1())
	for class := range c.Classes {
		scores := tally.Class(class)
		add("precision", scores.Precision)
		add("recall", scores.Recall)
		add("F1", scores.F1)
		add("support", tally.ClassWeight(class))
		for predicted := range c.Classes {
			add("confusion", tally.ConfusionWeight(class, predicted))
		}
	}
	add("AUC", outcomes.AUC())
	add("average precision", outcomes.AveragePrecision())
	add("log loss", outcomes.LogLoss())
	for _, p := range outcomes.ROC() {
		add("ROC", p.X, p.Y)
	}
	for _, p := range outcomes.PrecisionRecall() {
		add("precision-recall", p.X, p.Y)
	}
	for _, bin := range outcomes.Reliability(10) {
		add("reliability", bin.Probability, bin.Observed)
	}
	return s
}

func TestAgainstScikitLearn(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	cases := []peerCase{newPeerCase(rng, 8, 5, 1), newPeerCase(rng, 500, 12, 1), newPeerCase(rng, 500, 12, 3)}
	cases = append(cases, cases[1].withWeights(rng), cases[2].withWeights(rng))
	input, err := json.Marshal(cases)
	filetest.Must(t, err)
	path := filepath.Join(t.TempDir(), "cases.json")
	filetest.Must(t, os.WriteFile(path, input, 0o600))
	var peer []map[string][]float64
	filetest.Must(t, json.Unmarshal(filetest.Python(t, "testdata/peer.py", path), &peer))
	for i, c := range cases {
		for name, got := range c.scores() {
			if name == "reliability" && c.Weights != nil {
				continue // scikit-learn's takes no weights
			}
			if !slices.EqualFunc(got, peer[i][name], near) {
				t.Errorf("case %d: %s is %v, and scikit-learn's is %v", i, name, got, peer[i][name])
			}
		}
	}
}
