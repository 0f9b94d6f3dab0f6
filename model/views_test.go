package model

import (
	"bytes"
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// embedded returns rows with a text and a vector, of which one tells the class. The
// classes of the vector lie 2·1.645 deviations apart, so the best accuracy is 95%.
func embedded(n, dims int, textTells bool) (datasets.Schema, []datasets.Row) {
	rng := rand.New(rand.NewPCG(1, uint64(dims)))
	rows := make([]datasets.Row, n)
	for i := range rows {
		class := rng.IntN(2)
		var text strings.Builder
		for range 20 {
			fmt.Fprintf(&text, "w%d ", rng.IntN(500))
		}
		var vector []datasets.Entry
		for j := range dims {
			value := rng.NormFloat64()
			if j < 100 && !textTells {
				value += 0.1645 * float64(2*class-1)
			}
			vector = append(vector, datasets.Entry{Index: uint64(j), Value: value})
		}
		if textTells {
			fmt.Fprintf(&text, "sign%d", 5*class+rng.IntN(5))
		}
		rows[i] = datasets.Row{Labels: []string{fmt.Sprint(class)}, Fields: []datasets.Field{{Text: []byte(text.String())}, {Entries: vector}}}
	}
	return datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}, {Name: "vector", Kind: datasets.Sparse}}}, rows
}

func TestATextAndAVectorDoNotDrownEachOther(t *testing.T) {
	// From n rows, the difference of the means reaches Φ(1.645/√(1 + dims/(n·1.645²))): 94% and 89%.
	// The test rows leave a standard error of about 1.3 points.
	for _, c := range []struct {
		dims      int
		textTells bool
		want      float64
	}{{150, true, 0.99}, {150, false, 0.91}, {1100, false, 0.84}} {
		if testing.Short() && c.dims > 150 {
			continue
		}
		schema, rows := embedded(1100, c.dims, c.textTells)
		m := fitAuto(t, schema, rows[:500], features.Options{Grids: new(128)}, Options{C: 0.25, Weighting: Unweighted})
		saved := ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t)
		if s := evaluateOn(t, saved, rows[500:]); s.Accuracy < c.want {
			t.Errorf("%+v: the accuracy is %.3f with %q", c, s.Accuracy, features.DescribeViews(m.Settings()))
		}
	}
}

func TestClassesOfAVectorCompete(t *testing.T) {
	// The class is the largest of the first five members. No plane parts one such class from
	// the rest, but a linear model of all classes together can get every row right.
	const classes, dims = 5, 24
	rng := rand.New(rand.NewPCG(2, 3))
	rows := make([]datasets.Row, 2000)
	for i := range rows {
		var vector []datasets.Entry
		for j := range dims {
			vector = append(vector, datasets.Entry{Index: uint64(j), Value: rng.NormFloat64()})
		}
		largest := slices.MaxFunc(vector[:classes], func(a, b datasets.Entry) int { return cmp.Compare(a.Value, b.Value) })
		rows[i] = datasets.Row{Labels: []string{fmt.Sprint(largest.Index)}, Fields: []datasets.Field{{Entries: vector}}}
	}
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "vector", Kind: datasets.Sparse}}}
	m := fitAuto(t, schema, rows[:1000], features.Options{Grids: new(128)}, Options{C: 1, Weighting: Unweighted})
	saved := ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t)
	if s := evaluateOn(t, saved, rows[1000:]); s.Accuracy < 0.93 {
		t.Errorf("the accuracy is %.3f with %q", s.Accuracy, features.DescribeViews(m.Settings()))
	}
}

func TestGridsLeaveRoomToShrink(t *testing.T) {
	const size = 30_000
	schema, rows := numbers(1, 700, 3, func(x []float64) any { return x[0]*x[1] > 0 }) // only grids can follow that
	m := fitAuto(t, schema, rows[:500], features.Options{}, Options{C: 1, Weighting: Unweighted, Shrink: size})
	if s, got := evaluateOn(t, m, rows[500:]), len(encode(t, m)); got > size || s.Accuracy < 0.9 {
		t.Errorf("the model takes %d bytes, and its accuracy is %.3f with %q", got, s.Accuracy, features.DescribeViews(m.Settings()))
	}
}

func TestViewsLeaveRoomToShrink(t *testing.T) {
	const size = 30_000
	schema, rows := embedded(700, 2, true)
	m := fitAuto(t, schema, rows[:500], features.Options{Grids: new(16)}, Options{C: 1, Weighting: Unweighted, Shrink: size})
	if s, got := evaluateOn(t, m, rows[500:]), len(encode(t, m)); got > size || s.Accuracy < 0.97 {
		t.Errorf("the model takes %d bytes, and its accuracy is %.3f", got, s.Accuracy)
	}
}
