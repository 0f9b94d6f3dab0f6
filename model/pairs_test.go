package model_test

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// peoplePairs opens pairs of people, of which every eighth is one person twice. Those have
// a misspelt name or the same phone number, and no name or number comes twice otherwise.
func peoplePairs(t *testing.T, seed uint64, n int, schema *datasets.Schema) *datasets.Reader {
	t.Helper()
	rng := rand.New(rand.NewPCG(seed, 1))
	name := func() []byte {
		letters := make([]byte, 9)
		for i := range letters {
			letters[i] = byte('a' + rng.IntN(26))
		}
		return letters
	}
	phone := func() string {
		return fmt.Sprintf("%d-%d-%d", 200+rng.IntN(800), 200+rng.IntN(800), 1000+rng.IntN(9000))
	}
	table := bytes.NewBufferString("label,id_a,name_a,phone_a,id_b,name_b,phone_b\n")
	for i := range n {
		label, a, b, phoneA, phoneB := "other", name(), name(), phone(), phone()
		switch i % 16 {
		case 0:
			label, phoneB = "same", phoneA
		case 8:
			label, b = "same", slices.Clone(a)
			b[rng.IntN(len(b))] = 'x'
		}
		fmt.Fprintf(table, "%s,%d,%s,%s,%d,%s,%s\n", label, i, a, phoneA, n+i, b, phoneB)
	}
	r, err := datasets.Open([]string{"pairs.csv"}, datasets.Options{Survey: true, Schema: schema, Streams: map[string]io.Reader{"pairs.csv": table}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = r.Close() })
	return r
}

func TestPairsOfNewRecordsAreMatched(t *testing.T) {
	few := features.Options{Grids: new(16)}
	train := func(t *testing.T, rows *model.Stream, opt model.TrainOptions) *model.Model {
		t.Helper()
		m, _, err := model.Train(t.Context(), rows, opt)
		if err != nil {
			t.Fatal(err)
		}
		schema := m.Settings().Schema
		if got := strings.Join(features.DescribeViews(m.Settings()), "\n"); !strings.Contains(got, "name_a with name_b, phone_a with phone_b\n") {
			t.Errorf("the views are %s", got)
		}
		if got := m.Thresholds(); got[0] != 0 || got[1] < 0.35 || got[1] > 0.5 {
			t.Errorf("the thresholds of %v are %v", m.Labels(), got)
		}
		wrong := 0
		_, err = peoplePairs(t, 9, 320, &schema).ReadAll(t.Context(), 1, func(row *datasets.Row) error {
			p, err := m.Predict(row)
			if p.Label != row.Labels[0] {
				wrong++
			}
			return err
		})
		if err != nil || wrong > 3 {
			t.Errorf("%d of 320 new pairs, with 40 matches, are wrong; error %v", wrong, err)
		}
		return m
	}
	for _, learner := range []model.Learner{model.Exact, model.Streaming} {
		t.Run(string(learner), func(t *testing.T) {
			m := train(t, model.StreamRows(peoplePairs(t, 1, 1200, nil), few), model.TrainOptions{Learner: learner})
			schema := m.Settings().Schema
			later := train(t, model.StreamRowsLike(peoplePairs(t, 2, 200, &schema), m.Settings()), model.TrainOptions{From: m})
			if err := later.Settings().Diff(m.Settings()); err != nil {
				t.Errorf("going on changed the settings: %v", err)
			}
		})
	}
}
