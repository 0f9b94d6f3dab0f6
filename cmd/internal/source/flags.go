// Package source opens the inputs of featurize, train and predict, which may
// be raw rows or feature files, under settings that come from flags, from
// --like or from the data.
package source

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/oneperm"
)

// Flags holds the flags that say how input is read and featurized.
type Flags struct {
	Input    datasets.Options
	Settings features.Options
	// Like is the settings that --like names, once Prepare has read them.
	Like *Origin
	// SeedIsFree lets --seed differ from that of feature files, for a command
	// that has another use for it.
	SeedIsFree bool
	// TestKeep takes the place of Input.Keep for test inputs.
	TestKeep []string

	env        *cli.Env
	likePath   string
	inputFlags pflag.FlagSet
}

// Origin is stored settings, and the name of the file that they come from.
type Origin struct {
	Name     string
	Settings features.Settings
	// Training is set only where --like names a model.
	Training model.Training
}

// AddFlags adds the settings flags, under the given title, and the input flags.
func AddFlags(env *cli.Env, cmd *cobra.Command, title string) *Flags {
	f := &Flags{env: env}
	cli.Group(cmd, title, func(*pflag.FlagSet) { f.addSettings(cmd) })
	cli.Group(cmd, "Raw input", func(fs *pflag.FlagSet) {
		cli.AddInputFlags(&f.inputFlags, &f.Input)
		fs.AddFlagSet(&f.inputFlags)
		cli.ChoiceVar(cmd, &f.Input.Task, "task", "the `task`: classification, or regression for labels that are quantities", datasets.Classification, datasets.Regression)
	})
	return f
}

func (f *Flags) addSettings(cmd *cobra.Command) {
	fs, o := cmd.Flags(), &f.Settings
	o.FlagNames = true
	cli.PathVar(fs, &f.likePath, "like", "", "copy the settings of this feature file, model or JSON `file`; train also takes a model's C, loss and weighting")
	cli.PositiveVar(fs, &o.K, "k", "k", "a sketch has `N` bins (default 4096)")
	cli.PositiveVar(fs, &o.B, "b", "b", "keep `N` bits of each bin, from 1 to 16 (default 8)")
	cli.Func(fs, "seed", "", "the seed `N` picks the hash functions (default 0)", func(s string) error {
		seed, err := strconv.ParseUint(s, 10, 64)
		if o.Seed = &seed; err != nil {
			return errors.New("want a whole number from 0 to 2^64-1")
		}
		return nil
	})
	cli.ChoiceVar(cmd, &o.Empty, "empty", "the `rule` for empty bins: zero, rotation, improved or fill (default zero)",
		oneperm.Zero, oneperm.Rotation, oneperm.Improved, oneperm.Fill)
	cli.TextVar(fs, &o.Words, "words", "word n-grams in this `range` of lengths, such as 1-2 (default: by the data)")
	cli.TextVar(fs, &o.Chars, "chars", "character n-grams in this `range`; one of --words and --chars turns the other off")
	cli.TextVar(fs, &o.KMers, "kmers", "k-mers of sequences in this `range` (default: by the data)")
	fs.BoolVar(&o.Canonical, "canonical", false, "a k-mer and its reverse complement are one key")
	cli.Func(fs, "window", "", "also key each k-mer by its window of `N` letters; 0 for none", func(s string) error {
		window, err := strconv.Atoi(s)
		if o.Window = &window; err != nil {
			return errors.New("want a whole number")
		}
		return nil
	})
	fs.BoolFunc("counts", "each repeat of an n-gram is a key of its own (weighted MinHash)", setBool(&o.Counts))
	fs.BoolFunc("keep-case", "tell capital from small letters, as in molecules, code and identifiers", setBool(&o.KeepCase))
	cli.PositiveVar(fs, &o.Cross, "cross", "", "add keys for sets of up to `N` cells: 1, 2 or 3 (default 1)")
	cli.Func(fs, "grids", "", "key a table's rows by their cells in `N` grids over several columns; 0 for none (default: by the data)", func(s string) error {
		grids, err := strconv.Atoi(s)
		if o.Grids = &grids; err != nil {
			return errors.New("want a whole number")
		}
		return nil
	})
	cli.Func(fs, "compare", "", "compare two columns `A,B` of a row, beside those named like left_x and right_x; repeatable", f.addPair)
	cli.ChoiceVar(cmd, &o.Values, "values", "the `rule` for sparse values: weights, bins or present (default: by the data)",
		features.Weighted, features.Binned, features.Present)
}

