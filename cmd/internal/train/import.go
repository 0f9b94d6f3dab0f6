package train

import (
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
)

// runImport saves weights that another program fitted as a model.
func (c *command) runImport(cmd *cobra.Command, args []string) (err error) {
	if len(args) > 0 || c.output == "" {
		err = cli.Usagef("--import takes no other input, and needs -o for the model")
	}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if !slices.Contains([]string{"import", "output", "json", "quiet", "threads", "max-features", "max-model-size", "shrink"}, f.Name) {
			err = cli.Usagef("--import trains nothing, and cannot go with --%s", f.Name)
		}
	})
	if err != nil {
		return err
	}
	out, err := c.CreateBinary(c.output, c.imported)
	if err != nil {
		return err
	}
	defer out.Abort()
	c.YieldStdout(out)
	m, err := c.readImport()
	if err == nil && c.opt.Shrink != 0 {
		m, err = m.Shrink(cmd.Context(), c.opt.Shrink, nil, c.Threads)
	}
	if err != nil {
		return err
	}
	size, err := m.Size()
	if err != nil {
		return err
	}
	if err := m.Write(out); err != nil {
		return err
	}
	if err := out.Commit(); err != nil {
		return err
	}
	if c.JSON {
		return c.PrintJSON(result{Task: m.Task(), Training: m.Training(), Settings: m.Settings(), Size: size})
	}
	what := "a model of " + cli.Count(len(m.Labels()), "class")
	if m.Task() == datasets.Regression {
		what = "a regression"
	}
	c.Printf("imported %s\nsettings: %v\n", what, m.Settings())
	c.printSize(size)
	return nil
}

func (c *command) readImport() (*model.Model, error) {
	file, err := source.OpenFile(c.imported)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	const want = "--import needs one JSON object of settings, labels and weights"
	if file.Reader == nil {
		return nil, file.Wrap(errors.New(want))
	}
	var linear model.Linear
	decoder := json.NewDecoder(transform.NewReader(file, unicode.BOMOverride(transform.Nop)))
	decoder.DisallowUnknownFields() // misspelt scales would give wrong scores
	if err := decoder.Decode(&linear); err != nil {
		return nil, file.Wrap(fmt.Errorf("%w; %s", err, want))
	}
	if _, err := decoder.Token(); err != io.EOF {
		return nil, file.Wrap(errors.New("more follows the first object; " + want))
	}
	m, err := model.Import(linear, c.opt.Limits)
	if err == nil && len(linear.HeldOut) == 0 && m.Task() == datasets.Classification {
		c.Warnf("no rows were held out, so the model's probabilities are not calibrated")
	}
	return m, file.Wrap(err)
}
