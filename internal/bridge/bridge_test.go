package bridge

import (
	"encoding/json"
	"os"
	"runtime"
	"strings"
	"testing"
	"weak"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/predictor"
)

const (
	textModel   = "../../tools/compat/testdata/1/tags.multi.model"
	numberModel = "../../tools/compat/testdata/2/rents.regression.model"
)

func load(t testing.TB, path string) Handle {
	file, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	h, err := Load(file, predictor.Limits{})
	if err != nil {
		t.Fatal(err)
	}
	return h
}

func TestOptionsAreThoseOfThePredictor(t *testing.T) {
	h := load(t, textModel)
	p, err := predictor.Load(textModel)
	filetest.Must(t, err)
	label := p.Labels()[1]
	for _, c := range []struct {
		json       string
		options    predictor.Options
		thresholds map[string]float64
	}{
		{json: `{"top": 2, "explain": true}`, options: predictor.Options{Top: 2, Explain: true}},
		{json: `{"threshold": 1}`, thresholds: map[string]float64{"": 1}},
		{json: ``},
		{json: `{"threshold": {"` + label + `": 1e-9}}`, thresholds: map[string]float64{label: 1e-9}},
		{json: `{"probabilities": true}`, options: predictor.Options{Probabilities: true}},
		{json: `{"contributions": true}`, options: predictor.Options{Contributions: true}},
		{json: `null`},
	} {
		direct := p
		if c.thresholds != nil {
			direct, err = p.WithThresholds(c.thresholds)
			filetest.Must(t, err)
		}
		want, err := direct.AppendJSON(nil, predictor.Text("bake \"bread\""), c.options)
		filetest.Must(t, err)
		got, err := h.AppendAnswer(nil, []byte(` "bake \"bread\""`+"\r\n"), []byte(c.json))
		if err != nil || string(got) != string(want) {
			t.Errorf("the options %s give %s, %v; want %s", c.json, got, err, want)
		}
	}
}

func TestErrorsSayWhatIsWrong(t *testing.T) {
	text, number := load(t, textModel), load(t, numberModel)
	for _, c := range []struct {
		model              Handle
		row, options, want string
	}{
		{text, `bread`, ``, `a row must be a JSON object`},
		{text, `["bread"]`, ``, `a row must be a JSON object`},
		{text, `"`, ``, `not one JSON string`},
		{text, `"a" "b"`, ``, `not one JSON string`},
		{text, "\"\xff\"", ``, `not UTF-8`},
		{text, `{}`, `[]`, `options must be a JSON object`},
		{text, `{}`, `{"Top": 1}`, `no option "Top"`},
		{text, `{}`, `{"top": 1.5}`, `top must be a whole number`},
		{text, `{}`, `{"top": null}`, `top must be a whole number`},
		{text, `{}`, `{"top": -1}`, `top is -1`},
		{text, `{}`, `{"threshold": 2}`, `threshold`},
		{text, `{}`, `{"threshold": {"": null}}`, `threshold must be`},
		{text, `{}`, `{"threshold": {"no such": 0.5}}`, `no class "no such"`},
		{text, `{}`, `{"interval": 0.9}`, `interval`},
		{number, `{}`, `{"top": 2}`, `top and probabilities are for classes`},
		{number + 1000, `{}`, ``, `never loaded`},
	} {
		_, err := c.model.AppendAnswer(nil, []byte(c.row), []byte(c.options))
		filetest.WantError(t, err, c.want)
	}
}

func TestFreeLetsTheModelGo(t *testing.T) {
	h := load(t, textModel)
	_, err := h.AppendAnswer(nil, []byte(`"bread"`), []byte(`{"threshold": 0.5}`))
	filetest.Must(t, err)
	m, err := h.model()
	filetest.Must(t, err)
	held := weak.Make(m)
	filetest.Must(t, h.Free())
	runtime.GC()
	if held.Value() != nil {
		t.Error("the model is still in memory")
	}
	if load(t, textModel) == h {
		t.Error("the handle was given again")
	}
	filetest.WantError(t, h.Free(), "freed")
}

func TestAPanicBecomesAnError(t *testing.T) {
	broken := Handle(lastHandle.Add(1))
	models.Store(broken, new(model))
	_, err := broken.AppendAnswer(nil, []byte(`{}`), nil)
	filetest.WantError(t, err, "internal error")
	_, err = broken.AppendDescription(nil)
	filetest.WantError(t, err, "internal error")
}

func FuzzAppendAnswer(f *testing.F) {
	h := load(f, textModel)
	f.Add(`"a\u00e9\ud800"`, `{"top": 99, "explain": true}`)
	f.Add(`{"text": ["a", 1]}`, `{"threshold": {"": 0.1}}`)
	f.Fuzz(func(t *testing.T, row, options string) {
		answer, err := h.AppendAnswer(nil, []byte(row), []byte(options))
		if err == nil && !json.Valid(answer) || err != nil && strings.HasPrefix(err.Error(), "internal error") {
			t.Errorf("got %s, %v", answer, err)
		}
	})
}
