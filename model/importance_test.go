package model_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/model"
)

// sumOfDice returns rows of independent dice, whose label is their weighted sum.
func sumOfDice(rows int, weights ...int) (datasets.Schema, []datasets.Row) {
	schema := datasets.Schema{Task: datasets.Regression}
	for c := range weights {
		schema.Columns = append(schema.Columns, datasets.Column{Name: fmt.Sprint("die", c), Kind: datasets.Category})
	}
	rng, all := rand.New(rand.NewPCG(1, 2)), make([]datasets.Row, rows)
	for i := range all {
		sum := 0
		for _, w := range weights {
			eyes := rng.IntN(6)
			sum += w * eyes
			all[i].Fields = append(all[i].Fields, datasets.Field{Text: fmt.Append(nil, eyes)})
		}
		all[i].Labels = []string{fmt.Sprint(sum)}
	}
	return schema, all
}

func TestImportanceIsTwiceTheShareOfVariance(t *testing.T) {
	schema, rows := sumOfDice(4000, 1, 0, 2)
	d, err := model.FromRows(schema, rows, features.Options{K: 256})
	filetest.Must(t, err)
	e, err := model.CrossValidate(t.Context(), d, 2, model.Options{})
	filetest.Must(t, err)
	m, positions := e.HeldOut()
	var held []datasets.Row
	for _, i := range positions {
		held = append(held, rows[i])
	}
	got, err := m.Importance(t.Context(), held, 7, 1)
	filetest.Must(t, err)
	if got.Metric != "R²" || got.Rows != 2000 || m.Training().Rows != 2000 || got.Score < 0.99 {
		t.Errorf("got %+v from a model of %d rows", got, m.Training().Rows)
	}
	// Shuffling a term of variance v adds 2v to the squared error of an exact model.
	for i, want := range []struct {
		name string
		loss float64
	}{{"die2", 2 * 4. / 5}, {"die0", 2 * 1. / 5}, {"die1", 0}} {
		if c := got.Columns[i]; c.Name != want.name || math.Abs(c.Loss-want.loss) > 0.01+0.06*want.loss {
			t.Errorf("place %d has %+v, want %+v", i+1, c, want)
		}
	}
	if again, err := m.Importance(t.Context(), held, 7, 3); err != nil || !reflect.DeepEqual(again, got) {
		t.Errorf("three threads give %+v, %v; one gives %+v", again, err, got)
	}

	if _, err := m.Importance(t.Context(), held[:1], 0, 1); err == nil {
		t.Error("one row was enough")
	}
	if _, err := m.Importance(t.Context(), []datasets.Row{held[0], {Labels: []string{"1"}}}, 0, 1); err == nil {
		t.Error("a row with no cells was taken")
	}
	huge := make([]byte, 4<<20)
	for i := range held {
		held[i].Fields[1].Text = huge
	}
	if _, err := m.Importance(t.Context(), held, 0, 1); !errors.Is(err, model.ErrTooWide) {
		t.Errorf("huge rows give %v", err)
	}
}
