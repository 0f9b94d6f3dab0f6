package predictor_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

func load(t testing.TB, name string) *predictor.Predictor {
	p, err := predictor.Load(models + name + ".model")
	filetest.Must(t, err)
	return p
}

func predict(t *testing.T, p *predictor.Predictor, in predictor.Input) predictor.Prediction {
	t.Helper()
	best, err := p.Predict(in)
	filetest.Must(t, err)
	return best
}

func object(text string) predictor.Input { return predictor.JSON([]byte(text)) }

func TestWrongTypesNameTheirColumn(t *testing.T) {
	trips, sparse := load(t, "trips.grids"), load(t, "../1/sparse.binary")
	loop := map[string]any{}
	loop["next"] = loop
	for _, c := range []struct {
		p               *predictor.Predictor
		in              predictor.Input
		column, problem string
	}{
		{trips, object(`{"km": "far"}`), "km", `"far" is not a number`},
		{trips, object(`{"KM": true}`), "km", `"true" is not a number`},
		{trips, object(`{"km": [1]}`), "km", "a list is not a number"},
		{trips, object(`{"km": {"value": 1}, "bags": 1}`), "km", "an object"},
		{trips, object(`{"remark": {}}`), "remark", "an object"},
		{trips, object(`{"left": false}`), "left", "not a date"},
		{trips, object(`{"left": [2024, 5]}`), "left", "not a date"},
		{trips, object(`{"left": "12/25/2024"}`), "left", "order dmy"},
		{sparse, object(`{"features": 3}`), "features", "not a list"},
		{sparse, predictor.Values(map[string]any{"features": map[string]float64{"a": 1}}), "features", "an object"},
		{trips, predictor.Values(map[string]any{"km": time.Unix(0, 0)}), "km", "not a number"},
		{trips, predictor.Values(map[string]any{"km": make(chan int)}), "km", "chan int"},
		{trips, predictor.Values(map[string]any{"user": map[string]any{"name": "\xff"}}), "user.name", "UTF-8"},
		{trips, predictor.Values(loop), strings.Repeat("next.", 63) + "next", "deeper"},
	} {
		_, err := c.p.Predict(c.in)
		bad, ok := errors.AsType[*predictor.ValueError](err)
		if !ok || bad.Column != c.column || !strings.Contains(bad.Problem, c.problem) || strings.Contains(err.Error(), "Options.") {
			t.Errorf("got %v, want %q in the column %s", err, c.problem, c.column)
		}
	}
}

func TestOtherFaults(t *testing.T) {
	trips := load(t, "trips.grids")
	for text, want := range map[string]string{
		``:                       "not a JSON object",
		`[1]`:                    "not a JSON object",
		`{"km": 1`:               "the JSON ends",
		`{"km": 1} {"km": 2}`:    "the end of the line",
		`{"km": 1, "KM": 2}`:     "comes twice",
		`{"kilometres": 1}`:      `no value for any of the model's columns`,
		"{\"remark\": \"\xe9\"}": "not UTF-8",
	} {
		_, err := trips.Predict(object(text))
		filetest.WantError(t, err, want)
	}
	_, err := trips.AppendTop(nil, object(`{}`), -1)
	filetest.WantError(t, err, "negative")
	_, err = trips.Explain(object(`{}`), "early")
	filetest.WantError(t, err, `no class "early"`)
	_, err = load(t, "releases.stream").Predict(predictor.Text("h1"))
	filetest.WantError(t, err, "no column of text")

	file, err := os.ReadFile(models + "trips.grids.model")
	filetest.Must(t, err)
	for want, limits := range map[string]predictor.Limits{"Limits.Bytes": {Bytes: 100}, "Limits.Columns": {Columns: 100}} {
		_, err = predictor.Read(bytes.NewReader(file), limits)
		filetest.WantError(t, err, want)
	}
}

func TestAbsentIsMissingAndNotZero(t *testing.T) {
	p := load(t, "trips.grids")
	absent := predict(t, p, object(`{"vehicle": "van"}`))
	for _, km := range []any{nil, math.NaN(), math.Inf(1), "", "NA", (*float64)(nil)} {
		if got := predict(t, p, predictor.Values(map[string]any{"vehicle": "van", "km": km})); got != absent {
			t.Errorf("km = %#v gives %v, and none gives %v", km, got, absent)
		}
	}
	if predict(t, p, object(`{"vehicle": "van", "km": 0}`)) == absent {
		t.Error("0 is taken as missing")
	}
	// Nothing of an earlier row may be left in the memory that rows share.
	empty := predict(t, p, object(`{}`))
	predict(t, p, object(`{"left": "2025-03-20", "km": 3, "bags": 1, "vehicle": "van", "remark": "slow"}`))
	predict(t, p, predictor.Text("slow"))
	if predict(t, p, predictor.Input{}) != empty || predict(t, p, predictor.Text("")) != empty {
		t.Error("the empty row has several answers")
	}
}

