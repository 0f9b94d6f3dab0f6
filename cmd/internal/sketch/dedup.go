package sketch

import (
	"cmp"
	"context"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

const (
	defaultThreshold = 0.8
	dedupK           = 128
	// copiesK serves threshold 1, where each row is one key.
	copiesK = 16
	// worstMiss is the share of pairs at the threshold that may be missed
	// without a warning.
	worstMiss = 0.002
	// gcPercent lets the heap grow by a fifth between collections, where Go
	// would let it double. It holds few pointers, so collections are cheap.
	gcPercent = 20
)

type dedup struct {
	command
	keys    keyFlags
	options lsh.Options
	k       int
	against []string
	output  string
}

func dedupCommand(env *cli.Env) *cobra.Command {
	c := &dedup{command: command{Env: env}}
	cmd := &cobra.Command{
		Use:   "dedup INPUT...",
		Short: "Find or remove near-duplicate rows, or rows that leak from training data",
		Long: `List the clusters of near-duplicate rows as CSV, or write the input without them.

A row is a duplicate if its Jaccard similarity to an earlier row that is kept, or
with --against to any row there, is at least the threshold. Sketches propose the
pairs, and each is then checked exactly. Labels are not compared.`,
		Example: `  sketch dedup train.csv > clusters.csv
  sketch dedup train.csv -o clean.csv
  sketch dedup test.csv --against train.csv --threshold 0.9
  sketch dedup titles.txt --lines --chars 4 -o titles.clean.txt`,
		Args: needInputs(1, 0, anyInputs),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	fs := cmd.Flags()
	fs.SortFlags = false
	fs.Float64Var(&c.options.Threshold, "threshold", defaultThreshold, "the least similarity `T` of a duplicate; 1 finds exact copies only")
	fs.StringArrayVar(&c.against, "against", nil, "find the rows that repeat a row of this `INPUT`, not each other (repeatable)")
	cli.PathVar(fs, &c.output, "output", "o", "write the input without its duplicates to this `FILE`, in the same format; - is standard output")
	cli.PositiveVar(fs, &c.k, "k", "k", "a sketch has `N` bins; thresholds below 0.2 need more (default 128)")
	cli.PositiveVar(fs, &c.options.MaxBucket, "max-bucket", "", "compare a row with at most `N` others in each band (default 4096, falling to 64 for a million rows)")
	c.keys.add(cmd)
	c.addInputFlags(cmd, "each line is one row")
	return cmd
}

// check returns a searcher that lacks only its keyer, if the flags are right.
func (c *dedup) check(inputs []string) (*searcher, error) {
	k, wholeRows := dedupK, ""
	if c.options.Threshold == 1 {
		k, wholeRows = copiesK, "--threshold 1"
	}
	config := oneperm.Config{K: cmp.Or(c.k, k), Seed: c.keys.seed, Empty: oneperm.Fill}
	_, err := lsh.NewSets(config)
	if err := cmp.Or(cli.Usage(c.options.Validate()), cli.Usage(err), c.prepare(inputs...), c.keys.check(wholeRows)); err != nil {
		return nil, err
	}
	if miss := lsh.Bands(config.K, c.options.Threshold).Miss(c.options.Threshold); miss > worstMiss {
		c.Warnf("%d bins miss %.1f%% of the pairs at a similarity of %v; raise -k", config.K, 100*miss, c.options.Threshold)
	}
	c.options.Threads = c.Threads
	family, err := oneperm.New(config)
	return &searcher{family: family, options: c.options, store: keyStore{budget: storeMemory}}, err
}

func (c *dedup) run(ctx context.Context, inputs []string) error {
	all := slices.Concat(inputs, c.against)
	s, err := c.check(all)
	if err != nil {
		return err
	}
	if os.Getenv("GOGC") == "" {
		defer debug.SetGCPercent(debug.SetGCPercent(gcPercent))
	}
	out, err := c.createOutput(c.output, all)
	if err != nil {
		return err
	}
	defer out.Abort()
	// The training data has the say on columns, as it does for featurize --like.
	var reference *dataset
	if c.against != nil {
		if reference, err = c.open(c.against, nil, twoPasses); err != nil {
			return err
		}
		defer reference.close()
	}
	d, err := c.open(inputs, reference, twoPasses)
	if err != nil {
		return err
	}
	defer d.close()
	write, err := d.writer(out, c.output)
	if err != nil {
		return err
	}
	found, err := c.search(ctx, s, d, reference)
	if err != nil {
		return err
	}
	debug.FreeOSMemory() // or a long listing would come on top of the sketches
	dropped := make([]bool, d.numbered)
	for _, duplicate := range found.duplicates {
		dropped[duplicate.row] = true
	}
	if err := write(func(row int) bool { return !dropped[row] }); err != nil {
		return err
	}
	return c.report(found, d, reference)
}

func (c *dedup) search(ctx context.Context, s *searcher, d, reference *dataset) (found findings, err error) {
	defer s.store.close()
	if s.keyer, err = c.keys.newKeyer(d, c.options.Threshold == 1); err != nil {
		return found, err
	}
	c.noteCells(s.keyer.columns)
	if reference == nil {
		found, err = s.within(ctx, d)
	} else {
		found, err = s.against(ctx, d, reference)
	}
	if err == nil && found.crowded > 0 {
		c.Warnf("%s had too many look-alikes to be compared with all, so some duplicates may be missed; raise --max-bucket, which takes longer",
			cli.Count(found.crowded, "row"))
	}
	return found, err
}

// noteCells says what the threshold means for a table of plain cells, where
// users tend to expect exact copies.
func (c *dedup) noteCells(columns []datasets.Column) {
	if slices.ContainsFunc(columns, func(c datasets.Column) bool { return isShingled(c) || c.Kind == datasets.Sparse }) {
		return
	}
	n, differing := len(columns), 0
	for float64(n-differing-1)/float64(n+differing+1) >= c.options.Threshold {
		differing++
	}
	if differing > 0 {
		c.Notef("rows that differ in up to %d of their %d cells are duplicates; --threshold 1 finds exact copies only", differing, n)
	}
}

func (c *dedup) report(found findings, d, reference *dataset) error {
	summary := fmt.Sprintf("%s among %s at threshold %v", cli.Count(len(found.duplicates), "duplicate"), cli.Count(d.rows(), "row"), c.options.Threshold)
	if found.empty > 0 {
		summary += fmt.Sprintf(" (%s with no keys, and so similar to nothing)", cli.Count(found.empty, "row"))
	}
	if c.output != "" && !c.JSON {
		c.Printf("%s; wrote %s\n", summary, cli.Count(d.numbered-len(found.duplicates), "row"))
		return nil
	}
	clusters, err := gather(found.duplicates, d, reference, !c.JSON)
	if err != nil {
		return err
	}
	if c.JSON {
		return c.PrintJSON(struct {
			Rows       int       `json:"rows"`
			Duplicates int       `json:"duplicates"`
			Empty      int       `json:"empty_rows"`
			Skipped    int       `json:"skipped_rows"`
			Crowded    int       `json:"crowded_rows"`
			Threshold  float64   `json:"threshold"`
			Clusters   []cluster `json:"clusters"`
		}{d.rows(), len(found.duplicates), found.empty, d.skipped, found.crowded, c.options.Threshold, clusters})
	}
	if err := c.printClusters(clusters); err != nil {
		return err
	}
	c.Printf("%s\n", summary)
	return nil
}
