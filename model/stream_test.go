package model

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/metrics"
	"github.com/minfeat/minfeat/model/internal/recipe"
	"github.com/minfeat/minfeat/model/internal/split"
	"github.com/minfeat/minfeat/svm"
)

// event is a row of a made-up log, and the log odds that its label was drawn with.
type event struct {
	line    string
	clicked bool
	score   float64
}

// events returns rows of three ids and a count. The first two ids matter as a pair.
func events(seed uint64, n int) []event {
	random, all := rand.New(rand.NewPCG(seed, 0)), make([]event, n)
	effect := func(term, v int) float64 { return float64(split.Scatter(v, uint64(term))%2001)/1000 - 1 }
	for i := range all {
		id := func(size float64) int { return int(math.Pow(size, random.Float64())) }
		a, b, c, count := id(30), id(100), id(1e5), id(1000)
		score := -1.5 + effect(1, a) + effect(2, c) + effect(3, a<<16|b) + 0.15*math.Log(float64(count))
		all[i] = event{fmt.Sprintf("a%d,b%d,c%d,%d\n", a, b, c, count), random.Float64() < 1/(1+math.Exp(-score)), score}
	}
	return all
}

func clickLabel(e event) string { return fmt.Sprint(e.clicked) }

func csvOf(all []event, label func(event) string) string {
	var b strings.Builder
	b.WriteString("label,a,b,c,n\n")
	for _, e := range all {
		b.WriteString(label(e) + "," + e.line)
	}
	return b.String()
}

