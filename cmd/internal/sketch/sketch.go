// Package sketch is the sketch command.
package sketch

import (
	"cmp"
	"fmt"
	"os"
	"runtime/debug"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
)

// Command returns the sketch command.
func Command(env *cli.Env) *cobra.Command {
	cmd := &cobra.Command{
		Use: "sketch",
		Long: `Compare, count, match and deduplicate data sets, and find where two copies differ.

INPUT is a file, - for standard input, a folder, or LABEL=PATH, in any format that
featurize reads. No label is needed.`,
		Example: `  sketch dedup train.csv -o clean.csv
  sketch dedup test.csv --against train.csv
  sketch match orders.csv --against catalogue.csv --id id
  sketch similar --lines monday.txt tuesday.txt
  sketch count --lines visitors.txt.gz
  sketch digest ours.csv -o ours.digest && sketch diff ours.digest theirs.csv`,
	}
	cmd.AddCommand(similarCommand(env), countCommand(env), dedupCommand(env), matchCommand(env), digestCommand(env), diffCommand(env))
	return cmd
}

// command is what the subcommands share.
type command struct {
	*cli.Env
	input datasets.Options
	lines bool
}

// addInputFlags adds the flags that say how input is read.
func (c *command) addInputFlags(cmd *cobra.Command, linesUsage string) {
	cli.Group(cmd, "Input", func(fs *pflag.FlagSet) {
		fs.BoolVar(&c.lines, "lines", false, linesUsage)
		cli.AddInputFlags(fs, &c.input)
	})
}

// prepare checks the input flags, and the names of all that will be read.
func (c *command) prepare(inputs ...string) error {
	c.input.Unlabelled = true
	if c.lines {
		if cmp.Or(c.input.Format, formatLines) != formatLines {
			return cli.Usagef("--lines cannot go with --format %s; drop one of them", c.input.Format)
		}
		if o := c.input; o.Label+o.ID+o.Weight != "" || slices.Concat(o.Text, o.Category, o.Number, o.Sequence, o.Ignore) != nil {
			return cli.Usagef("--lines reads whole lines, so it cannot go with a flag that names a column")
		}
		// With a schema, an empty file is a set of no lines and not an error.
		c.input.Format = formatLines
		c.input.Schema = &datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}
	}
	return cmp.Or(cli.Usage(c.input.Validate()), cli.CheckInputs(inputs))
}

// needInputs accepts from least to most arguments, or any number from least if
// most is 0.
func needInputs(least, most int, what string) cobra.PositionalArgs {
	return func(_ *cobra.Command, args []string) error {
		if len(args) < least || most > 0 && len(args) > most {
			return cli.Usagef("got %s; name %s", cli.Count(len(args), "argument"), what)
		}
		return nil
	}
}

const anyInputs = "a file, a folder, or - for standard input"

func addSeedFlag(fs *pflag.FlagSet, seed *uint64) {
	fs.Uint64Var(seed, "seed", 0, "the seed `N` picks the hash functions")
}

// gcPercent lets the heap grow by a fifth between collections, where Go
// would let it double. It holds few pointers, so collections are cheap.
const gcPercent = 20

// spareMemory makes collections frequent until restore is called, unless the user has set their pace.
func spareMemory() (restore func()) {
	if os.Getenv("GOGC") != "" {
		return func() {}
	}
	before := debug.SetGCPercent(gcPercent)
	return func() { debug.SetGCPercent(before) }
}

// emptyRemark follows a summary, if some rows have no keys.
func emptyRemark(rows int) string {
	if rows == 0 {
		return ""
	}
	return fmt.Sprintf(" (%s with no keys, and so similar to nothing)", cli.Count(rows, "row"))
}
