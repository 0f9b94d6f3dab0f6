package sketch

import (
	"cmp"
	"context"
	"math"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	similarK   = 1 << 14
	confidence = 0.95
	linesAsKey = "each line is one key"
)

type similar struct {
	command
	keys keyFlags
	k    int
}

func similarCommand(env *cli.Env) *cobra.Command {
	c := &similar{command: command{Env: env}, k: similarK}
	cmd := &cobra.Command{
		Use:   "similar A B",
		Short: "Estimate the Jaccard similarity of two inputs",
		Long: `Estimate the Jaccard similarity of two inputs, with a 95% confidence interval.

Each input is one set: the keys of all its rows. B is read with the columns of A.`,
		Example: `  sketch similar train.csv test.csv --words 1
  sketch similar --lines monday.txt tuesday.txt
  sketch similar strain1.fa strain2.fa --canonical`,
		Args: needInputs(2, 2, "the two inputs to compare"),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	cli.PositiveVar(cmd.Flags(), &c.k, "k", "k", "a sketch has `N` bins; the standard error is at most 0.5/√N (default 16384)")
	c.keys.add(cmd)
	c.addInputFlags(cmd, linesAsKey)
	return cmd
}

// wholeLines returns what [keyFlags.check] takes.
func (c *command) wholeLines() string {
	if c.lines {
		return "--lines"
	}
	return ""
}

func (c *similar) run(ctx context.Context, inputs []string) error {
	family, err := oneperm.New(oneperm.Config{K: c.k, Seed: c.keys.seed, Empty: oneperm.Fill})
	if err := cmp.Or(cli.Usage(err), c.prepare(inputs...), c.keys.check(c.wholeLines())); err != nil {
		return err
	}
	a, err := c.open(inputs[:1], nil, corpus.OnePass)
	if err != nil {
		return err
	}
	defer a.Close()
	b, err := c.open(inputs[1:], new(a.Schema()), corpus.OnePass)
	if err != nil {
		return err
	}
	defer b.Close()
	k, err := c.newKeyer(&c.keys, a)
	if err != nil {
		return err
	}
	c.Plan(a.extent().sketching("reading"), b.extent().sketching("reading"))
	var sketches [2]*oneperm.Sketch
	for i, d := range []*dataset{a, b} {
		if sketches[i], err = summarise(ctx, d, k, family.NewSketch); err != nil {
			return err
		}
	}
	estimate, err := sketches[0].Similarity(sketches[1])
	if err != nil {
		return err
	}
	if estimate.Samples == 0 {
		c.Warnf("an input has no keys, and an empty set is similar to nothing")
	}
	low, high := estimate.Interval(confidence)
	if c.JSON {
		return c.PrintJSON(map[string]any{
			"jaccard": estimate.Jaccard, "low": low, "high": high, "confidence": confidence, "k": c.k, "rows_a": a.Rows(), "rows_b": b.Rows(),
		})
	}
	// Rounding must not narrow the interval.
	c.Printf("Jaccard similarity %.4f (95%% interval %.4f to %.4f)\n", estimate.Jaccard, math.Floor(low*1e4)/1e4, math.Ceil(high*1e4)/1e4)
	return nil
}

// summary is a sketch of type S.
type summary[S any] interface {
	Add(keys ...uint64)
	Merge(S) error
}

// summarise returns the sketch of all the keys of a data set. Merging is exact,
// so it does not matter which goroutine saw which row.
func summarise[S summary[S]](ctx context.Context, d *dataset, k rowkeys.Keyer, newSketch func() S) (S, error) {
	var parts []S
	err := scan(ctx, d, func() corpus.Worker[struct{}] {
		parts = append(parts, newSketch())
		return &summariser{Keyer: k, sink: parts[len(parts)-1].Add}
	}, func(struct{}) error { return nil })
	for _, part := range parts[1:] {
		err = cmp.Or(err, parts[0].Merge(part))
	}
	return parts[0], err
}

// summariser passes keys on a chunk at a time, since sketches hash in batches.
type summariser struct {
	rowkeys.Keyer
	keys []uint64
	sink func(keys ...uint64)
}

func (s *summariser) Add(row *datasets.Row) (err error) {
	s.keys, err = s.Append(s.keys, row)
	return err
}

func (s *summariser) Take() struct{} {
	s.sink(s.keys...)
	s.keys = s.keys[:0]
	return struct{}{}
}
