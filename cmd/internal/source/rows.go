package source

import (
	"context"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/parallel"
)

// Rows reads all of a raw source into memory. Skipped rows keep their places.
// An error from check, which sees each row's labels in order, ends the reading.
func (s *Source) Rows(ctx context.Context, threads int, check func(labels []string) error) ([]datasets.Row, error) {
	clone := func(c *datasets.Chunk, send func([]datasets.Row) error) error {
		var rows []datasets.Row
		err := c.Each(func(row *datasets.Row) error {
			parsed := *row
			parsed.Source = nil // it would double the memory
			rows = append(rows, parsed.Clone())
			return nil
		})
		if err != nil {
			return err
		}
		return send(rows)
	}
	all := []datasets.Row{}
	err := parallel.Map(ctx, s.Raw, threads, func() parallel.Worker[datasets.Chunk, []datasets.Row] { return clone }, func(rows []datasets.Row) error {
		all = append(all, rows...)
		for i := range rows {
			if err := check(rows[i].Labels); err != nil {
				return err
			}
		}
		return nil
	})
	return all, err
}
