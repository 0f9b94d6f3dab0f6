package view

import (
	"context"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/internal/compare"
	"github.com/minfeat/minfeat/features/spec"
)

// offerComparisons adds the views that measure how alike the two sides of a row are, and
// offers the keys for what they have in common. It must add the first views.
//
// The measures need no trial of their own: grids leave alone those that tell nothing.
func (c *chooser) offerComparisons(ctx context.Context) error {
	views, err := compare.Choose(ctx, c.featurizer, compare.Request{
		Asked: c.Compared, ByName: true, Rows: c.Rows, Targets: &c.Targets, Bytes: c.room / 2, Threads: c.problem.Threads,
	})
	if views == nil || err != nil {
		return err
	}
	c.comparisons, c.Views = *views, views.Measuring
	for _, v := range c.Views {
		c.afford(len(v.Frequencies)) // they were made to fit
	}
	if c.limits.Axes {
		c.Axes = compare.Axes(&spec.Settings{Schema: c.settings.Schema, Views: c.Views})
	}
	for _, v := range views.Agreements {
		c.offer(v)
	}
	return nil
}

// offerCompared lists the views of a text or a category that is compared. They are few,
// since what a record says alone mostly tells which records were in training.
func (c *chooser) offerCompared(column int) {
	own := spec.View{Kind: spec.Cells, Columns: []int{column}}
	switch {
	case c.kindOf(column) == raw.Category:
		c.cells = append(c.cells, column)
	case c.limits.FixedTokens:
		c.offer(own)
	case len(c.comparisons.Pairs) == 1: // a question and its answer, say, are more than alike or not
		c.offer(spec.View{Kind: spec.Tokens, Columns: own.Columns, Words: words})
	}
}

// DescribePairs names the columns that the views of some settings compare, or returns "".
func DescribePairs(s *spec.Settings) string {
	var names []string
	for _, p := range s.Compared() {
		names = append(names, s.Schema.Columns[p.Left].Name+" with "+s.Schema.Columns[p.Right].Name)
	}
	if names == nil {
		return ""
	}
	return "comparisons of " + strings.Join(names, ", ")
}
