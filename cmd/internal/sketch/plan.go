package sketch

import (
	"os"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
)

// The times of steps in nanoseconds, measured on text. Only their ratios matter.
const (
	sketchingByte, sketchingRow = 12, 500
	rereadingByte               = 1.5
	comparingRow, sortingRow    = 1500, 1800
	matchingRow                 = 40_000
	indexByte                   = 2 // to load or to save
)

// extent is the size of a data set, as plain text.
type extent struct{ rows, bytes float64 }

// extent is an estimate for the progress bar. It takes a pipe for a file of 100 MB.
func (d *dataset) extent() extent {
	if d == nil || d.Reader() == nil || !d.env.ShowsProgress() {
		return extent{}
	}
	if rows, bytes, known := d.Reader().Size(); known {
		return extent{float64(rows), float64(bytes)}
	}
	return extent{1e5, 1e8}
}

func (x extent) sketching(activity string) cli.Step {
	return cli.Step{Activity: activity, Cost: sketchingByte*x.bytes + sketchingRow*x.rows}
}

func (x extent) rereading(activity string) cli.Step {
	return cli.Step{Activity: activity, Cost: rereadingByte * x.bytes}
}

// matching is the step in which queries are looked up, under the name that the corpus gives it.
func (x extent) matching(again bool) cli.Step {
	step := cli.Step{Activity: "reading", Cost: matchingRow * x.rows}
	if again {
		step.Activity = "reading again"
	}
	return step
}

// writing is the step of -o, under the name that the corpus gives it.
func (d *dataset) writing(x extent) cli.Step {
	if d.IsTable() {
		return x.rereading("writing")
	}
	return x.rereading("reading again")
}

// planLoading is for the time before the input is opened, which needs the index's columns.
func (c *deduplicate) planLoading(inputs []string, saved *savedIndex) {
	var input extent
	for _, path := range inputs {
		if info, err := os.Stat(datasets.Path(path)); err == nil {
			input.bytes += float64(info.Size())
		}
	}
	loading := indexByte * float64(saved.size)
	c.Plan(cli.Step{Activity: "loading", Cost: loading}, cli.Step{Activity: "sorting", Cost: loading}, input.sketching("reading"))
}

// plan lists the steps that follow the opening of d. reference and saved may be nil.
func (c *deduplicate) plan(d, reference *dataset, saved *savedIndex, savedRows int) {
	input, indexed := d.extent(), reference.extent()
	var steps []cli.Step
	add := func(when bool, step cli.Step) {
		if when {
			steps = append(steps, step)
		}
	}
	add(reference != nil, indexed.sketching("reading"))
	if saved != nil {
		indexed = extent{float64(savedRows), float64(saved.size)}
	}
	add(c.against != nil, cli.Step{Activity: "sorting", Cost: sortingRow * indexed.rows})
	add(true, input.sketching("reading"))
	add(c.against == nil, cli.Step{Activity: "comparing", Cost: comparingRow * input.rows})
	if c.saveIndex != "" && (c.against == nil || c.add) {
		add(true, input.sketching("reading again"))
		indexed.bytes += input.bytes
	}
	add(c.saveIndex != "", cli.Step{Activity: "saving", Cost: indexByte * indexed.bytes})
	add(c.output != "", d.writing(input))
	add(c.output == "" || c.JSON, input.rereading("reading again"))
	c.Plan(steps...)
}
