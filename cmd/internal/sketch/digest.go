package sketch

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

const (
	defaultDigestSize = 1000
	maxDigestSize     = 50_000_000
)

type digest struct {
	command
	output string
	size   int
	seed   uint64
}

func digestCommand(env *cli.Env) *cobra.Command {
	c := &digest{command: command{Env: env}, size: defaultDigestSize}
	cmd := &cobra.Command{
		Use:   "digest INPUT... -o DIGEST",
		Short: "Write a small digest of a data set, for sketch diff",
		Long: `Write a digest of a data set. With it and sketch diff, the holder of another copy
learns which of their rows are not in this one, and how many they lack.

The digest's size follows --size and not the data: about 28 bytes for each row
that may differ. If it proves too small, sketch diff names the size to use.`,
		Example: `  sketch digest train.csv -o train.digest
  sketch digest --lines urls.txt --size 50000 -o urls.digest`,
		Args: needInputs(1, 0, anyInputs),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	fs := cmd.Flags()
	fs.SortFlags = false
	cli.PathVar(fs, &c.output, "output", "o", "write the digest to this `FILE`; - is standard output")
	cli.PositiveVar(fs, &c.size, "size", "", "make room for `N` different rows that only one side has; a changed row counts twice (default 1000)")
	addSeedFlag(fs, &c.seed)
	c.addInputFlags(cmd, "each line is one row")
	return cmd
}

func (c *digest) run(ctx context.Context, inputs []string) error {
	switch {
	case c.output == "":
		return cli.Usagef("no output; name a file with -o, or -o - for standard output")
	case c.size > maxDigestSize:
		return cli.Usagef("--size is %d; it can be at most %d, so split the data", c.size, maxDigestSize)
	}
	if err := c.prepare(inputs...); err != nil {
		return err
	}
	out, err := c.CreateBinary(c.output, inputs...)
	if err != nil {
		return err
	}
	defer out.Abort()
	c.YieldStdout(out)
	c.input.KeepAll = true // a change in any column is a difference
	d, err := c.open(inputs, nil, corpus.OnePass)
	if err != nil {
		return err
	}
	defer d.Close()
	data, err := c.build(ctx, d)
	if err != nil {
		return err
	}
	_, _ = out.Write(data) // Commit reports a failure
	if err := out.Commit(); err != nil {
		return err
	}
	if c.JSON {
		return c.PrintJSON(map[string]int{"rows": d.Rows(), "skipped_rows": d.Skipped(), "size": c.size, "bytes": len(data)})
	}
	c.Printf("Wrote a digest of %s in %s, with room for %s\n", cli.Count(d.Rows(), "row"), cli.Count(len(data), "byte"), cli.Count(c.size, "difference"))
	return nil
}

func (c *digest) build(ctx context.Context, d *dataset) ([]byte, error) {
	table, err := iblt.New(iblt.Config{Cells: iblt.CellsFor(c.size), Seed: c.seed})
	if err != nil {
		return nil, err
	}
	if err := addRows(ctx, table, d, 1); err != nil {
		return nil, err
	}
	return (&digestFile{Rows: d.Rows(), Lines: c.lines, Schema: d.Schema(), table: table}).marshal()
}

// identifier gives each well-formed row's identity.
type identifier struct {
	rowkeys.Keyer
	keys []uint64
}

func newIdentifier(table *iblt.Table, d *dataset) *identifier {
	return &identifier{Keyer: rowkeys.Whole(table.Config().Seed, d.Schema().Columns)}
}

func (w *identifier) Add(row *datasets.Row) error {
	if !row.Skipped {
		w.keys = append(w.keys, w.Identity(row))
	}
	return nil
}

func (w *identifier) Take() (keys []uint64) {
	keys, w.keys = w.keys, make([]uint64, 0, len(w.keys))
	return keys
}

// addRows adds each row of d to the table, count times.
func addRows(ctx context.Context, table *iblt.Table, d *dataset, count int64) error {
	return scan(ctx, d, func() corpus.Worker[[]uint64] { return newIdentifier(table, d) }, func(keys []uint64) error {
		for _, key := range keys {
			table.Add(key, count)
		}
		return nil
	})
}
