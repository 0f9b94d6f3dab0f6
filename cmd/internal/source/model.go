package source

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/svm"
)

// AddLimitFlags adds the flags that bound a model's size.
func AddLimitFlags(fs *pflag.FlagSet, limits *model.Limits) {
	cli.PositiveVar(fs, &limits.Columns, "max-features", "", fmt.Sprintf("refuse a model whose k·2^b is over `N` (default %d)", model.DefaultColumns))
	cli.Func(fs, "max-model-size", "", fmt.Sprintf("refuse a model whose file is over this `size` (default %dGB)", model.DefaultBytes>>30), (*cli.Size)(&limits.Bytes).Set)
}

// Recipe holds the training flags that a model records. What is zero was not given.
type Recipe struct {
	C         float64
	Loss      svm.Loss
	Weighting model.Weighting
}

// AddFlags adds the flags of r.
func (r *Recipe) AddFlags(cmd *cobra.Command) {
	cli.PositiveVar(cmd.Flags(), &r.C, "c", "c", "the price `C` of training errors; lower is smoother (default: by validation)")
	cli.ChoiceVar(cmd, &r.Loss, "loss", "the `loss`: squared-hinge (default), hinge or logistic; for regression squared (default) or epsilon-insensitive",
		svm.SquaredHinge, svm.Hinge, svm.Logistic, svm.Squared, svm.EpsilonInsensitive)
	cli.ChoiceVar(cmd, &r.Weighting, "weighting", "the `rule` that scales columns: idf, nb or none (default: by validation)", model.IDF, model.NaiveBayes, model.Unweighted)
}

// Apply sets the options that r stands for.
func (r *Recipe) Apply(opt *model.Options) {
	opt.C, opt.Loss, opt.Weighting = r.C, r.Loss, r.Weighting
}

// Check refuses a flag that contradicts how the named model was trained.
func (r *Recipe) Check(name string, t model.Training) error {
	const format = "%s is %v, but %s was trained with %v; drop the flag"
	switch {
	case r.C != 0 && r.C != t.C:
		return cli.Usagef(format, "-c", r.C, name, t.C)
	case r.Loss != "" && r.Loss != t.Loss:
		return cli.Usagef(format, "--loss", r.Loss, name, t.Loss)
	case r.Weighting != "" && r.Weighting != t.Weighting:
		return cli.Usagef(format, "--weighting", r.Weighting, name, t.Weighting)
	}
	return nil
}

// Model reads f as a model.
func (f *File) Model(limits model.Limits) (*model.Model, error) {
	if f.Kind == Raw {
		return nil, f.Wrap(errors.New("not a model, or a damaged one; make one with train -o, and name it before the input"))
	}
	m, err := model.Read(f, limits)
	return m, f.Wrap(err)
}

// DescribeModel returns two lines on how m was made.
func DescribeModel(m *model.Model) string {
	t := m.Training()
	outcome := "converged in " + cli.Count(t.Iterations, "iteration")
	if s := t.Stream; s != nil {
		outcome = fmt.Sprintf("streamed in %s, with a progressive validation loss of %.5g", cli.Count(s.Passes, "pass"), s.ProgressiveLoss)
	} else if !t.Converged {
		outcome = "not converged after " + cli.Count(t.Iterations, "iteration")
	}
	var views strings.Builder
	for _, line := range features.DescribeViews(m.Settings()) {
		views.WriteString(cli.Escape(line) + "\n")
	}
	return fmt.Sprintf("settings: %v\n%straining: loss=%s c=%g weighting=%s, %s\n",
		m.Settings(), views.String(), cli.Escape(string(t.Loss)), t.C, cli.Escape(string(t.Weighting)), outcome)
}
