// Package train is the train command.
package train

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

type command struct {
	*cli.Env
	flags  *source.Flags
	recipe source.Recipe
	opt    model.TrainOptions

	tests       []string
	group       string
	output      string
	report      string
	predictions string
	keep        []string
	from        string
	// imported is the file of --import.
	imported string
	// inputsBeforeTest counts the arguments that stand before the last --test.
	inputsBeforeTest int
}

// Command returns the train command.
func Command(env *cli.Env) *cobra.Command {
	env.MemoryAdvice = "stream the rows under --memory, without the flags of the exact solver, or train on a part"
	c := &command{Env: env}
	cmd := &cobra.Command{
		Use: "train INPUT... [--test INPUT | --holdout F | --cv N] [-o MODEL]",
		Long: `Fit a linear classifier with calibrated probabilities, or a regression, and score it.

INPUT is feature files, which together are one data set, or raw input as featurize
takes it: a file, - for standard input, a folder of class folders, or LABEL=PATH.`,
		Example: `  train train.csv.gz --test test.csv.gz -o m.model
  train train.arrow --holdout 0.2
  train reviews.csv --cv 5 --class-weight balanced
  train houses.csv --label price --task regression --cv 5
  train reviews.csv --tune --holdout 0.2 --report report.html -o m.model
  train shard-*.arrow --memory 2GB -o m.model
  zcat tuesday.csv.gz | train - --from monday.model --memory 200MB -o tuesday.model`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error {
			if c.imported != "" {
				return c.runImport(cmd, args)
			}
			return c.run(cmd.Context(), args)
		},
	}
	cli.Group(cmd, "Scores and output", c.addOutputFlags)
	cli.Group(cmd, "Training", func(fs *pflag.FlagSet) {
		c.recipe.AddFlags(cmd)
		c.addLearnerFlags(cmd)
		c.addRegressionFlags(cmd)
		c.addTrainingFlags(fs)
	})
	c.flags = source.AddFlags(env, cmd, "Settings of raw input (--seed also picks the folds)")
	return cmd
}

func (c *command) addOutputFlags(fs *pflag.FlagSet) {
	cli.Func(fs, "test", "", "score on this `input`, raw or features (repeatable)", func(s string) error {
		c.tests, c.inputsBeforeTest = append(c.tests, s), fs.NArg()
		return nil
	})
	cli.PositiveVar(fs, &c.opt.Holdout, "holdout", "", "keep this `share` of the rows, such as 0.2, out of training, and score on it")
	cli.PositiveVar(fs, &c.opt.Folds, "cv", "", "score by cross-validation in `N` folds, then train on all rows")
	fs.StringVar(&c.group, "group", "", "keep rows that agree in this `column`, such as a patient's id, on one side of every split")
	fs.BoolVar(&c.opt.TimeOrder, "time-order", false, "the rows are in time order: hold out, and validate on, the last ones")
	cli.PathVar(fs, &c.output, "output", "o", "save the model in this `file`")
	cli.Func(fs, "shrink", "", "prune, refit and quantise the model until its file is at most this `size`, such as 500KB", (*cli.Size)(&c.opt.Shrink).Set)
	fs.StringVar(&c.opt.Note, "note", "", "keep this `text` in the model, for featurize --info to show")
	cli.PathVar(fs, &c.report, "report", "", "write scores, charts, strong tokens and mistakes to this HTML `file`")
	c.addPredictionFlags(fs)
}

func (c *command) addLearnerFlags(cmd *cobra.Command) {
	cli.ChoiceVar(cmd, &c.opt.Learner, "learner", "the `learner`: exact, with all rows in memory, or stream (default: stream for raw input that would take much memory)", model.Exact, model.Streaming)
	cli.PositiveVar(cmd.Flags(), &c.opt.Passes, "passes", "", "stream the rows `N` times (default 1, or up to a million rows as many as help)")
	cli.PathVar(cmd.Flags(), &c.from, "from", "", "go on from this `model`, with new rows and classes")
}

func (c *command) addRegressionFlags(cmd *cobra.Command) {
	fs := cmd.Flags()
	cli.ChoiceVar(cmd, &c.opt.Link, "link", "the `link` of a regression: identity, where effects add, or log, where they multiply (default: by validation)", model.IdentityLink, model.LogLink)
	cli.PositiveVar(fs, &c.opt.Quantile, "quantile", "", "predict the number that this `share` of the labels, such as 0.9, lies below, and not their mean")
	fs.Float64Var(&c.opt.Epsilon, "epsilon", 0, "the largest `error`, in the label's units, that --loss epsilon-insensitive does not count")
}