// addPair takes one use of --compare.
func (f *Flags) addPair(value string) error {
	names, err := cli.SplitList(value)
	if err != nil || len(names) != 2 || slices.Contains(names, "") {
		return errors.New("want the names of two columns with a comma between them, such as title,name; repeat the flag for more pairs")
	}
	if f.Settings.Compare == nil {
		f.Settings.Compare = new(features.Pairs)
	}
	*f.Settings.Compare = append(*f.Settings.Compare, [2]string(names))
	f.Input.Compare = append(f.Input.Compare, names...)
	return nil
}

// setBool returns the setter of a flag that is nil unless it is given.
func setBool(flag **bool) func(string) error {
	return func(s string) error {
		on, err := strconv.ParseBool(s)
		*flag = &on
		return err
	}
}

// Prepare checks the flags and reads --like. It takes every file that the
// command will read, and returns them with that of --like, as the files that
// no output may replace.
func (f *Flags) Prepare(inputs ...string) ([]string, error) {
	if err := cmp.Or(f.Input.Validate(), f.Settings.Validate()); err != nil {
		return nil, cli.Usage(err)
	}
	inputs = expandShards(inputs)
	if f.likePath != "" {
		inputs = append(inputs, f.likePath)
	}
	if err := cli.CheckInputs(inputs); err != nil || f.likePath == "" {
		return inputs, err
	}
	var err error
	if f.Like, err = readLike(f.likePath); err != nil {
		return nil, err
	}
	return inputs, checkFlags(f.Settings, f.Like)
}

// Check refuses stored settings that a flag or --like contradicts.
func (f *Flags) Check(stored *Origin) error {
	if f.Like != nil {
		if err := stored.Settings.Diff(f.Like.Settings); err != nil {
			return differs(stored.Name, f.Like.Name, err)
		}
	}
	return checkFlags(f.Settings, stored)
}

func checkFlags(given features.Options, stored *Origin) error {
	m, ok := errors.AsType[*features.MismatchError](given.Check(stored.Settings))
	if !ok {
		return nil
	}
	flag := "--" + strings.ReplaceAll(m.Setting, "_", "-")
	if len(m.Setting) == 1 {
		flag = "-" + m.Setting
	}
	return cli.Usagef("%s is %s, but %s was made with %s=%s; drop the flag, since stored settings (as with --like) cannot change",
		flag, m.Other, stored.Name, m.Setting, m.This)
}

// differs rewords a mismatch between the settings of two files, and passes
// other errors on.
func differs(name, reference string, err error) error {
	m, ok := errors.AsType[*features.MismatchError](err)
	if !ok {
		return err
	}
	return fmt.Errorf("%s: settings differ in %s: %s here and %s in %s; featurize its data again with --like %[5]s",
		name, m.Setting, m.This, m.Other, reference)
}

// WarnUnused warns of input flags if none of the sources, which may be nil, is raw.
func (f *Flags) WarnUnused(sources ...*Source) {
	if slices.ContainsFunc(sources, func(s *Source) bool { return s != nil && s.Raw != nil }) {
		return
	}
	var given []string
	f.inputFlags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed {
			given = append(given, "--"+flag.Name)
		}
	})
	if given != nil {
		f.env.Warnf("%s: no effect on feature files, whose rows were read when they were made", strings.Join(given, ", "))
	}
}
