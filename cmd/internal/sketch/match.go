package sketch

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/match"
	"github.com/minfeat/minfeat/predictor"
)

type matching struct {
	command
	options match.Options
	against []string
	model   string
}

func matchCommand(env *cli.Env) *cobra.Command {
	c := &matching{command: command{Env: env}}
	cmd := &cobra.Command{
		Use:   "match QUERIES...",
		Short: "List the nearest rows of a corpus for each row, best first",
		Long: `List each query's nearest rows in --against as CSV, or without that flag the nearest
other rows of the same input.

The similarity is the cosine of two rows' words and fragments, in which rare ones
count for more. The columns that have one name in both inputs are compared.`,
		Example: `  sketch match orders.csv --against catalogue.csv --id id > matches.csv
  sketch match typed.txt --against names.txt --lines --top 5
  sketch match customers.csv --threshold 0.7
  sketch match ours.csv --against theirs.csv --compare title,name --keep '*'
  sketch match ours.csv --against theirs.csv --model pairs.model`,
		Args: needInputs(1, 0, anyInputs),
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	fs := cmd.Flags()
	fs.SortFlags = false
	fs.StringArrayVar(&c.against, "against", nil, "the corpus: an `INPUT` (repeatable), or an index that dedup saved")
	cli.PositiveVar(fs, &c.options.Top, "top", "", "list up to `N` rows for each query (default 1)")
	fs.Float64Var(&c.options.Threshold, "threshold", 0, "list only rows whose similarity, or with --model whose probability, is at least `T`")
	cli.Func(fs, "compare", "", "compare the columns `A,B` of the queries and of the corpus, and none that is not named (repeatable)", c.addPair)
	cli.PathVar(fs, &c.model, "model", "", "rank the nearest rows by this `MODEL`, which was trained on pairs, and give its probability")
	fs.StringArrayVar(&c.input.Keep, "keep", nil, "copy these `columns` of the query as left_NAME, and of its match as right_NAME (repeatable)")
	c.addInputFlags(cmd, "each line is one row")
	return cmd
}

func (c *matching) addPair(text string) error {
	names, err := cli.SplitList(text)
	if err != nil || len(names) != 2 || slices.Contains(names, "") {
		return errors.New("want a column of the queries and one of the corpus, with a comma between them")
	}
	c.options.Compare = append(c.options.Compare, [2]string(names))
	return nil
}

// check completes the options from the flags, if those are right.
func (c *matching) check(inputs []string) (err error) {
	if err := c.prepare(slices.Concat(inputs, c.against)...); err != nil {
		return err
	}
	if c.model != "" {
		if c.options.Model, err = predictor.Load(c.model); err != nil {
			return err
		}
	}
	c.input.Records = true
	c.options.Threads = c.Threads
	return cli.Usage(c.options.Validate())
}

func (c *matching) run(ctx context.Context, inputs []string) error {
	if err := c.check(inputs); err != nil {
		return err
	}
	defer spareMemory()()
	saved, err := c.findIndex(inputs, c.against)
	if err != nil {
		return err
	}
	defer saved.close()
	queries, err := c.openSide(inputs, querySide, c.against != nil && saved == nil)
	if err != nil {
		return err
	}
	defer queries.Close()
	candidates, err := c.openCorpus(ctx, queries, saved)
	if err != nil {
		return err
	}
	defer candidates.Close()

	found, err := c.search(ctx, queries, candidates)
	if err != nil {
		return err
	}
	return c.report(found, queries, candidates)
}

// openCorpus returns the rows of --against, or else the queries.
func (c *matching) openCorpus(ctx context.Context, queries *dataset, saved *savedIndex) (*dataset, error) {
	switch {
	case c.against == nil:
		return queries, nil
	case saved == nil:
		return c.openSide(c.against, corpusSide, queries.Schema().ID != "")
	case c.input.Keep != nil:
		return nil, cli.Usagef("--keep copies cells, which a saved index lacks; name the rows themselves with --against")
	}
	defer c.Progress("loading", func() (int64, int64) { return saved.done.Load(), saved.size })()
	rows, err := corpus.ReadIndex(ctx, saved)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", saved.name, err)
	}
	if rows.Abridged() != nil {
		c.Notef("%s: rows are compared by their first 80 characters and by the saved keys; the rows themselves would match better", saved.name)
	}
	return &dataset{rows, c.Env, saved.name}, nil
}

// The positions of the two inputs' columns in a pair of --compare.
const querySide, corpusSide = 0, 1

// openSide opens one of the two inputs. Two files often differ in the name of their ids,
// so one that lacks the column of --id is read without, if the other may have it.
func (c *matching) openSide(inputs []string, side int, otherHasID bool) (*dataset, error) {
	reading := c.command
	for _, pair := range c.options.Compare {
		reading.input.Compare = append(reading.input.Compare, pair[side])
	}
	passes := corpus.Passes(c.against == nil || c.input.Keep != nil)
	d, err := reading.open(inputs, nil, passes)
	fault, isOption := errors.AsType[*datasets.OptionError](err)
	if !isOption || !otherHasID || !slices.Equal(fault.Options(), []string{"Options.ID"}) || slices.ContainsFunc(inputs, isPipe) {
		return d, err
	}
	c.Warnf("%s has no column %s, so its rows have no id", inputs[0], strconv.Quote(c.input.ID))
	reading.input.ID = ""
	return reading.open(inputs, nil, passes)
}

// isPipe reports whether an input may be one that cannot be opened twice.
func isPipe(input string) bool {
	info, err := os.Stat(datasets.Path(input))
	return err != nil || !info.Mode().IsRegular() && !info.IsDir()
}

func (c *matching) search(ctx context.Context, queries, candidates *dataset) (found match.Result, err error) {
	indexed := candidates.extent()
	c.Plan(indexed.sketching("reading"), indexed.rereading("indexing"), queries.extent().matching(queries == candidates))
	if queries == candidates {
		found, err = match.Neighbors(ctx, (*match.Data)(queries.Corpus), c.options)
	} else {
		found, err = match.Find(ctx, (*match.Data)(queries.Corpus), (*match.Data)(candidates.Corpus), c.options)
		if candidates.Reader() != nil {
			err = candidates.finish(err)
		}
	}
	if queries.finish(err) != nil {
		return found, err
	}
	c.Notef("compared: %s", describePairs(found.Compared))
	if found.Swapped {
		c.Notef("the queries are the right side of the model's pairs, and the corpus the left, since they are more like those")
	}
	if found.Absent != nil {
		c.Warnf("the rows lack the model's columns %s, which count as missing", strings.Join(found.Absent, ", "))
	}
	return found, nil
}

func describePairs(pairs [][2]string) string {
	phrases := make([]string, len(pairs))
	for i, pair := range pairs {
		phrases[i] = strconv.Quote(pair[0])
		if pair[1] != pair[0] {
			phrases[i] += " with " + strconv.Quote(pair[1])
		}
	}
	return strings.Join(phrases, ", ")
}
