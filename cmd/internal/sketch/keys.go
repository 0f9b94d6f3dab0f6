package sketch

import (
	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

const (
	exactValues   = "exact"
	presentValues = "present"
)

// keyFlags says what the keys of a row are.
type keyFlags struct {
	words, chars, kmers *features.Range
	canonical, keepCase bool
	values              string
	seed                uint64
}

func (f *keyFlags) add(cmd *cobra.Command) {
	cli.Group(cmd, "Keys", func(fs *pflag.FlagSet) {
		cli.TextVar(fs, &f.words, "words", "word n-grams in this `RANGE` of lengths, such as 1-2 (default 3)")
		cli.TextVar(fs, &f.chars, "chars", "character n-grams in this `RANGE`; one of --words and --chars turns the other off")
		cli.TextVar(fs, &f.kmers, "kmers", "k-mers of sequences in this `RANGE` (default 21)")
		fs.BoolVar(&f.canonical, "canonical", false, "a k-mer and its reverse complement are one key")
		fs.BoolVar(&f.keepCase, "keep-case", false, "tell capital from small letters, as in molecules, code and identifiers")
		cli.ChoiceVar(cmd, &f.values, "values", "the `RULE` for sparse entries: exact, where the value is part of the key, or present (default exact)", exactValues, presentValues)
		addSeedFlag(fs, &f.seed)
	})
}

// check refuses flags that cannot work. If wholeRows is not empty, it names the
// flag that makes each row one key.
func (f *keyFlags) check(wholeRows string) error {
	if wholeRows != "" && *f != (keyFlags{seed: f.seed}) {
		return cli.Usagef("%s compares whole rows, so it cannot go with --words, --chars, --kmers, --canonical, --keep-case or --values", wholeRows)
	}
	return cli.Usage(f.config(false).Validate())
}

// config returns the keys that the flags ask for.
func (f *keyFlags) config(wholeRows bool) rowkeys.Config {
	return rowkeys.Config{
		Seed: f.seed, Words: f.words, Chars: f.chars, KMers: f.kmers,
		Canonical: f.canonical, KeepCase: f.keepCase, Present: f.values == presentValues, WholeRows: wholeRows,
	}
}

// noteKeys tells the user what the keys of a data set's rows are.
func (c *command) noteKeys(keys rowkeys.Config, d *dataset) {
	for _, line := range keys.Describe(d.Schema().Columns) {
		c.Notef("keys: %s", line)
	}
}

// newKeyer returns the keyer for a data set's columns, and tells the user of it.
func (c *command) newKeyer(f *keyFlags, d *dataset) (rowkeys.Keyer, error) {
	keys := f.config(c.lines)
	c.noteKeys(keys, d)
	return rowkeys.New(keys, d.Schema().Columns)
}