func openText(t testing.TB, text string, opt datasets.Options) *datasets.Reader {
	t.Helper()
	opt.Streams = map[string]io.Reader{"-": strings.NewReader(text)}
	r := ok(datasets.Open([]string{"-"}, opt))(t)
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func streamOf(t testing.TB, text string) *Stream {
	return StreamRows(openText(t, text, datasets.Options{}), features.Options{})
}

func streamLike(t testing.TB, text string, m *Model) *Stream {
	return StreamRowsLike(openText(t, text, datasets.Options{Schema: new(m.Settings().Schema)}), m.Settings())
}

func scoreText(t testing.TB, m *Model, text string) Scores {
	return ok(m.EvaluateStream(t.Context(), streamLike(t, text, m), StreamOptions{}))(t).Scores()
}

func reloaded(t testing.TB, m *Model) *Model {
	return ok(Read(bytes.NewReader(encode(t, m)), Limits{}))(t)
}

func TestAStreamedLog(t *testing.T) {
	const head = 1 << 15
	train, test := events(1, 140_000), events(2, 20_000)
	tested := csvOf(test, clickLabel)
	var truth []metrics.Outcome
	for _, e := range test {
		truth = append(truth, metrics.Outcome{Score: e.score, Positive: e.clicked})
	}
	var notes []string
	fit := func(rows []event, opt StreamOptions) (*Model, Scores) {
		notes, opt.head, opt.OnNote = nil, head, func(line string) { notes = append(notes, line) }
		m := ok(FitStream(t.Context(), streamOf(t, csvOf(rows, clickLabel)), opt))(t)
		return m, scoreText(t, m, tested)
	}
	noted := func(text string) bool { return strings.Contains(strings.Join(notes, "\n"), text) }

	var reported []int
	m, want := fit(train, StreamOptions{OnLoss: func(rows int, _, _ float64) { reported = append(reported, rows) }})
	record := m.Training()
	if best := metrics.AUC(truth); *want.AUC < best-0.03 || want.CalibrationError > 0.015 || record.Rows != len(train) {
		t.Errorf("AUC %v of a possible %v, calibration error %v, from %d rows", *want.AUC, best, want.CalibrationError, record.Rows)
	}
	if loss := record.Stream.ProgressiveLoss; loss < *want.LogLoss-0.005 || loss > *want.LogLoss+0.02 || len(reported) != 2 {
		t.Errorf("the progressive loss is %v and that of new rows %v; it was reported at %v rows", loss, *want.LogLoss, reported)
	}
	if len(m.Settings().Grids) != 1 || !noted("b × a") || noted("order") {
		t.Errorf("%d crosses, and the notes %q", len(m.Settings().Grids), notes)
	}

	t.Run("threads", func(t *testing.T) {
		if other, _ := fit(train, StreamOptions{Options: Options{Threads: 1}, KeepRows: true}); !bytes.Equal(encode(t, other), encode(t, m)) {
			t.Error("one thread gives another model")
		}
	})
	t.Run("sorted", func(t *testing.T) {
		needsManyRows(t)
		for _, from := range []int{0, head + 10_000} {
			sorted := slices.Clone(train)
			slices.SortStableFunc(sorted[from:], func(a, b event) int { return cmp.Compare(clickLabel(a), clickLabel(b)) })
			m, got := fit(sorted, StreamOptions{})
			if *got.AUC < *want.AUC-0.004 || got.CalibrationError > 0.02 || !noted("order") || m.Training().Rows != len(train) {
				t.Errorf("sorted from row %d: AUC %v for %v, calibration error %v, notes %q", from, *got.AUC, *want.AUC, got.CalibrationError, notes)
			}
		}
	})
	t.Run("two days", func(t *testing.T) {
		needsManyRows(t)
		first, _ := fit(train[:len(train)/2], StreamOptions{})
		second, got := fit(train[len(train)/2:], StreamOptions{From: reloaded(t, first)})
		if math.Abs(*got.AUC-*want.AUC) > 0.001 || second.Training().Rows != len(train) {
			t.Errorf("AUC %v from %d rows, and %v at once", *got.AUC, second.Training().Rows, *want.AUC)
		}
	})
	t.Run("a late class", func(t *testing.T) {
		late := events(3, 20_000)
		label := func(e event) string {
			if strings.HasPrefix(e.line, "a29,") {
				return "a"
			}
			return clickLabel(e)
		}
		text := csvOf(train[:head+10], clickLabel) + strings.SplitN(csvOf(late, label), "\n", 2)[1]
		early := strings.ReplaceAll(text[:len(text)*7/10], "a29,", "a28,")
		m := ok(FitStream(t.Context(), streamOf(t, early+text[len(early):]), StreamOptions{head: head}))(t)
		if s := scoreText(t, reloaded(t, m), csvOf(test, label)); !slices.Equal(m.Labels(), []string{"a", "false", "true"}) || s.AveragePrecisions["a"] < 0.9 || s.Accuracy < want.Accuracy-0.02 {
			t.Errorf("labels %q, average precisions %v, accuracy %v", m.Labels(), s.AveragePrecisions, s.Accuracy)
		}
	})
}

// featureStream returns the stream of rows of text, in two batches.
func featureStream(t testing.TB, rows []datasets.Row) *Stream {
	b := ok(features.Featurize(t.Context(), textSchema, rows, quick))(t)
	return StreamFeatures(*b.Settings, func(_ context.Context, emit func(*features.Batch) error) error {
		positions := make([]int, len(rows))
		for i := range positions {
			positions[i] = i
		}
		return cmp.Or(emit(b.Select(positions[:7])), emit(b.Select(positions[7:])))
	})
}

func TestStreamingIsCloseToTheExactSolver(t *testing.T) {
	needsManyRows(t)
	for name, sizes := range map[string][]int{"two": {900, 400}, "many": {400, 400, 400, 400}} {
		train, test := topics(1, 0.2, sizes...), topics(2, 0.2, sizes...)
		for _, loss := range []svm.Loss{"", svm.Logistic, svm.Hinge} {
			want := evaluateOn(t, fitText(t, train, Options{Auto: true, Loss: loss}), test)
			m := ok(FitStream(t.Context(), featureStream(t, train), StreamOptions{Options: Options{Loss: loss}}))(t)
			if got := evaluateOn(t, reloaded(t, m), test); got.Accuracy < want.Accuracy-0.04 || got.CalibrationError > 0.06 {
				t.Errorf("%s, loss %q: accuracy %v for %v, calibration error %v", name, loss, got.Accuracy, want.Accuracy, got.CalibrationError)
			}
		}
	}
	multi := kindsOfTask()["multi-label"]
	m, e, err := CrossValidateStream(t.Context(), featureStream(t, multi), 3, StreamOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if s := e.Scores(); !m.MultiLabel() || s.Rows != len(multi) || m.Training().Rows != len(multi) || *s.MicroF1 < 0.85 {
		t.Errorf("multi-label %v, %d rows scored, micro F1 %v", m.MultiLabel(), s.Rows, *s.MicroF1)
	}
}

func TestAStreamedRegressionGoesOnInItsUnits(t *testing.T) {
	price := func(e event) string { return fmt.Sprint(5000 + 300*e.score) }
	stream := func(seed uint64) *Stream {
		return StreamRows(openText(t, csvOf(events(seed, 6000), price), datasets.Options{Task: datasets.Regression}), features.Options{Grids: new(0), Cross: 2})
	}
	first, e, err := HoldoutStream(t.Context(), stream(1), 0.25, StreamOptions{})
	if err != nil {
		t.Fatal(err)
	}
	s := e.Scores()
	if loss := math.Sqrt(first.Training().Stream.ProgressiveLoss); *s.R2 < 0.6 || max(s.Rows-1500, 1500-s.Rows) > 2 || s.Rows+first.Training().Rows != 6000 || loss < *s.RMSE || loss > 1.5**s.RMSE {
		t.Errorf("R² %v on %d rows, with an RMSE of %v and a progressive one of %v", *s.R2, s.Rows, *s.RMSE, loss)
	}
	second, test := ok(FitStream(t.Context(), stream(2), StreamOptions{From: reloaded(t, first)}))(t), csvOf(events(3, 3000), price)
	if before, after := *scoreText(t, first, test).R2, *scoreText(t, second, test).R2; after < before+0.02 {
		t.Errorf("R² went from %v to %v with more rows", before, after)
	}
}

func TestStreamedWeightsSetTheProbabilities(t *testing.T) {
	for want, opt := range map[float64]Options{0.25: {}, 0.5: {Balanced: true}, 0.75: {ClassWeights: map[string]float64{"c1": 9}}} {
		rows := topics(1, 0, 3000, 1000)
		m := ok(FitStream(t.Context(), featureStream(t, rows), StreamOptions{Options: opt}))(t)
		if got := ok(m.Explain(&rows[0], "c1"))(t).Probability; math.Abs(got-want) > 0.08 {
			t.Errorf("%+v: probability %v, want %v", opt, got, want)
		}
	}
	text := "label,weight,city\n" + strings.Repeat("no,1000,x\nyes,9000,x\nno,0,x\nno,1000,y\n", 1000)
	m := ok(FitStream(t.Context(), StreamRows(openText(t, text, datasets.Options{Weight: "weight"}), features.Options{}), StreamOptions{}))(t)
	got := ok(m.Explain(&datasets.Row{Fields: []datasets.Field{{Text: []byte("x")}}}, "yes"))(t).Probability
	if math.Abs(got-0.9) > 0.03 || m.Training().Unlabelled != 1000 {
		t.Errorf("probability %v, want 0.9; %d rows were left out", got, m.Training().Unlabelled)
	}
}

func TestBoundedMemoryThinsTheResultsButNotTheCounts(t *testing.T) {
	text := csvOf(events(1, 5000), func(e event) string { return fmt.Sprint(int(e.score + 5)) })
	m := ok(FitStream(t.Context(), StreamRows(openText(t, text, datasets.Options{}), features.Options{Grids: new(0)}), StreamOptions{Passes: 1}))(t)
	text += strings.Repeat(strings.SplitN(text, "\n", 2)[1], 11)
	s := streamLike(t, text, m)
	e := ok(m.EvaluateStream(t.Context(), s, StreamOptions{Memory: recipe.LeastMemory, KeepRows: true}))(t)
	got, want := e.Scores(), scoreText(t, m, text)
	if len(e.Results()) > want.Rows/2 || got.Rows != want.Rows || got.Accuracy != want.Accuracy || math.Abs(got.AveragePrecisions["4"]-want.AveragePrecisions["4"]) > 0.02 {
		t.Errorf("%d results give\n%+v, want\n%+v", len(e.Results()), got, want)
	}
	worst := slices.MaxFunc(slices.DeleteFunc(slices.Clone(e.Results()), Result.Correct), func(a, b Result) int { return cmp.Compare(a.Probability, b.Probability) })
	if kept := s.Kept().Scored; len(kept) > 2*sampledRows || kept[worst.Row] == nil || kept[worst.Row].Line != worst.Row+2 {
		t.Errorf("%d rows were kept, and for the worst mistake %+v", len(kept), kept[worst.Row])
	}
}

func TestStreamRefusals(t *testing.T) {
	const text = "label,city\nyes,a\nno,b\nyes,c\n"
	from := ok(FitStream(t.Context(), streamOf(t, text), StreamOptions{}))(t)
	used := streamOf(t, text)
	ok(FitStream(t.Context(), used, StreamOptions{}))(t)
	for want, c := range map[string]struct {
		stream *Stream
		opt    StreamOptions
	}{
		"read already":              {used, StreamOptions{}},
		"exact solver":              {streamOf(t, text), StreamOptions{Options: Options{Tune: true}}},
		"raise TrainOptions.Memory": {streamOf(t, text), StreamOptions{Memory: 1 << 20}},
		"or lower k or b":           {StreamRows(openText(t, text, datasets.Options{}), features.Options{K: 4096, B: 14}), StreamOptions{Memory: 200 << 20}},
		"two classes or more":       {streamOf(t, "label,city\nyes,a\nyes,b\n"), StreamOptions{}},
		"over the limit of 2":       {streamOf(t, text+"maybe,d\n"), StreamOptions{Options: Options{Limits: Limits{Classes: 2}}}},
		"no training row has":       {streamOf(t, text), StreamOptions{Options: Options{ClassWeights: map[string]float64{"maybe": 2}}}},
		"cannot change":             {streamOf(t, text), StreamOptions{From: from, Options: Options{Loss: svm.Hinge}}},
		"settings' schema":          {streamOf(t, "label,city,job\nyes,a,b\nno,b,c\n"), StreamOptions{From: from}},
		"model's settings":          {featureStream(t, topics(1, 1, 9, 9)), StreamOptions{From: from}},
	} {
		if _, err := FitStream(t.Context(), c.stream, c.opt); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got error %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := FitStream(ctx, streamOf(t, text), StreamOptions{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got error %v after the context ended", err)
	}
}