func TestValuesMeanWhatTheirJSONMeans(t *testing.T) {
	type grade string
	values := []any{
		nil, true, "a \"van\"\\\n\x01 <é>\u2028", grade("van"), json.Number("1.50"), new(2.5),
		-7, int8(3), int64(math.MaxInt64), uint16(4), uint64(math.MaxUint64),
		0.1, 1e-7, 1e-6, 1e21, 123456789.0, math.Copysign(0, -1), float32(0.1), float32(1e-6), float32(1e-7),
		time.Date(2025, 3, 20, 21, 48, 0, 5, time.FixedZone("", -7*3600)),
		[]string{"slow", "wet"}, []string{}, []string(nil), []int{8, 18}, []int64{8, 18}, []float64{0, 0.25, 3}, []float32{0.1},
		[]any{"slow", 8, nil, []any{2.5}, map[string]any{"b": "wet", "a": "dry"}}, map[string]any(nil), map[string]any{"a": 1},
	}
	for _, p := range []*predictor.Predictor{load(t, "trips.grids"), load(t, "../1/sparse.binary")} {
		for _, column := range p.Columns() {
			for _, v := range values {
				row := map[string]any{column.Name: v}
				encoded, err := json.Marshal(row)
				filetest.Must(t, err)
				got, gotErr := p.Explain(predictor.Values(row), "")
				want, wantErr := p.Explain(predictor.JSON(encoded), "")
				if !reflect.DeepEqual(got, want) || (gotErr == nil) != (wantErr == nil) {
					t.Errorf("%s: got %v (%v), want %v (%v)", encoded, got.Prediction, gotErr, want.Prediction, wantErr)
				}
			}
		}
	}
}

func TestFloatsAreAVectorEvenIfWhole(t *testing.T) {
	p := load(t, "../1/sparse.binary")
	got := predict(t, p, predictor.Values(map[string]any{"features": []float64{0, 0, 8, 18}}))
	if got != predict(t, p, object(`{"features": [0, 0, 8.0, 18]}`)) || got == predict(t, p, object(`{"features": [0, 0, 8, 18]}`)) {
		t.Errorf("got %v", got)
	}
}

// Each goroutine takes turns with models of every kind, which share their scratch memory.
func TestModelAndPredictorAgree(t *testing.T) {
	const text = "whisk the butter in a large flat, and roast the trout"
	var wg sync.WaitGroup
	var checks []func()
	for _, name := range []string{"chores.shrunk", "recipes.curves", "rents.regression", "faults.negatives"} {
		m, err := model.Load(models + name + ".model")
		filetest.Must(t, err)
		row := &raw.Row{Fields: []raw.Field{{Text: []byte(text)}}}
		columns, _ := m.Featurizer().AppendColumns(nil, row)
		probabilities, _ := m.AppendProbabilities(nil, columns)
		explanation, _ := m.ExplainWords(row, "")
		want := []any{m.PredictText(text), m.TopText(text, 2), m.TopText(text, 0), probabilities, explanation, m.Thresholds(), m.Labels()}
		for _, p := range []*predictor.Predictor{m.Predictor(), load(t, name)} {
			for _, in := range []predictor.Input{predictor.Text(text), predictor.Values(map[string]any{"Text": text})} {
				checks = append(checks, func() {
					best, _ := p.Predict(in)
					top, _ := p.AppendTop(nil, in, 2)
					given, _ := p.AppendTop(nil, in, predictor.Decision)
					probabilities, _ := p.AppendProbabilities(nil, in)
					explanation, _ := p.Explain(in, "")
					if got := []any{best, top, given, probabilities, explanation, p.Thresholds(), p.Labels()}; !reflect.DeepEqual(got, want) {
						t.Errorf("%s: got %v, want %v", name, got, want)
					}
				})
			}
		}
	}
	for range 4 {
		wg.Go(func() {
			for _, check := range checks {
				check()
			}
		})
	}
	wg.Wait()
}

// FuzzJSON holds the predictor to the reader that "predict --stream" uses.
func FuzzJSON(f *testing.F) {
	m, err := model.Load(models + "trips.grids.model")
	filetest.Must(f, err)
	p := m.Predictor()
	f.Add(`{"left": "03/04/2025 8:00", "KM": "1,200", "vehicle": ["van"], "remark": "w\u00e9t", "label": 1}`)
	f.Add(`{"left": "pending", "bags": NaN, "x": {"y": [1.5]}},`)
	f.Fuzz(func(t *testing.T, line string) {
		got, err := p.Predict(object(line))
		if err != nil || strings.ContainsAny(line, "\n\x00") {
			return
		}
		lines, err := datasets.NewLineReader(strings.NewReader(line), "line", datasets.Options{Schema: new(m.Settings().Schema), Format: "jsonl"})
		filetest.Must(t, err)
		row, err := lines.Next()
		filetest.Must(t, err)
		if want, _ := m.Predict(row); got != want {
			t.Errorf("got %v, want %v", got, want)
		}
	})
}

// tripInputs returns one trip in each form.
func tripInputs() map[string]predictor.Input {
	const remark = "wet and \"slow\" at the market"
	return map[string]predictor.Input{
		"Text": predictor.Text(remark),
		"JSON": object(`{"left": "2025-03-20T21:48:00Z", "KM": 5.2, "bags": 1, "vehicle": "van", "remark": "wet and \"slow\" at the market", "User": {"ids": [1, 2]}}`),
		"Values": predictor.Values(map[string]any{
			"left": time.Date(2025, 3, 20, 21, 48, 0, 0, time.UTC), "KM": 5.2, "bags": 1, "vehicle": "van", "remark": remark,
			"User": map[string]any{"ids": []any{1, []int{2}, []string{"a"}, []float64{1}}},
		}),
	}
}

func BenchmarkPredict(b *testing.B) {
	p := load(b, "trips.grids")
	for name, in := range tripInputs() {
		b.Run(name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				_, _ = p.Predict(in)
			}
		})
	}
}
