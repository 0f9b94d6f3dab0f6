package predict

import (
	"os"
	"slices"

	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
)

// open opens the inputs of a job. A report can do without labels, but reads any that it
// finds as --score does. That takes opening the input again, which a pipe does not allow.
func (c *command) open(inputs []string, origin *source.Origin) (*source.Source, error) {
	src, err := c.flags.Open(inputs, origin)
	if err != nil || !c.score || c.needsLabels() || slices.ContainsFunc(inputs, isPipe) {
		return src, err
	}
	c.flags.Input.Unlabelled = false
	labelled, err := c.flags.Open(inputs, origin)
	isLabel := func(string) bool { return true }
	classes := c.layout.Model.Labels()
	isClass := func(label string) bool { return slices.Contains(classes, label) }
	// --score also guesses a label column of another name, which its cells must bear out.
	if src.Raw == nil || hasLabel(src, isLabel) || err == nil && hasLabel(labelled, isClass) {
		src.Close()
		return labelled, err
	}
	labelled.Close()
	c.flags.Input.Unlabelled = true
	return src, nil
}

// hasLabel reports whether one of the first raw rows of src has a label that is accepted.
func hasLabel(src *source.Source, accepts func(string) bool) bool {
	return slices.ContainsFunc(src.Raw.Sample(), func(row datasets.Row) bool { return slices.ContainsFunc(row.Labels, accepts) })
}

func (c *command) needsLabels() bool { return !c.flags.Input.Unlabelled }

func isPipe(input string) bool {
	path := datasets.Path(input)
	info, err := os.Stat(path)
	return path == "-" || err == nil && !info.IsDir() && !info.Mode().IsRegular()
}
