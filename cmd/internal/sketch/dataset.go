package sketch

import (
	"context"
	"errors"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

const formatLines = "lines"

// dataset is inputs that are read as one list of rows, with messages for the user.
type dataset struct {
	*corpus.Corpus
	env  *cli.Env
	name string // of the first input
}

// open starts the first pass. If like is not nil, its columns are the ones read.
// The caller closes the data set.
func (c *command) open(inputs []string, like *datasets.Schema, p corpus.Passes) (*dataset, error) {
	options := c.input
	if like != nil {
		options.Schema = like
	}
	rows, err := corpus.Open(inputs, options, p, c.Progress)
	if err != nil {
		return nil, err
	}
	for _, line := range rows.Reader().Choices() {
		c.Notef("%s", line)
	}
	return &dataset{rows, c.Env, inputs[0]}, nil
}

// scan makes the first pass.
func scan[T any](ctx context.Context, d *dataset, newWorker func() corpus.Worker[T], emit func(T) error) error {
	return d.finish(corpus.Scan(ctx, d.Corpus, d.env.Threads, newWorker, emit))
}

// finish takes and returns the outcome of a first pass. If that reached the end
// of the input, it reports the reader's doubts and the skipped rows.
func (d *dataset) finish(err error) error {
	if err == nil || errors.Is(err, corpus.ErrAllMalformed) {
		d.env.ReportInput(d.Reader())
	}
	return err
}
