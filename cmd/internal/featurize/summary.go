package featurize

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/metrics"
)

const (
	// Counting classes is all that featurize needs memory for as rows go by.
	// The limit on their number, with labelAllowance bytes for each, bounds it.
	defaultMaxClasses = 100_000
	labelAllowance    = 128
)

// summary describes a file. As JSON it serves as a --like file.
type summary struct {
	Kind           string             `json:"kind"`
	Rows           int                `json:"rows"`
	EmptyRows      int                `json:"empty_rows"`
	UnlabelledRows int                `json:"unlabelled_rows"`
	SkippedRows    int                `json:"skipped_rows"`
	Classes        map[string]int     `json:"classes"`
	Targets        *targets           `json:"targets,omitempty"` // in place of classes, in a regression
	Columns        int                `json:"columns"`
	Nonzeros       int64              `json:"nonzeros"`
	DistinctKeys   *int64             `json:"distinct_keys,omitempty"`
	Layout         featurefile.Layout `json:"layout,omitempty"`
	Renamed        map[string]int32   `json:"libsvm_labels,omitempty"`
	Settings       features.Settings  `json:"settings"`
	Task           datasets.Task      `json:"task"`
	NegativeRows   int                `json:"negative_rows,omitempty"`

	maxClasses, labelBytes int
	moments                metrics.Residuals
}

func newSummary(settings features.Settings, maxClasses int) *summary {
	return &summary{
		Kind: "features", Task: source.TaskOf(settings), Classes: map[string]int{},
		Columns: settings.Columns(), Settings: settings, maxClasses: maxClasses,
	}
}

// targets describes the labels of a regression, without regard to weights.
type targets struct {
	Min    float64 `json:"min"`
	Max    float64 `json:"max"`
	Mean   float64 `json:"mean"`
	StdDev float64 `json:"std_dev"`
}

func (s *summary) addTarget(label string) {
	x, err := strconv.ParseFloat(label, 64)
	if err != nil || math.IsNaN(x) || math.IsInf(x, 0) {
		return // the writer refuses the row
	}
	if s.Targets == nil {
		s.Targets = &targets{Min: x, Max: x}
	}
	s.moments.Add(x, x, 1)
	*s.Targets = targets{min(s.Targets.Min, x), max(s.Targets.Max, x), s.moments.Mean(), s.moments.StdDev()}
}

func (s *summary) add(b *features.Batch) error {
	for i, row := range b.Rows {
		if b.Skipped != nil && b.Skipped[i] {
			s.SkippedRows++
			continue
		}
		s.Rows++
		s.Nonzeros += int64(len(row))
		if len(row) == 0 {
			s.EmptyRows++
		}
		switch negative, unknown := b.Lacks(i); {
		case len(unknown) > 0 && !s.Settings.Schema.UnknownLabels && s.Layout != "": // the file has no room to say so
			s.UnlabelledRows++
			continue
		case negative:
			s.NegativeRows++
			continue
		case b.Labels == nil || len(b.Labels[i]) == 0:
			s.UnlabelledRows++
			continue
		}
		for _, label := range b.Labels[i] {
			if s.Task == datasets.Regression {
				s.addTarget(label)
			} else if err := s.count(label); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *summary) count(label string) error {
	known := len(s.Classes)
	if s.Classes[label]++; len(s.Classes) == known {
		return nil
	}
	const advice = "if the label column holds ids or text, name another with --label; if it holds quantities, use --task regression; or else raise --max-classes"
	switch s.labelBytes += len(label); {
	case len(s.Classes) > s.maxClasses:
		return fmt.Errorf("the first %s have more classes than the limit of %s; %s", cli.Count(s.Rows, "row"), cli.Thousands(s.maxClasses), advice)
	case s.labelBytes/labelAllowance > max(s.maxClasses, defaultMaxClasses):
		return fmt.Errorf("the labels of the first %s take %v; %s", cli.Count(s.Rows, "row"), cli.Size(s.labelBytes), advice)
	}
	return nil
}

// manyNumbers is more classes than are commonly told apart by number alone.
const manyNumbers = 50

// mayBeQuantities reports whether the classes are many, and all numbers.
func (s *summary) mayBeQuantities() bool {
	for label := range s.Classes {
		if _, err := strconv.ParseFloat(label, 64); err != nil {
			return false
		}
	}
	return len(s.Classes) > manyNumbers
}

func (s *summary) print(env *cli.Env, name string) error {
	if env.JSON {
		return env.PrintJSON(s)
	}
	rows := []string{cli.Count(s.Rows, "row")}
	for _, part := range []struct {
		n    int
		what string
	}{{s.EmptyRows, "empty"}, {s.NegativeRows, "with none of the labels"}, {s.UnlabelledRows, "unlabelled"}, {s.SkippedRows, "more skipped"}} {
		if part.n > 0 {
			rows = append(rows, cli.Thousands(part.n)+" "+part.what)
		}
	}
	env.Printf("%s: %s\n", cli.Escape(name), strings.Join(rows, ", "))
	env.PrintClasses(s.Classes)
	if t := s.Targets; t != nil {
		env.Printf("targets: %s to %s, mean %s, standard deviation %s\n",
			option.Quantity(t.Min), option.Quantity(t.Max), option.Quantity(t.Mean), option.Quantity(t.StdDev))
	}
	env.Printf("features: %s, %.0f set in a mean row", cli.Count(s.Columns, "column"), float64(s.Nonzeros)/float64(max(s.Rows, 1)))
	if s.DistinctKeys != nil {
		env.Printf(", from about %s", cli.Count(*s.DistinctKeys, "distinct key"))
	}
	if s.Layout == featurefile.Packed {
		env.Printf(", packed")
	}
	env.Printf("\nsettings: %v\n", s.Settings)
	return nil
}
