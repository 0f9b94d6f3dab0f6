package sketch

import (
	"cmp"
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

const countPrecision = 16

type count struct {
	command
	keys      keyFlags
	precision int
}

func countCommand(env *cli.Env) *cobra.Command {
	c := &count{command: command{Env: env}, precision: countPrecision}
	cmd := &cobra.Command{
		Use:   "count INPUT...",
		Short: "Estimate the number of distinct keys",
		Long:  "Estimate the number of distinct keys in all the inputs together, with HyperLogLog.",
		Example: `  sketch count --lines visitors.txt.gz
  sketch count reviews.csv --words 1
  sketch count genome.fa --kmers 31 --canonical`,
		Args: needInputs(1, 0, anyInputs),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	cli.PositiveVar(cmd.Flags(), &c.precision, "precision", "", "use 2^`N` bins, N from 4 to 20 (default 16: a standard error of 0.4%)")
	c.keys.add(cmd)
	c.addInputFlags(cmd, linesAsKey)
	return cmd
}

func (c *count) run(ctx context.Context, inputs []string) error {
	config := distinct.Config{Precision: c.precision, Seed: c.keys.seed}
	if err := cmp.Or(cli.Usage(config.Validate()), c.prepare(inputs...), c.keys.check(c.wholeLines())); err != nil {
		return err
	}
	d, err := c.open(inputs, nil, corpus.OnePass)
	if err != nil {
		return err
	}
	defer d.Close()
	k, err := c.newKeyer(&c.keys, d)
	if err != nil {
		return err
	}
	sketch, err := summarise(ctx, d, k, func() *distinct.HyperLogLog {
		s, _ := distinct.NewHyperLogLog(config) // it is valid
		return s
	})
	if err != nil {
		return err
	}
	n, noun := int(math.Round(sketch.Estimate())), "distinct key"
	if c.lines {
		n, noun = min(n, d.Rows()), "distinct line"
	}
	if c.JSON {
		return c.PrintJSON(map[string]any{"distinct": n, "standard_error": sketch.StandardError(), "rows": d.Rows(), "skipped_rows": d.Skipped()})
	}
	c.Printf("About %s in %s (standard error %.2g%%)\n", cli.Count(n, noun), cli.Count(d.Rows(), "row"), 100*sketch.StandardError())
	return nil
}
