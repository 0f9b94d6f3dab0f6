// Command drifting tries the rules of drift on a data set, without training a model, and
// prints JSON.
//
//	drifting splits TRAIN      like rows, and planted faults, within the training part
//	drifting test TRAIN TEST   the test part, sampled as predict does
//	drifting strip MODEL OUT   a copy of a model without its summary
package main

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"log"
	"math"
	"math/rand/v2"
	"os"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/internal/step/linear/save"
)

// trainingSample is the rows that train summarises.
const trainingSample = 4096

type result struct {
	Bytes    int      `json:"bytes"` // of the summary
	Checks   int      `json:"checks"`
	Warnings []string `json:"warnings"`
	// Planted and Found count columns by fault.
	Planted map[string]int `json:"planted"`
	Found   map[string]int `json:"found"`
}

func main() {
	r := &result{Warnings: []string{}, Planted: map[string]int{}, Found: map[string]int{}}
	switch args := os.Args[1:]; {
	case len(args) == 2 && args[0] == "splits":
		r.trySplits(args[1])
	case len(args) == 3 && args[0] == "test":
		r.tryTest(args[1], args[2])
	case len(args) == 3 && args[0] == "strip":
		strip(args[1], args[2])
	default:
		log.Fatal("usage: drifting splits TRAIN | test TRAIN TEST | strip MODEL OUT")
	}
	check(json.NewEncoder(os.Stdout).Encode(r))
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

// draw returns a file's schema, and a sample of n rows.
func draw(path string, opt datasets.Options, n int) (schema datasets.Schema, rows []datasets.Row) {
	r, err := datasets.Open([]string{path}, opt)
	check(err)
	sample := r.Draw(n, nil)
	_, err = r.ReadAll(context.Background(), 1, nil)
	check(err)
	check(r.Close())
	for row := range sample {
		rows = append(rows, row.Clone())
	}
	return r.Schema(), rows
}

func each(rows []datasets.Row) iter.Seq[*datasets.Row] {
	return func(yield func(*datasets.Row) bool) {
		for i := range rows {
			if !yield(&rows[i]) {
				return
			}
		}
	}
}

func (r *result) compare(columns []datasets.Column, then, now []datasets.Row) *drift.Summary {
	summary := drift.Summarize(columns, each(then))
	text, err := json.Marshal(summary)
	check(err)
	r.Bytes = len(text)
	r.Checks++
	for _, found := range summary.Drift(columns, each(now)) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%d and %d rows: %s %s", len(then), len(now), found.Column, found.Detail))
	}
	return summary
}

func (r *result) tryTest(train, test string) {
	schema, then := draw(train, datasets.Options{Survey: true}, trainingSample)
	_, now := draw(test, datasets.Options{Schema: &schema, Unlabelled: true}, drift.SampleRows)
	r.compare(schema.Columns, then, now)
}

func (r *result) trySplits(train string) {
	const repeats = 3
	schema, rows := draw(train, datasets.Options{Survey: true}, trainingSample+drift.SampleRows)
	random := rand.New(rand.NewPCG(1, 2))
	newRows := min(drift.SampleRows, len(rows)/3)
	var summary *drift.Summary
	for _, thenRows := range []int{100, 500, trainingSample} {
		for _, nowRows := range slices.Repeat([]int{drift.FewestRows, 100, newRows}, repeats) {
			random.Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
			summary = r.compare(schema.Columns, rows[newRows:min(newRows+thenRows, len(rows))], rows[:nowRows])
		}
	}
	for _, f := range faults {
		r.plant(f, summary, schema.Columns, rows[:newRows])
	}
}

// fault spoils the cells of one kind, or of any kind if that is empty.
type fault struct {
	name  string
	kind  datasets.Kind
	spoil func(*datasets.Field)
}

var faults = []fault{
	{"blank", "", func(f *datasets.Field) { *f = datasets.Field{Number: math.NaN()} }},
	{"metres", datasets.Number, func(f *datasets.Field) { f.Number *= 0.0929 }},
	{"capitals", datasets.Category, func(f *datasets.Field) { f.Text = bytes.ToUpper(f.Text) }},
}

// plant spoils every column that suits a fault. It counts those in which most cells change.
func (r *result) plant(f fault, summary *drift.Summary, columns []datasets.Column, rows []datasets.Row) {
	spoilt, changed := make([]datasets.Row, len(rows)), map[string]int{}
	for i := range rows {
		spoilt[i] = rows[i].Clone()
		for c, column := range columns {
			if f.kind != "" && column.Kind != f.kind {
				continue
			}
			f.spoil(&spoilt[i].Fields[c])
			if spelt(column, &spoilt[i].Fields[c]) != spelt(column, &rows[i].Fields[c]) {
				changed[column.Name]++
			}
		}
	}
	named := map[string]bool{}
	for _, found := range summary.Drift(columns, each(spoilt)) {
		named[found.Column] = true
	}
	for column, cells := range changed {
		if 2*cells > len(rows) {
			r.Planted[f.name]++
			if named[column] {
				r.Found[f.name]++
			}
		}
	}
}

func spelt(column datasets.Column, f *datasets.Field) string {
	if column.Kind == datasets.Number || column.Kind == datasets.Time {
		return fmt.Sprint(f.Number)
	}
	return fmt.Sprint(string(f.Text), len(f.Entries))
}

func strip(from, to string) {
	var training map[string]json.RawMessage
	m, err := linear.Load(from, &training)
	check(err)
	delete(training, "summary")
	m.Record.Summary = nil
	var file bytes.Buffer
	check(save.Write(&file, m, training))
	check(os.WriteFile(to, file.Bytes(), 0o600))
}
