// Package predict is the predict command.
package predict

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

type command struct {
	*cli.Env
	flags  *source.Flags
	recipe source.Recipe
	limits model.Limits

	output     string
	to         answers.Format
	layout     answers.Layout
	thresholds map[string]float64
	keep       []string
	stream     bool
	score      bool
	report     string
}

// Command returns the predict command.
func Command(env *cli.Env) *cobra.Command {
	c := &command{Env: env, thresholds: map[string]float64{}}
	cmd := &cobra.Command{
		Use: "predict MODEL INPUT... [-o OUT]",
		Long: `Apply a model to rows, and print CSV: a header, then a line for each row, in order.

INPUT is feature files, or raw input as featurize takes it: a file, - for standard
input, a folder of class folders, or LABEL=PATH. It needs no labels. The model
holds the settings, so no flag of training has to be repeated.`,
		Example: `  predict m.model new.csv --keep ticket -o predictions.parquet
  predict m.model test.arrow --top 3
  echo 'WIN a free prize' | predict m.model - --explain
  predict m.model new.jsonl --probabilities --threshold spam=0.9
  predict prices.model houses.csv --interval 0.9 --contributions
  predict m.model march.csv --score --report march.html
  predict m.model --stream --format jsonl --json`,
		Args: cobra.ArbitraryArgs,
		RunE: func(cmd *cobra.Command, args []string) error { return c.run(cmd.Context(), args) },
	}
	cli.Group(cmd, "Output", func(fs *pflag.FlagSet) {
		cli.PathVar(fs, &c.output, "output", "o", "write the predictions to this `file`; --json then prints only the counts")
		cli.ChoiceVar(cmd, &c.to, "to", "the output's `format`: csv, jsonl, arrow or parquet (default: by its name, or csv)",
			answers.CSV, answers.JSONLines, answers.Arrow, answers.Parquet)
		fs.StringArrayVar(&c.keep, "keep", nil, "copy these `columns` of raw input: names, positions or patterns, with commas between (repeatable)")
		cli.PositiveVar(fs, &c.layout.Top, "top", "", "give the `N` likeliest labels of each row")
		fs.BoolVar(&c.layout.Probabilities, "probabilities", false, "give a column probability_LABEL for each class")
		cli.Func(fs, "threshold", "", "the `probability` that any label needs, or LABEL=T for one label (repeatable)", c.addThresholds)
		fs.BoolVar(&c.layout.Explain, "explain", false, "give the words or cells behind each prediction (raw input only)")
		fs.BoolVar(&c.layout.Contributions, "contributions", false, "give a baseline, and what each column adds to it (raw input only)")
		cli.PositiveVar(fs, &c.layout.Interval, "interval", "", "give a regression's range, low to high, that holds this `share` of the labels, such as 0.9")
		fs.BoolVar(&c.stream, "stream", false, "answer each line of standard input at once, with one line")
		source.AddLimitFlags(fs, &c.limits)
	})
	cli.Group(cmd, "Scores", func(fs *pflag.FlagSet) {
		fs.BoolVar(&c.score, "score", false, "print the model's scores on labelled rows; predictions are then written only with -o")
		cli.PathVar(fs, &c.report, "report", "", "as --score, and write charts, mistakes and drift to this HTML `file`; without labels, only the drift")
	})
	const repeated = "Flags of training (not needed; if given, they must agree with the model)"
	cli.Group(cmd, repeated, func(*pflag.FlagSet) { c.recipe.AddFlags(cmd) })
	c.flags = source.AddFlags(env, cmd, repeated)
	return cmd
}

// addThresholds reads T, LABEL=T or a list of them.
func (c *command) addThresholds(value string) error {
	items, err := cli.SplitList(value)
	if err != nil {
		return err
	}
	for _, item := range items {
		at := strings.LastIndex(item, "=")
		threshold, err := strconv.ParseFloat(strings.TrimSpace(item[at+1:]), 64)
		if err != nil || at == 0 || !(threshold >= 0 && threshold <= 1) {
			return errors.New("want a probability from 0 to 1, or a list such as spam=0.9,ham=0.5")
		}
		label := strings.TrimSpace(item[:max(at, 0)])
		if _, given := c.thresholds[label]; given {
			return fmt.Errorf("%q is the second threshold for the same labels", item)
		}
		c.thresholds[label] = threshold
	}
	return nil
}

