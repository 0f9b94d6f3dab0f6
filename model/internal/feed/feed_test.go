package feed

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
)

func TestRowsComeBackFromAPileAsTheyWere(t *testing.T) {
	columns := []datasets.Column{{Kind: datasets.Category}, {Kind: datasets.Number}, {Kind: datasets.Sparse}, {Kind: datasets.Time}}
	var rows []datasets.Row
	for i, v := range []float64{0, math.Copysign(0, -1), 1, 126, 1 << 48, 1e300, -3, 0.1, math.NaN(), math.Inf(1)} {
		row := datasets.Row{Labels: []string{"a", "ü"}[:i%3], Weight: float64(i) / 2, File: "f", ID: fmt.Sprint(i), Line: 1000 * i}
		row.Fields = []datasets.Field{{Text: make([]byte, 40*i)}, {Number: v}, {}, {Number: 1.7e9}}
		row.Fields[2].Entries = []datasets.Entry{{Name: []byte("x"), Value: -1}, {Index: math.MaxUint64, Value: 2}}[:i%3]
		rows = append(rows, row)
	}
	pile := NewPile(1<<20, 2)
	defer pile.Close()
	for i, row := range rows {
		e := Example{Raw: appendFields(nil, row.Fields, columns), Labels: row.Labels, Weight: row.Weight, Position: i, Place: &Place{row.File, row.ID, row.Line, []string{"a cell", ""}}}
		if err := errors.Join(pile.Add(&e), pile.Add(&Example{Columns: []int32{1, math.MaxInt32}[:i%3], Position: i})); err != nil {
			t.Fatal(err)
		}
	}
	in, seen := pile.Shuffled(1).Start(t.Context(), nil, 2), 0
	defer in.Stop()
	ended, err := in.Each(func(e *Example) (bool, error) {
		if seen++; e.Raw == nil {
			if want := []int32{1, math.MaxInt32}[:e.Position%3]; e.Columns == nil || !slices.Equal(e.Columns, want) {
				t.Errorf("got columns %#v, want %v", e.Columns, want)
			}
		} else if got, want := fmt.Sprint(e.Row(columns)), fmt.Sprint(rows[e.Position]); got != want {
			t.Errorf("got  %s\nwant %s", got, want)
		}
		return true, nil
	})
	if !ended || err != nil || seen != 2*len(rows) {
		t.Fatalf("got %d examples, ended %v, error %v", seen, ended, err)
	}
}

func TestAFeedEndsWithItsSourceOrStopsIt(t *testing.T) {
	broken := errors.New("broken")
	for _, threads := range []int{1, 2} {
		running := false
		source := Source(func(_ context.Context, _ *Keys, emit func([]Example) error) error {
			running = true
			defer func() { running = false }()
			for i := range 1000 {
				if err := emit([]Example{{Position: i}}); err != nil {
					return err
				}
			}
			return broken
		})
		for limit, want := range map[int]error{3: nil, 5000: broken} {
			in, n := source.Start(t.Context(), nil, threads), 0
			ended, err := in.Each(func(*Example) (bool, error) { n++; return n < limit, nil })
			if in.Stop(); ended || err != want || n != min(limit, 1000) || running {
				t.Errorf("%d threads: %d examples, ended %v, error %v, still running %v", threads, n, ended, err, running)
			}
		}
	}
}
