package report

import (
	"context"
	"errors"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// listedColumns bounds the ranking of columns.
const listedColumns = 100

// ranking is the section on what each column contributes.
type ranking struct {
	model.Importance
	TooWide bool
	List    []rankedColumn
	Omitted int
	Curves  []*chart
}

type rankedColumn struct {
	model.ColumnImportance
	Points, Bar float64
}

// newRanking returns nil where there is nothing to rank, or no raw rows to rank it on.
func newRanking(run Run) (*ranking, error) {
	m, positions := run.Evaluation.HeldOut()
	if len(run.Model.Settings().Schema.Columns) < 2 || !run.hasTested() {
		return nil, nil
	}
	var rows []datasets.Row
	for _, i := range positions {
		if row := run.testedRow(i); row != nil && (len(row.Labels) > 0 || row.Negative) {
			rows = append(rows, *row)
		}
	}
	if len(rows) < 2 {
		return nil, nil
	}
	all, err := m.Importance(context.Background(), rows, m.Settings().Seed, run.Threads)
	if errors.Is(err, model.ErrTooWide) {
		return &ranking{TooWide: true}, nil
	} else if err != nil {
		return nil, err
	}
	r := &ranking{Importance: all, Omitted: max(len(all.Columns)-listedColumns, 0)}
	for _, c := range all.Columns[:len(all.Columns)-r.Omitted] {
		ranked := rankedColumn{ColumnImportance: c, Points: 100 * c.Loss}
		if c.Loss > 0 {
			ranked.Bar = c.Loss / all.Columns[0].Loss
		}
		r.List = append(r.List, ranked)
	}
	shown := make([]*datasets.Row, len(rows))
	for i := range rows {
		shown[i] = &rows[i]
	}
	r.Curves, err = newColumnCurves(run, all.Columns, shown)
	return r, err
}