// checkCall refuses flags that cannot be right, and returns the inputs.
func (c *command) checkCall(args []string) ([]string, error) {
	// A report can do without labels, unless a flag asks for them.
	c.flags.Input.Unlabelled = !c.score && (c.report == "" || c.flags.Input.Label == "")
	c.score, c.flags.Input.Keep = c.score || c.report != "", c.keep
	if c.stream && len(args) == 1 {
		args = append(args, "-")
	}
	if !c.score {
		c.output = cmp.Or(c.output, "-")
	}
	l := &c.layout
	switch {
	case len(args) < 2:
		return nil, cli.Usagef("name a model and then the input, which may be - for standard input")
	case c.stream && c.score:
		return nil, cli.Usagef("--score and --report sum up a whole input, and cannot go with --stream")
	case c.stream && len(args) > 2:
		return nil, cli.Usagef("--stream reads one input")
	case c.stream && (!cli.IsStdout(c.output) || c.to == answers.Arrow || c.to == answers.Parquet):
		return nil, cli.Usagef("--stream answers on standard output, as CSV or with --json as JSON Lines")
	case c.output == "" && (c.to != "" || c.keep != nil || l.Top > 0 || l.Probabilities || l.Explain || l.Contributions):
		return nil, cli.Usagef("--to, --keep, --top, --probabilities, --explain and --contributions shape the predictions, which --score writes only with -o")
	}
	return args[1:], cli.DistinctOutputs("-o", c.output, "--report", c.report)
}

// format returns that of the predictions, or "" if the output's name decides.
func (c *command) format() answers.Format {
	switch {
	case c.to != "" || !c.JSON || c.score || !cli.IsStdout(c.output):
		return c.to
	case c.stream:
		return answers.JSONLines
	}
	return answers.JSON
}

func (c *command) run(ctx context.Context, args []string) error {
	inputs, err := c.checkCall(args)
	if err != nil {
		return err
	}
	read, err := c.flags.Prepare(append([]string{args[0]}, inputs...)...)
	if err != nil {
		return err
	}
	j := &job{command: c}
	defer j.abort()
	if err := j.create(read); err != nil {
		return err
	}
	origin, err := c.loadModel(args[0])
	if err != nil {
		return err
	}
	cli.LimitGarbage()
	if c.stream {
		return c.answerLines(inputs[0], origin, j.out)
	}
	if j.src, err = c.open(inputs, origin); err != nil {
		return err
	}
	defer j.src.Close()
	if flag := c.rawOnlyFlag(); flag != "" && j.src.Raw == nil {
		return cli.Usagef("%s needs raw input, and %s is a feature file, which has no words or cells", flag, j.src.Name)
	}
	return j.run(ctx, inputs)
}

// rawOnlyFlag returns a flag that was given and needs the rows' cells, or "".
func (c *command) rawOnlyFlag() string {
	switch {
	case c.layout.Explain:
		return "--explain"
	case c.layout.Contributions:
		return "--contributions"
	case c.keep != nil:
		return "--keep"
	}
	return ""
}

// loadModel sets the layout's model, and fits the layout to it.
func (c *command) loadModel(path string) (*source.Origin, error) {
	file, err := source.OpenFile(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	m, err := file.Model(c.limits)
	if err != nil {
		return nil, err
	}
	origin := &source.Origin{Name: file.Name, Settings: m.Settings()}
	if err := cmp.Or(c.flags.Check(origin), c.recipe.Check(file.Name, m.Training())); err != nil {
		return nil, err
	}
	l := &c.layout
	switch task := c.flags.Input.Task; {
	case task != "" && task != m.Task():
		return nil, cli.Usagef("--task is %s, but %s was trained for %s; drop the flag", task, file.Name, m.Task())
	case m.Task() == datasets.Regression && (l.Top > 0 || l.Probabilities || len(c.thresholds) > 0):
		return nil, cli.Usagef("--top, --probabilities and --threshold are for classes, and %s predicts a number", file.Name)
	case len(c.thresholds) > 0:
		if m, err = m.WithThresholds(c.thresholds); err != nil {
			return nil, cli.Usagef("--threshold: %w", err)
		}
	}
	l.Model = m
	return origin, cli.Usage(l.Check())
}