func (c *command) addTrainingFlags(fs *pflag.FlagSet) {
	cli.Func(fs, "class-weight", "", "`weights` of the classes: balanced, or a list such as spam=5,ham=1", c.setClassWeights)
	fs.BoolVar(&c.opt.Tune, "tune", false, "search wider and longer: also the loss and all settings of raw input, as far as flags leave them open")
	cli.PositiveVar(fs, &c.opt.Tolerance, "tolerance", "", fmt.Sprintf("stop at this relative duality `gap` (default %v)", svm.DefaultTolerance))
	cli.PositiveVar(fs, &c.opt.MaxIterations, "max-iterations", "", fmt.Sprintf("stop after `N` iterations (default %d)", svm.DefaultMaxIterations))
	cli.Func(fs, "memory", "", "stay within this `size`, such as 2GB, model included, by streaming the rows", (*cli.Size)(&c.opt.Memory).Set)
	cli.PositiveVar(fs, &c.opt.Limits.Classes, "max-classes", "", fmt.Sprintf("refuse more than `N` classes (default %d, or nearly one a row)", model.DefaultMaxClasses))
	cli.PathVar(fs, &c.imported, "import", "", "train nothing; make the model of the weights in this JSON `file`, as from Spark")
	source.AddLimitFlags(fs, &c.opt.Limits)
}

func (c *command) setClassWeights(value string) error {
	errSyntax := errors.New("want balanced, or a list such as spam=5,ham=1")
	items, err := cli.SplitList(value)
	if err != nil {
		return errSyntax
	}
	for _, item := range items {
		if item = strings.TrimSpace(item); item == "balanced" {
			c.opt.Balanced = true
			continue
		}
		at := strings.LastIndex(item, "=")
		weight, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if at < 1 || err != nil {
			return errSyntax
		}
		label := strings.TrimSpace(item[:at])
		if _, given := c.opt.ClassWeights[label]; given {
			return fmt.Errorf("class %q has two weights", label)
		}
		if c.opt.ClassWeights == nil {
			c.opt.ClassWeights = map[string]float64{}
		}
		c.opt.ClassWeights[label] = weight
	}
	return nil
}

// checkCall finishes the options, and refuses flags that cannot be right.
func (c *command) checkCall(inputs []string) error {
	c.recipe.Apply(&c.opt.Options)
	c.opt.Threads = c.Threads
	switch {
	case len(inputs) == 0:
		return cli.Usagef("no input; name feature files, raw input, or - for standard input")
	case c.tests != nil && (c.opt.Holdout != 0 || c.opt.Folds != 0) || c.opt.Holdout != 0 && c.opt.Folds != 0:
		return cli.Usagef("--test, --holdout and --cv are three ways to score; give one of them")
	case c.opt.Holdout >= 1:
		return cli.Usagef("--holdout is %v; it must be a share below 1, such as 0.2", c.opt.Holdout)
	case c.opt.Folds == 1:
		return cli.Usagef("--cv is 1; it needs 2 folds or more")
	}
	if err := cli.DistinctOutputs("-o", c.output, "--report", c.report, "--predictions", c.predictions); err != nil {
		return err
	}
	// A shell pattern after --test would put test rows into training.
	if n := c.inputsBeforeTest; 0 < n && n < len(inputs) {
		c.Warnf("%s is taken for training, since --test takes one input; repeat --test to test on more", inputs[n])
	}
	if c.showsRows() && c.tests == nil && c.opt.Holdout == 0 && c.opt.Folds == 0 {
		c.opt.Holdout = reportShare
		c.opt.Refit = true
	}
	if c.group != "" {
		c.flags.Input.Keep = []string{c.group}
		c.opt.Groups = []string{} // until the rows are read
	}
	if err := c.keepColumns(); err != nil {
		return err
	}
	if c.from != "" {
		return nil // the model's own options come first
	}
	// Feature files rule out the fewest options, so these are wrong for any input.
	_, err := model.ChooseLearner(model.FromFiles(), c.opt)
	return cli.Usage(err)
}
