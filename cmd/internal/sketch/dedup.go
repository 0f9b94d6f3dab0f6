package sketch

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/lsh"
)

const (
	// worstMiss is the share of pairs at the threshold that may be missed
	// without a warning.
	worstMiss = 0.002
)

type deduplicate struct {
	command
	keys              keyFlags
	options           dedup.Options
	against           []string
	output, saveIndex string
	add               bool
}

func dedupCommand(env *cli.Env) *cobra.Command {
	c := &deduplicate{command: command{Env: env}}
	cmd := &cobra.Command{
		Use:   "dedup INPUT...",
		Short: "Find or remove near-duplicate rows, or rows that leak from training data",
		Long: `List the clusters of near-duplicate rows as CSV, or write the input without them.

A row is a duplicate if its Jaccard similarity to an earlier row that is kept, or
with --against to any row there, is at least the threshold. Sketches and rare keys
propose the pairs, and each is then checked exactly. Labels are not compared.`,
		Example: `  sketch dedup train.csv > clusters.csv
  sketch dedup train.csv -o clean.csv
  sketch dedup test.csv --against train.csv --threshold 0.9
  sketch dedup corpus.jsonl --save-index corpus.index
  sketch dedup batch.jsonl --against corpus.index -o new.jsonl
  sketch dedup titles.txt --lines --chars 4 -o titles.clean.txt`,
		Args: needInputs(1, 0, anyInputs),
		RunE: func(cmd *cobra.Command, args []string) error {
			return c.run(cmd.Context(), args, cmd.Flags().Changed("threshold"))
		},
	}
	fs := cmd.Flags()
	fs.SortFlags = false
	fs.Float64Var(&c.options.Threshold, "threshold", dedup.DefaultThreshold, "the least similarity `T` of a duplicate; 1 finds exact copies only")
	fs.StringArrayVar(&c.against, "against", nil, "find the rows that repeat a row of this `INPUT` or saved index, not each other (repeatable)")
	cli.PathVar(fs, &c.output, "output", "o", "write the input without its duplicates to this `FILE`, in the same format; - is standard output")
	cli.PathVar(fs, &c.saveIndex, "save-index", "", "save the index of --against, or else of the input, to this `FILE`, for a later --against")
	fs.BoolVar(&c.add, "add", false, "put the input's rows in the saved index too, after those of --against")
	cli.PositiveVar(fs, &c.options.K, "k", "k", "a sketch has `N` bins; thresholds below 0.2 need more (default 128)")
	cli.PositiveVar(fs, &c.options.MaxBucket, "max-bucket", "", "compare a row with at most `N` others in each list of look-alikes (default 4096, falling to 64 for a million rows)")
	c.keys.add(cmd)
	c.addInputFlags(cmd, "each line is one row")
	return cmd
}

// check completes the options from the flags, if those are right.
func (c *deduplicate) check(inputs []string) error {
	o, wholeRows := &c.options, ""
	if o.Threshold == 1 {
		wholeRows = "--threshold 1"
	}
	// The library would take a threshold of 0 for its default.
	invalid := cmp.Or(lsh.Options{Threshold: o.Threshold}.Validate(), o.Validate())
	if err := cmp.Or(cli.Usage(invalid), c.prepare(inputs...), c.keys.check(wholeRows)); err != nil {
		return err
	}
	if c.add && (c.saveIndex == "" || c.against == nil) {
		return cli.Usagef("--add goes with --against and --save-index, which may name the same index")
	}
	keys := c.keys.config(false)
	o.Words, o.Chars, o.KMers, o.Canonical, o.Present = keys.Words, keys.Chars, keys.KMers, keys.Canonical, keys.Present
	o.KeepCase, o.Seed, o.Threads = keys.KeepCase, keys.Seed, c.Threads
	return cli.DistinctOutputs("-o", c.output, "--save-index", c.saveIndex)
}

