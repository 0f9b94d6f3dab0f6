package model

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/step/linear"
)

// hills returns a regression on two numbers, whose grids give rows much in common.
func hills(t testing.TB, seed uint64, n int) (*Data, []datasets.Row) {
	rng := rand.New(rand.NewPCG(seed, 0))
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{{Name: "x", Kind: datasets.Number}, {Name: "y", Kind: datasets.Number}}}
	rows := make([]datasets.Row, n)
	for i := range rows {
		x, y := rng.Float64(), rng.Float64()
		label := 100 + 10*math.Sin(7*x)*math.Cos(5*y) + rng.NormFloat64()
		rows[i] = datasets.Row{Fields: []datasets.Field{{Number: x}, {Number: y}}, Labels: []string{fmt.Sprint(label)}, Weight: 1}
	}
	grids, opt := 64, quick
	opt.Grids = &grids
	return ok(FromRows(schema, rows, opt))(t), rows
}

func columnsOf(t testing.TB, m *Model, rows []datasets.Row) [][]int32 {
	return ok(m.Featurizer().Transform(t.Context(), rows, 0))(t).Rows
}

// scoreError returns the squared difference of two models' scores, as a share of
// the variance of the first's.
func scoreError(full, small *Model, rows [][]int32) float64 {
	_, want := full.scoreSample(rows, 1)
	_, got := small.scoreSample(rows, 1)
	var sum, squares, errs float64
	for i, score := range want {
		sum, squares, errs = sum+float64(score), squares+float64(score*score), errs+math.Pow(float64(got[i]-score), 2)
	}
	return errs / (squares - sum*sum/float64(len(want)))
}

// leastSize returns about the size of m without weights.
func leastSize(t testing.TB, m *Model) (least int64) {
	_, err := m.Shrink(t.Context(), 1, nil, 1)
	filetest.WantError(t, err, "raise Options.Shrink")
	ok(fmt.Sscanf(err.Error(), "the model cannot shrink to 1 bytes, since its settings and labels alone take %d", &least))(t)
	return least
}

func TestShrunkModelsFitAndKeepTheirScores(t *testing.T) {
	needsManyRows(t)
	type trained struct {
		m    *Model
		rows []datasets.Row
	}
	d, rows := hills(t, 1, 1500)
	cases := map[string]trained{"grids": {ok(Fit(t.Context(), d, Options{C: 1}))(t), rows}}
	kinds := kindsOfTask()
	kinds["two groups of classes"] = topics(5, 0.5, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15, 15)
	for name, rows := range kinds {
		for _, w := range weightings {
			cases[fmt.Sprint(name, " ", w)] = trained{fitText(t, rows, Options{C: 1, Weighting: w}), rows}
		}
	}
	for name, c := range cases {
		t.Run(name, func(t *testing.T) {
			c.m.core.Record = linear.Record{} // so that all the room is for weights
			columns, least, full := columnsOf(t, c.m, c.rows), leastSize(t, c.m), int64(len(encode(t, c.m)))
			if got := ok(c.m.Size())(t).File; got != full {
				t.Errorf("a file of %d bytes has the size %d", full, got)
			}
			for _, want := range []struct {
				shrinks int64
				err     float64
			}{{2, 0.002}, {12, 0.01}, {25, 0.1}} {
				const levels = 200 // about the bytes of their scales and steps
				size := least + levels + (full-least)/want.shrinks
				small := ok(c.m.Shrink(t.Context(), size, columns, 1))(t)
				data := encode(t, small)
				if n := int64(len(data)); n > size || want.shrinks > 2 && n-least < (size-least)*8/10 {
					t.Errorf("asked for %d bytes, of which %d are fixed, and got %d", size, least, n)
				}
				if err := scoreError(c.m, small, columns); !(err < want.err) {
					t.Errorf("at 1/%d of the size, the scores have lost %.2g of their variance", want.shrinks, err)
				}
				read := ok(Read(bytes.NewReader(data), Limits{}))(t)
				if scoreError(small, read, columns) != 0 || !bytes.Equal(encode(t, read), data) {
					t.Error("the model has changed in saving and loading")
				}
				if want.shrinks == 12 && !bytes.Equal(encode(t, ok(c.m.Shrink(t.Context(), size, columns, 3))(t)), data) {
					t.Error("three threads give another model than one")
				}
			}
		})
	}
}

func TestRefittingHelpsOnNewRows(t *testing.T) {
	d, rows := hills(t, 1, 2000)
	_, fresh := hills(t, 2, 500)
	m := ok(Fit(t.Context(), d, Options{C: 1}))(t)
	size, test := leastSize(t, m)+600, columnsOf(t, m, fresh)
	rounded := scoreError(m, ok(m.Shrink(t.Context(), size, nil, 0))(t), test)
	refitted := scoreError(m, ok(m.Shrink(t.Context(), size, columnsOf(t, m, rows), 0))(t), test)
	if !(refitted < rounded/2 && rounded < 0.5) {
		t.Errorf("the scores lose %.3g of their variance with a refit, and %.3g without", refitted, rounded)
	}
}

