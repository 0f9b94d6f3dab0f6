package audit_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/audit"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// offer is a row of a table with a text and two other cells.
type offer struct {
	label, town string
	size        float64
	words       []string
}

func (o offer) row() datasets.Row {
	fields := []datasets.Field{{Number: o.size}, {Text: []byte(strings.Join(o.words, " "))}, {Text: []byte(o.town)}}
	return datasets.Row{Labels: []string{o.label}, Fields: fields}
}

// offers returns 400 training rows, and 200 scored rows of which the first 100 are
// made from training rows by change.
func offers(words int, change func(*offer)) (trained, scored []datasets.Row) {
	r := rand.New(rand.NewPCG(1, 2))
	var others []datasets.Row
	for i := range 500 {
		o := offer{label: fmt.Sprint(r.IntN(2)), town: fmt.Sprint(r.IntN(6)), size: r.Float64()}
		for range words {
			o.words = append(o.words, fmt.Sprint("w", r.IntN(50_000)))
		}
		others = append(others, o.row())
		if i < 100 {
			change(&o)
			scored = append(scored, o.row())
		}
	}
	return others[:400], slices.Concat(scored, others[400:])
}

func TestWholeRowsAreJudged(t *testing.T) {
	keep := func(*offer) {}
	resize := func(o *offer) { o.size++ }
	relabel := func(o *offer) { o.label += "0" }
	reword := func(o *offer) {
		for i := 5; i < len(o.words); i += 20 {
			o.words[i] = "other"
		}
	}
	rewordLess := func(o *offer) {
		o.words[20] = "other"
		o.words[50] = "other"
		o.words[80] = "other"
		o.words[90] = "other"
	}
	for name, c := range map[string]struct {
		words  int
		task   datasets.Task
		change func(*offer)
		found  bool
	}{
		"an equal row":              {words: 4, change: keep, found: true},
		"a shared name":             {words: 4, change: resize},
		"a shared title":            {words: 15, change: resize},
		"a shared review":           {words: 40, change: resize, found: true},
		"an edited review":          {words: 100, change: rewordLess, found: true},
		"a rewritten review":        {words: 30, change: reword},
		"a row of another class":    {words: 4, change: relabel},
		"a review of another class": {words: 40, change: relabel},
		"another quantity":          {words: 4, task: datasets.Regression, change: relabel, found: true},
		"no text":                   {words: 0, change: keep},
	} {
		t.Run(name, func(t *testing.T) {
			schema := datasets.Schema{Task: c.task, Columns: []datasets.Column{
				{Name: "size", Kind: datasets.Number}, {Name: "text", Kind: datasets.Text}, {Name: "town", Kind: datasets.Category},
			}}
			trainedRows, scoredRows := offers(c.words, c.change)
			trained, err := audit.RowsOf(t.Context(), schema, trainedRows, 0)
			filetest.Must(t, err)
			scored, err := audit.RowsOf(t.Context(), schema, scoredRows, 0)
			filetest.Must(t, err)
			overlap, err := audit.Copies(t.Context(), trained, scored, nil)
			filetest.Must(t, err)
			if !c.found {
				if overlap.Misleading() {
					t.Errorf("got %+v, want no copies", overlap)
				}
				return
			}
			if overlap.Copies < 90 || overlap.Copies > 100 {
				t.Errorf("got %+v, want about 100 copies", overlap)
			}

			index, err := dedup.NewIndex(t.Context(), dedup.Rows(schema, trainedRows), audit.Remedy(trained, nil))
			filetest.Must(t, err)
			defer index.Close()
			removed, err := index.Find(t.Context(), dedup.Rows(schema, scoredRows))
			filetest.Must(t, err)
			if len(removed.Duplicates) != 100 {
				t.Errorf("the remedy removes %d rows, want 100", len(removed.Duplicates))
			}
		})
	}
}