func (c *deduplicate) run(ctx context.Context, inputs []string, thresholdGiven bool) error {
	all := slices.Concat(inputs, c.against)
	if err := c.check(all); err != nil {
		return err
	}
	defer spareMemory()()
	out, err := c.createOutput(c.output, all)
	if err != nil {
		return err
	}
	defer out.Abort()
	saved, err := c.findIndex(inputs, c.against)
	if err != nil {
		return err
	}
	defer saved.close()
	indexOut, err := c.createIndex(inputs, saved)
	if err != nil {
		return err
	}
	defer indexOut.Abort()

	// The training data has the say on columns, as it does for featurize --like.
	var like *datasets.Schema
	var reference *dataset
	var index *dedup.Index
	savedRows := 0
	if saved != nil {
		c.planLoading(inputs, saved)
		if index, err = c.loadIndex(ctx, saved, thresholdGiven); err != nil {
			return err
		}
		defer index.Close()
		like, savedRows = new(index.Schema()), index.Len()
	} else if c.against != nil {
		if reference, err = c.open(c.against, nil, corpus.ManyPasses); err != nil {
			return err
		}
		defer reference.Close()
		like = new(reference.Schema())
	}
	d, err := c.open(inputs, like, corpus.ManyPasses)
	if err != nil {
		return err
	}
	defer d.Close()
	write, err := d.writer(out, c.output)
	if err != nil {
		return err
	}
	c.describe(d)
	c.plan(d, reference, saved, savedRows)
	if reference != nil {
		if index, err = dedup.NewIndex(ctx, reference.data(), c.options); reference.finish(err) != nil {
			return err
		}
		defer index.Close()
	}
	return c.finish(ctx, d, index, write, indexOut)
}

// finish searches d, in the index if there is one, and gives the results.
func (c *deduplicate) finish(ctx context.Context, d *dataset, index *dedup.Index, write func(keep func(int) bool) error, indexOut *cli.Output) error {
	found, err := c.search(ctx, d, index)
	if err != nil {
		return err
	}
	debug.FreeOSMemory() // or what follows would come on top of the sketches
	indexed := 0
	if indexOut != nil {
		if indexed, err = c.writeIndex(ctx, indexOut, index, d); err != nil {
			return err
		}
	}
	if err := write(found.Keep); err != nil {
		return err
	}
	if err := c.report(found, d, index); err != nil || indexOut == nil {
		return err
	}
	// Last of all: a batch that failed and is run again must not find itself in the index.
	if err = indexOut.Commit(); err == nil {
		c.Notef("%s: an index of %s", c.saveIndex, cli.Count(indexed, "row"))
	}
	return err
}

// describe tells the user what counts as a duplicate.
func (c *deduplicate) describe(d *dataset) {
	o := c.options
	k := cmp.Or(o.K, dedup.DefaultK)
	if miss := lsh.Bands(k, o.Threshold).Miss(o.Threshold); miss > worstMiss {
		c.Warnf("%d bins miss %.1f%% of the pairs at a similarity of %v; raise -k", k, 100*miss, o.Threshold)
	}
	c.noteKeys(rowkeys.Config{Words: o.Words, Chars: o.Chars, KMers: o.KMers, Present: o.Present, WholeRows: o.Threshold == 1}, d)
	c.noteCells(d.Schema().Columns)
}

func (c *deduplicate) search(ctx context.Context, d *dataset, index *dedup.Index) (found dedup.Result, err error) {
	if index == nil {
		found, err = dedup.Find(ctx, d.data(), c.options)
	} else {
		found, err = index.Find(ctx, d.data())
	}
	if d.finish(err) == nil && found.Crowded > 0 {
		c.Warnf("%s had too many look-alikes to be compared with all, so some duplicates may be missed; raise --max-bucket, which takes longer",
			cli.Count(found.Crowded, "row"))
	}
	return found, err
}

func (d *dataset) data() *dedup.Data { return (*dedup.Data)(d.Corpus) }

// noteCells says what the threshold means for a table of plain cells, where
// users tend to expect exact copies.
func (c *deduplicate) noteCells(columns []datasets.Column) {
	if slices.ContainsFunc(columns, func(c datasets.Column) bool { return rowkeys.IsShingled(c) || c.Kind == datasets.Sparse }) {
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

func (c *deduplicate) report(found dedup.Result, d *dataset, index *dedup.Index) error {
	summary := fmt.Sprintf("%s among %s at threshold %v", cli.Count(len(found.Duplicates), "duplicate"), cli.Count(d.Rows(), "row"), c.options.Threshold)
	summary += emptyRemark(found.Empty)
	if c.output != "" && !c.JSON {
		c.Printf("%s; wrote %s\n", summary, cli.Count(found.Rows-len(found.Duplicates), "row"))
		return nil
	}
	clusters, err := gather(found.Duplicates, d, index, !c.JSON)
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
		}{d.Rows(), len(found.Duplicates), found.Empty, d.Skipped(), found.Crowded, c.options.Threshold, clusters})
	}
	if err := c.printClusters(clusters); err != nil {
		return err
	}
	c.Printf("%s\n", summary)
	return nil
}
