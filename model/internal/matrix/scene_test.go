package matrix

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

// input is a kind of model.Rows.
type input string

const (
	rawRows          input = "FromRows"
	featureBatch     input = "FromFeatures"
	featureFiles     input = "FromFiles"
	streamedRows     input = "StreamRows"
	streamedFeatures input = "StreamFeatures"
)

var inputs = []input{rawRows, featureBatch, featureFiles, streamedRows, streamedFeatures}

func (in input) isStream() bool { return in == streamedRows || in == streamedFeatures }

type task string

const (
	twoClasses  task = "two classes"
	manyClasses task = "many classes"
	multiLabel  task = "multi-label"
	regression  task = "regression"
)

var tasks = []task{twoClasses, manyClasses, multiLabel, regression}

// scene is one way to train.
type scene struct {
	input   input
	learner model.Learner
	task    task
}

func (s scene) streams() bool { return s.learner == model.Streaming }

// eachScene runs a test for every learner with each of the given inputs and tasks.
func eachScene(t *testing.T, inputs []input, tasks []task, test func(*testing.T, scene)) {
	if testing.Short() {
		t.Skip("makes thousands of fits")
	}
	for _, learner := range []model.Learner{model.Exact, model.Streaming} {
		for _, in := range inputs {
			for _, task := range tasks {
				t.Run(fmt.Sprintf("%s/%s/%s", learner, in, task), func(t *testing.T) {
					t.Parallel()
					test(t, scene{in, learner, task})
				})
			}
		}
	}
}

// record is a row as a JSON object.
type record map[string]any

// table is some rows, and how to read and featurize them.
type table struct {
	records  []record
	reading  datasets.Options
	features features.Options
}

// smallFeatures keep the models quick to make.
var smallFeatures = features.Options{K: 64, B: 6, Words: &features.Range{Min: 1, Max: 1}}

// rare is a label that about a fifth of the rows of texts have, in each task with classes.
const rare = "rare"

// texts returns rows whose words hint at their label, and are often misleading.
func texts(task task, seed uint64, rows int) table {
	rng := rand.New(rand.NewPCG(seed, 1))
	all := table{features: smallFeatures, reading: datasets.Options{Label: "label", Text: []string{"text"}, Task: datasets.Classification}}
	topics := []string{rare, "usual", "usual", "other", "other"}
	switch task {
	case twoClasses:
		topics = []string{rare, "usual", "usual", "usual", "usual"}
	case multiLabel:
		all.reading.Label = "rare,usual,other"
	case regression:
		all.reading.Task = datasets.Regression
	}
	for range rows {
		topic := topics[rng.IntN(len(topics))]
		var words []string
		for range 3 {
			hint := topic
			if rng.IntN(2) == 0 {
				hint = topics[rng.IntN(len(topics))]
			}
			words = append(words, fmt.Sprint(hint, rng.IntN(6)), fmt.Sprint("noise", rng.IntN(150)))
		}
		r := record{"text": strings.Join(words, " ")}
		switch task {
		case multiLabel:
			for _, label := range topics {
				r[label] = label == topic || rng.IntN(30) == 0
			}
			if topic == "usual" && rng.IntN(4) == 0 {
				r["other"] = nil // unknown
			}
		case regression:
			r["label"] = 100 + 10*float64(slices.Index(topics, topic)) + rng.NormFloat64()
		default:
			r["label"] = topic
		}
		all.records = append(all.records, r)
	}
	return all
}

func (d table) open(t *testing.T) *datasets.Reader {
	t.Helper()
	var lines bytes.Buffer
	for _, r := range d.records {
		filetest.Must(t, json.NewEncoder(&lines).Encode(r))
	}
	opt := d.reading
	opt.Streams = map[string]io.Reader{"rows.jsonl": &lines}
	r, err := datasets.Open([]string{"rows.jsonl"}, opt)
	filetest.Must(t, err)
	t.Cleanup(func() { filetest.Must(t, r.Close()) })
	return r
}

func (d table) read(t *testing.T) (datasets.Schema, []datasets.Row) {
	t.Helper()
	r := d.open(t)
	rows, err := r.ReadAll(t.Context(), 1, nil)
	filetest.Must(t, err)
	return r.Schema(), rows
}

// as returns a function that gives the table as a kind of input, afresh for each run.
func (d table) as(t *testing.T, in input) func(*testing.T) model.Rows {
	t.Helper()
	if in == streamedRows {
		return func(t *testing.T) model.Rows { return model.StreamRows(d.open(t), d.features) }
	}
	schema, rows := d.read(t)
	if in == rawRows {
		return func(t *testing.T) model.Rows {
			data, err := model.FromRows(schema, rows, d.features)
			filetest.Must(t, err)
			return data
		}
	}
	b, err := features.Featurize(t.Context(), schema, rows, d.features)
	filetest.Must(t, err)
	switch in {
	case featureBatch:
		return func(*testing.T) model.Rows { return model.FromFeatures(*b.Settings, b) }
	case streamedFeatures:
		each := func(_ context.Context, emit func(*features.Batch) error) error { return emit(b) }
		return func(*testing.T) model.Rows { return model.StreamFeatures(*b.Settings, each) }
	}
	path := save(t, b)
	return func(t *testing.T) model.Rows {
		r, err := featurefile.Open(path, featurefile.ReadOptions{})
		filetest.Must(t, err)
		t.Cleanup(func() { filetest.Must(t, r.Close()) })
		return model.FromFiles(r)
	}
}

func save(t *testing.T, b *features.Batch) (path string) {
	t.Helper()
	var file bytes.Buffer
	w, err := featurefile.NewWriter(&file, *b.Settings, featurefile.WriteOptions{})
	filetest.Must(t, err)
	filetest.Must(t, w.Write(b))
	filetest.Must(t, w.Close())
	path = filepath.Join(t.TempDir(), "rows.arrow")
	filetest.Must(t, os.WriteFile(path, file.Bytes(), 0o600))
	return path
}

// train trains on a table in the way of a scene, which must succeed.
func (s scene) train(t *testing.T, d table, opt model.TrainOptions) *model.Model {
	t.Helper()
	opt.Learner = s.learner
	m, _, err := model.Train(t.Context(), d.as(t, s.input)(t), opt)
	filetest.Must(t, err)
	return m
}

// answers returns for each row the prediction for a label, which is "" in a regression.
func answers(t *testing.T, m *model.Model, rows []datasets.Row, label string) []model.Prediction {
	t.Helper()
	var all []model.Prediction
	for i := range rows {
		top, err := m.Top(&rows[i], max(len(m.Labels()), 1))
		filetest.Must(t, err)
		all = append(all, top[slices.IndexFunc(top, func(p model.Prediction) bool { return p.Label == label })])
	}
	return all
}

// probe returns what a model says of fresh rows of texts: the probability of the rare
// label, or the predicted number over its range.
func (s scene) probe(t *testing.T, m *model.Model, rows []datasets.Row) []float64 {
	t.Helper()
	var values []float64
	if s.task == regression {
		for _, p := range answers(t, m, rows, "") {
			values = append(values, p.Score/30)
		}
		return values
	}
	for _, p := range answers(t, m, rows, rare) {
		values = append(values, p.Probability)
	}
	return values
}

// distance returns the mean absolute difference of two probes.
func distance(a, b []float64) (mean float64) {
	for i := range a {
		mean += math.Abs(a[i]-b[i]) / float64(len(a))
	}
	return mean
}
