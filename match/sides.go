package match

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/drift"
)

// chooseSides gives the queries the right side of the model's pairs, if that makes the rows
// more like those that it was trained on. Two catalogues differ in style, and a model that has
// them the wrong way round is no better than the similarity alone.
func (r *ranker) chooseSides(queries []datasets.Row, cells [][]datasets.Field) {
	straight := r.driftedColumns(queries, cells)
	r.swapSides()
	if r.driftedColumns(queries, cells) >= straight {
		r.swapSides()
	}
}

func (r *ranker) swapSides() {
	r.swapped = !r.swapped
	for i := range r.pairs {
		r.fromQuery[i].target, r.fromCorpus[i].target = r.fromCorpus[i].target, r.fromQuery[i].target
	}
}

// driftedColumns counts the columns of the model in which the rows are unlike those of its training.
func (r *ranker) driftedColumns(queries []datasets.Row, cells [][]datasets.Field) int {
	var sample [][]datasets.Field
	for i := range queries {
		sample = append(sample, queries[i].Fields)
	}
	return r.driftedOf(r.fromQuery, sample) + r.driftedOf(r.fromCorpus, cells)
}

// driftedOf is driftedColumns for the columns that one side feeds.
func (r *ranker) driftedOf(feeds []feed, rows [][]datasets.Field) (count int) {
	columns := r.model.Columns()
	row := datasets.Row{Fields: slices.Repeat([]datasets.Field{{Number: math.NaN()}}, len(columns))}
	sample := func(yield func(*datasets.Row) bool) {
		for i := 0; i < len(rows); i += len(rows)/drift.SampleRows + 1 {
			if len(rows[i]) == 0 {
				continue // it is malformed
			}
			for _, f := range feeds {
				row.Fields[position(columns, f.Name)] = convert(&rows[i][f.at], f.from, f.Kind)
			}
			if !yield(new(row.Clone())) {
				return
			}
		}
	}
	for _, drifted := range coreOf(r.model).Record.Summary.Drift(columns, sample) {
		if slices.ContainsFunc(feeds, func(f feed) bool { return f.Name == drifted.Column }) {
			count++
		}
	}
	return count
}
