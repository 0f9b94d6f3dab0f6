package featurize

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// printInfo describes a feature file or a model. It reads the whole file, and
// so verifies its checksums too.
func (c *command) printInfo(cmd *cobra.Command, args []string) error {
	var err error
	if len(args) != 1 {
		err = cli.Usagef("--info takes one feature file or model")
	}
	cmd.Flags().Visit(func(f *pflag.Flag) {
		if !slices.Contains([]string{"info", "json", "quiet", "threads", "like", "max-classes", "max-features", "max-model-size"}, f.Name) {
			err = cli.Usagef("--info only reads a file, and cannot go with --%s", f.Name)
		}
	})
	if err == nil {
		_, err = c.flags.Prepare(args...)
	}
	if err != nil {
		return err
	}
	file, err := source.OpenFile(args[0])
	if err != nil {
		return err
	}
	defer file.Close()
	switch file.Kind {
	case source.Features:
		return c.printFeatures(file)
	case source.Model:
		return c.printModel(file)
	}
	return file.Wrap(errors.New("neither a feature file nor a model"))
}

func (c *command) printFeatures(file *source.File) error {
	var opt featurefile.ReadOptions
	if c.flags.Like != nil {
		opt.Like = &c.flags.Like.Settings
	}
	r, err := file.Features(opt)
	if err != nil {
		return err
	}
	defer func() { _ = r.Close() }() // nothing was written
	s := newSummary(r.Settings(), c.maxClasses)
	s.Layout = r.Layout()
	for {
		batch, err := r.Next()
		if err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		if err := s.add(batch); err != nil {
			return file.Wrap(err)
		}
	}
	if err := s.print(c.Env, file.Name); err != nil || c.JSON {
		return err
	}
	c.printSchema(s.Settings.Schema)
	return nil
}

func (c *command) printModel(file *source.File) error {
	m, err := file.Model(c.limits)
	if err != nil {
		return err
	}
	t, settings, thresholds := m.Training(), m.Settings(), m.Thresholds()
	if !slices.ContainsFunc(thresholds, func(threshold float64) bool { return threshold > 0 }) {
		thresholds = nil
	}
	if c.JSON {
		return c.PrintJSON(struct {
			Kind string `json:"kind"`
			model.Training
			Labels            []string           `json:"labels"`
			MultiLabel        bool               `json:"multi_label"`
			Columns           int                `json:"columns"`
			Settings          features.Settings  `json:"settings"`
			Task              datasets.Task      `json:"task"`
			Thresholds        []float64          `json:"thresholds,omitempty"` // of the labels
			MeanContributions map[string]float64 `json:"mean_contributions,omitempty"`
		}{"model", t, m.Labels(), m.MultiLabel(), settings.Columns(), settings, m.Task(), thresholds, meanContributions(m)})
	}
	c.Printf("%s: a model trained on %s\n", cli.Escape(file.Name), cli.Count(t.Rows, "row"))
	c.PrintClasses(t.Classes)
	c.Printf("%s", source.DescribeModel(m))
	if t.Note != "" {
		c.Printf("note: %s\n", cli.Escape(t.Note))
	}
	c.printSchema(settings.Schema)
	return nil
}

// meanContributions returns those of a model by column, or none if it does not keep them.
func meanContributions(m *model.Model) map[string]float64 {
	sizes, _ := m.MeanContributions()
	byColumn := make(map[string]float64, len(sizes))
	for i, size := range sizes {
		byColumn[m.Settings().Schema.Columns[i].Name] = size
	}
	return byColumn
}

func (c *command) printSchema(schema datasets.Schema) {
	var parts []string
	add := func(name, what string) {
		if name != "" {
			parts = append(parts, fmt.Sprintf("%s (%s)", cli.Clip(name), what))
		}
	}
	add(schema.Label, "label")
	add(schema.ID, "id")
	add(schema.Weight, "weight")
	for _, column := range schema.Columns {
		add(column.Name, string(column.Kind))
	}
	c.Printf("raw columns: %s\n", strings.Join(parts, ", "))
}
