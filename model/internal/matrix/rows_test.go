package matrix

import (
	"fmt"
	"maps"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

// weighted returns a copy of d in which row i has the weight that weigh gives.
func (d table) weighted(weigh func(i int, r record) float64) table {
	records := make([]record, len(d.records))
	for i, r := range d.records {
		records[i] = maps.Clone(r)
		records[i]["count"] = weigh(i, r)
	}
	d.records = records
	d.reading.Weight = "count"
	return d
}

// raises reports whether a row of texts draws the values of a probe up.
func raises(r record) bool {
	number, isNumber := r["label"].(float64)
	return r["label"] == rare || r[rare] == true || isNumber && number > 120
}

func TestRowWeightsCount(t *testing.T) {
	t.Parallel()
	eachScene(t, inputs, tasks, func(t *testing.T, s scene) {
		d := texts(s.task, 1, trainingRows)
		_, fresh := texts(s.task, 2, 100).read(t)
		heavy := d.weighted(func(_ int, r record) float64 {
			if raises(r) {
				return 8
			}
			return 1
		})
		got := stat.Mean(s.probe(t, s.train(t, heavy, s.fixedOptions()), fresh), nil)
		plain := stat.Mean(s.probe(t, s.train(t, d, s.fixedOptions()), fresh), nil)
		if got < plain+0.03 {
			t.Errorf("the mean answer is %.3f, and %.3f without the weights", got, plain)
		}
	})
}

func TestScaleOfRowWeightsDoesNotMatterWhenCIsChosen(t *testing.T) {
	t.Parallel()
	eachScene(t, inputs, tasks, func(t *testing.T, s scene) {
		_, fresh := texts(s.task, 2, 100).read(t)
		probe := func(scale float64) []float64 {
			d := texts(s.task, 1, trainingRows).weighted(func(i int, _ record) float64 { return scale * float64(1+i%4) })
			return s.probe(t, s.train(t, d, model.TrainOptions{Options: model.Options{Threads: 1}}), fresh)
		}
		// Neither scale gives whole weights. Those take fewer bytes in the streaming
		// learner's pile, which then shuffles its rows in another order.
		if d := distance(probe(math.Pi/1e4), probe(math.Pi*1e3)); d > 0.005 {
			t.Errorf("the answers differ by %.4f on average", d)
		}
	})
}

func TestHeldOutRowsKeepTheirWeights(t *testing.T) {
	t.Parallel()
	weigh := func(i int, _ record) float64 { return float64(1 + i%7) }
	eachScene(t, inputs, tasks, func(t *testing.T, s scene) {
		opt := s.fixedOptions()
		opt.Holdout = 0.25
		_, e, err := model.Train(t.Context(), texts(s.task, 1, trainingRows).weighted(weigh).as(t, s.input)(t), opt)
		filetest.Must(t, err)
		total := 0.0
		for _, r := range e.Results() {
			total += weigh(r.Row, nil)
		}
		if got := e.Scores().Weight; got == nil || *got != total {
			t.Errorf("the scores are not weighted by the %v that the rows weigh", total)
		}
	})
}

func TestUnknownLabelsAreNotLearnedAsAbsent(t *testing.T) {
	t.Parallel()
	eachScene(t, inputs, []task{multiLabel}, func(t *testing.T, s scene) {
		const size = 900
		d := texts(multiLabel, 1, size)
		for i, r := range d.records {
			// A word tells the rare label, but of the rows that have it only a quarter say so.
			r[rare] = i%3 == 0
			if i%3 == 0 {
				r["text"] = fmt.Sprint("telltale ", r["text"])
			}
			if i%3 == 0 && i%4 != 0 {
				r[rare] = nil
			}
		}
		m := s.train(t, d, model.TrainOptions{})
		_, rows := d.read(t)
		found := 0
		for i, p := range answers(t, m, rows, rare) {
			if i%3 == 0 && p.Probability > 0.5 {
				found++
			}
		}
		if found < size/3*9/10 {
			t.Errorf("the label is likely for %d of its %d rows", found, size/3)
		}
	})
}
