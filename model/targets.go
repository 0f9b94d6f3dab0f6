package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/metrics"
)

// standardise scales values in place, and returns the way back. Rows of weight 0
// do not count, and nil weights are ones.
func standardise(values, weights []float64) (*linear.Units, error) {
	var r metrics.Residuals
	for i, v := range values {
		weight := 1.0
		if weights != nil {
			weight = weights[i]
		}
		r.Add(v, v, weight)
	}
	u := &linear.Units{Center: r.Mean(), Scale: cmp.Or(r.StdDev(), 1)}
	for i, v := range values {
		values[i] = (v - u.Center) / u.Scale
	}
	return u, u.Validate()
}

func isRegression(schema datasets.Schema) bool { return schema.Task == datasets.Regression }

var errSeveralTargets = errors.New("a regression has one number a row")

// quantity returns the number that a labelled row's labels spell. position is
// the row's place in the whole data, for errors.
func quantity(labels []string, position int) (float64, error) {
	if len(labels) != 1 {
		return 0, fmt.Errorf("row %d has %d labels; %w", position+1, len(labels), errSeveralTargets)
	}
	v, err := strconv.ParseFloat(strings.TrimSpace(labels[0]), 64)
	if err != nil || !(math.Abs(v) <= math.MaxFloat64) {
		return 0, fmt.Errorf("row %d has the label %.50q, and a regression needs a finite number", position+1, labels[0])
	}
	return v, nil
}

// quantify reads the labels of the task's rows as numbers.
func (t *task) quantify(lists [][]string) (err error) {
	if t.size = len(lists); t.size == 0 {
		return t.checkLabels()
	}
	t.values = make([]float64, t.size)
	for i, labels := range lists {
		if t.values[i], err = quantity(labels, t.positions[i]); err != nil {
			return err
		}
	}
	t.stratify()
	t.units, err = standardise(t.values, t.weights)
	return err
}

// stratify makes classes of the quantiles of a regression's labels, so that each
// fold gets its share of the high and the low ones.
func (t *task) stratify() {
	const most, fewestRows = 32, 10
	sample := slices.Sorted(slices.Values(spread(t.values, sampleRows)))
	strata := min(most, max(t.size/fewestRows, 1))
	edges, numbers := make([]float64, strata-1), make([]int32, strata)
	for i := range edges {
		edges[i], numbers[i+1] = sample[(i+1)*len(sample)/strata], int32(i+1)
	}
	t.counts, t.classes = make([]int, strata), make([][]int32, t.size)
	for i, v := range t.values {
		stratum, _ := slices.BinarySearch(edges, v)
		t.classes[i] = numbers[stratum : stratum+1]
		t.counts[stratum]++
	}
}
