// Package featurize is the featurize command.
package featurize

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

const (
	toArrow   = "arrow"
	toParquet = "parquet"
	toLIBSVM  = "libsvm"
)

type command struct {
	*cli.Env
	flags      *source.Flags
	output, to string
	layout     featurefile.Layout
	info       bool
	noLabel    bool
	maxClasses int
	limits     model.Limits
}

// Command returns the featurize command.
func Command(env *cli.Env) *cobra.Command {
	c := &command{Env: env, to: toArrow, maxClasses: defaultMaxClasses}
	cmd := &cobra.Command{
		Use: "featurize INPUT... -o OUT",
		Long: `Turn raw rows into b-bit MinHash features in an Arrow file.

INPUT is a file, - for standard input, a folder of class folders, or LABEL=PATH.
Formats and compression are told by content. Feature files as input are joined
or converted. Give later files --like, so that they get the same features.`,
		Example: `  featurize train.csv.gz -o train.arrow
  featurize test.csv.gz -o test.arrow --like train.arrow
  featurize reviews.jsonl --label stars --text body -k 1024 -o reviews.arrow
  featurize houses.csv --label price --task regression -o houses.arrow
  featurize yes=promoters.fa no=others.fa --canonical -o dna.arrow
  featurize train.arrow --to parquet -o train.parquet
  featurize train.arrow --to libsvm -o train.svm
  featurize --info train.arrow`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.info {
				return c.printInfo(cmd, args)
			}
			return c.run(cmd.Context(), args)
		},
	}
	cli.Group(cmd, "Output", func(fs *pflag.FlagSet) {
		cli.PathVar(fs, &c.output, "output", "o", "write to this `file`; - is standard output, and sends the summary to standard error")
		cli.ChoiceVar(cmd, &c.layout, "layout", "the `layout` of rows: indices, or packed in k·b bits (default indices)", featurefile.Indices, featurefile.Packed)
		cli.ChoiceVar(cmd, &c.to, "to", "the output's `format`: arrow, parquet or libsvm (default arrow)", toArrow, toParquet, toLIBSVM)
		fs.BoolVar(&c.noLabel, "no-label", false, "accept input that has no label column, as --like does")
		cli.PositiveVar(fs, &c.maxClasses, "max-classes", "", "refuse more than `N` classes (default 100000)")
	})
	cli.Group(cmd, "Inspecting a file", func(fs *pflag.FlagSet) {
		fs.BoolVar(&c.info, "info", false, "write nothing; print the settings, rows and labels of a feature file or model")
		source.AddLimitFlags(fs, &c.limits)
	})
	c.flags = source.AddFlags(env, cmd, "Settings")
	return cmd
}

func (c *command) run(ctx context.Context, inputs []string) error {
	switch {
	case len(inputs) == 0:
		return cli.Usagef("no input; name a file, a folder, or - for standard input")
	case c.output == "":
		return cli.Usagef("no output; name a file with -o, or -o - for standard output")
	case c.limits != model.Limits{}:
		return cli.Usagef("--max-features and --max-model-size limit a model, and go only with --info")
	case c.to == toLIBSVM && c.layout != "":
		return cli.Usagef("--layout is for Arrow or Parquet output, and cannot go with --to libsvm")
	}
	read, err := c.flags.Prepare(inputs...)
	if err != nil {
		return err
	}
	create := c.CreateBinary
	if c.to == toLIBSVM {
		create = c.Create
	}
	out, err := create(c.output, read...)
	if err != nil {
		return err
	}
	defer out.Abort()
	c.YieldStdout(out)
	c.WarnOfName(c.output, c.to, "; --to picks the format: arrow, parquet or libsvm")
	cli.LimitGarbage()

	c.flags.Settings.Auto = true
	c.flags.Input.Unlabelled = c.noLabel || c.flags.Like != nil
	src, err := c.flags.Open(inputs, nil)
	if err != nil {
		return err
	}
	defer src.Close()
	src.Describe()
	c.flags.WarnUnused(src)
	s, err := c.write(ctx, src, out)
	if err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	c.warn(s)
	if out.Stdout {
		return s.print(c.Env, "stdout")
	}
	return s.print(c.Env, c.output)
}