func TestShrinkAtItsEdges(t *testing.T) {
	rows := topics(1, 0.4, 50, 50)
	m := fitText(t, rows, Options{})
	columns, least := columnsOf(t, m, rows), leastSize(t, m)
	if ok(m.Shrink(t.Context(), int64(len(encode(t, m))), columns, 0))(t) != m {
		t.Error("a model that fits was changed")
	}
	for name, sample := range map[string][][]int32{"no rows": nil, "empty rows": {{}, {}}, "one row": columns[:1], "all rows": columns} {
		for _, room := range []int64{16, 100, 3000} {
			small := ok(m.Shrink(t.Context(), least+room, sample, 0))(t)
			again := ok(small.Shrink(t.Context(), least+room/2+200, sample, 0))(t)
			if int64(len(encode(t, small))) > least+room || int64(len(encode(t, again))) > least+room/2+200 {
				t.Errorf("%s: the model does not fit in %d bytes more than its header", name, room)
			}
			if err := scoreError(m, small, columns); room == 3000 && !(err < 0.01) {
				t.Errorf("%s: the scores have lost %.2g of their variance", name, err)
			}
		}
	}
	_, err := m.Shrink(t.Context(), least+100, [][]int32{{1}, {-1}}, 0)
	filetest.WantError(t, err, "row 2: a row has column -1")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := m.Shrink(ctx, least+100, columns, 0); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v after cancelling", err)
	}
}

func TestOptionsShrinkWhatIsScored(t *testing.T) {
	rows := topics(1, 0.2, 100, 100, 100)
	d := textData(t, rows)
	full := ok(Fit(t.Context(), d, Options{}))(t)
	opt := Options{Shrink: leastSize(t, full) + 500}
	m, e, err := Holdout(t.Context(), d, 0.3, opt)
	filetest.Must(t, err)
	data := encode(t, m)
	if int64(len(data)) > opt.Shrink {
		t.Errorf("asked for %d bytes, and got %d", opt.Shrink, len(data))
	}
	saved := ok(Read(bytes.NewReader(data), Limits{}))(t)
	for _, r := range e.Results() {
		if p := ok(saved.Predict(&rows[r.Row]))(t); p.Score != r.Score {
			t.Fatalf("row %d was scored as %v, and the saved model gives %v", r.Row, r.Score, p.Score)
		}
	}
}

func TestEveryLearnerShrinks(t *testing.T) {
	settings, b := featuresOf(t, topics(1, 0.4, 300, 300, 300))
	for name, fit := range map[string]func(Options) (*Model, error){
		"tuned": func(opt Options) (*Model, error) {
			opt.Auto = true
			return Fit(t.Context(), FromFeatures(settings, b), opt)
		},
		"files": func(opt Options) (*Model, error) { return FitFiles(t.Context(), shardsOf(t, settings, b), 64<<20, opt) },
		"stream": func(opt Options) (*Model, error) {
			each := func(_ context.Context, emit func(*features.Batch) error) error { return emit(b) }
			return FitStream(t.Context(), StreamFeatures(settings, each), StreamOptions{Options: opt})
		},
	} {
		full := ok(fit(Options{}))(t)
		size := leastSize(t, full) + 400
		small := ok(fit(Options{Shrink: size}))(t)
		if n := int64(len(encode(t, small))); n > size {
			t.Errorf("%s: asked for %d bytes, and got %d", name, size, n)
		}
		refitted, rounded := scoreError(full, small, b.Rows), scoreError(full, ok(full.Shrink(t.Context(), size, nil, 0))(t), b.Rows)
		if !(refitted < 0.1) || refitted == rounded { // equal if the learner gave no rows
			t.Errorf("%s: the scores lose %.3g of their variance, and %.3g without rows", name, refitted, rounded)
		}
	}
}

func TestTheRecordLeavesMostOfTheRoomToTheWeights(t *testing.T) {
	d, rows := hills(t, 1, 600)
	m := ok(Fit(t.Context(), d, Options{C: 1}))(t)
	columns, least := columnsOf(t, m, rows), leastSize(t, m)
	for _, room := range []int64{0, 2000, 8000, (int64(len(encode(t, m))) - least) * 9 / 10} {
		small := ok(m.Shrink(t.Context(), least+room, columns, 1))(t)
		whole, kept := int64(len(encode(t, small))), small.core.Record
		small.core.Record = linear.Record{}
		const padding = 16 // of the header's two copies
		if record := whole - int64(len(encode(t, small))); whole > least+room || record > room/4+padding {
			t.Errorf("with %d bytes of room, the model takes %d, and its record %d", room, whole-least, record)
		}
		if room > 8000 && kept.Summary == nil {
			t.Errorf("with %d bytes of room, the model has no summary", room)
		}
	}
}