// writer is a featurefile.Writer or LIBSVMWriter.
type writer interface {
	Write(*features.Batch) error
	Close() error
}

func (c *command) write(ctx context.Context, src *source.Source, out *cli.Output) (s *summary, err error) {
	s = newSummary(src.Settings, c.maxClasses)
	var w writer
	if c.to == toLIBSVM {
		s.Kind = toLIBSVM
		w, err = featurefile.NewLIBSVMWriter(out, src.Settings)
	} else {
		s.Layout = cmp.Or(c.layout, featurefile.Indices)
		w, err = featurefile.NewWriter(out, src.Settings, featurefile.WriteOptions{Layout: s.Layout, Parquet: c.to == toParquet})
	}
	if err != nil {
		return nil, err
	}
	stop := func() {}
	if !out.Terminal {
		stop = c.Progress("featurizing", src.Progress)
	}
	s.DistinctKeys, err = c.stream(ctx, src, func(b *features.Batch) error {
		if err := s.add(b); err != nil {
			return err
		}
		return w.Write(b)
	})
	stop()
	if err == nil {
		err = src.Finish(s.Rows + s.SkippedRows)
	}
	if err != nil {
		return nil, err
	}
	if export, ok := w.(*featurefile.LIBSVMWriter); ok {
		s.Renamed = export.Renamed()
	}
	return s, w.Close()
}

// stream passes all rows to emit, and returns the estimated number of distinct
// keys if the input is raw.
func (c *command) stream(ctx context.Context, src *source.Source, emit func(*features.Batch) error) (*int64, error) {
	if src.Raw == nil {
		return nil, src.Batches(ctx, c.Threads, emit)
	}
	f, err := features.New(src.Settings)
	if err != nil {
		return nil, err
	}
	keys, err := f.StreamCounting(ctx, src.Raw, c.Threads, emit)
	return new(int64(math.Round(keys))), err
}

func (c *command) warn(s *summary) {
	schema := s.Settings.Schema
	switch {
	case s.Rows == 0:
		c.Warnf("the input has no rows")
	case s.UnlabelledRows == s.Rows && !c.noLabel:
		c.Warnf("no row has a label; to train or test on them, name the label column with --label, or give each file as LABEL=PATH")
	case s.UnlabelledRows > 0 && !c.noLabel:
		c.Warnf("no label in %s of %s", cli.Thousands(s.UnlabelledRows), cli.Count(s.Rows, "row"))
	}
	switch classes := cli.Count(len(s.Classes), "class") + " in " + cli.Count(s.Rows, "row"); {
	case schema.MultiLabel:
	case c.flags.Input.Task == "" && c.flags.Like == nil && s.mayBeQuantities():
		c.Warnf("%s, all of them numbers; if they are quantities, use --task regression, and if they are ids, name another column with --label", classes)
	case s.Rows >= 100 && len(s.Classes) > s.Rows/2:
		c.Warnf("%s; if the label column holds ids or quantities, name another with --label", classes)
	}
	c.WarnOfAlikeLabels(s.Classes)
	if s.EmptyRows > s.Rows/2 {
		c.Warnf("no features in %s of %s; check which columns are read", cli.Thousands(s.EmptyRows), cli.Count(s.Rows, "row"))
	}
	if c.to != toLIBSVM {
		return
	}
	if schema.ID != "" || schema.Weight != "" {
		c.Warnf("LIBSVM has no place for the rows' ids and weights, so they are left out")
	}
	const shown = 10
	labels := slices.Sorted(maps.Keys(s.Renamed))
	for _, label := range labels[:min(len(labels), shown)] {
		c.Notef("label %q is written as %d", label, s.Renamed[label])
	}
	if len(labels) > shown {
		c.Notef("and %d more; --json lists them all", len(labels)-shown)
	}
}
