package sketch

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/parallel"
)

// The formats that are treated apart, as [datasets.Reader.Format] names them.
const (
	formatLines   = "lines"
	formatJSON    = "json"
	formatFolder  = "folder"
	formatParquet = "parquet"
	formatArrow   = "arrow"
)

// dataset is inputs that are read as one list of rows, numbered from 0. A
// malformed row that --skip-bad lets pass has a number too.
//
// A first pass sketches the rows. What is said about single rows, or copied of
// them, comes from a second pass, so that their text is never held in memory.
type dataset struct {
	env     *cli.Env
	inputs  []string
	options datasets.Options
	reader  *datasets.Reader // of the first pass
	// Only for a second pass: by path, a copy of each pipe and the state of each file.
	pipes map[string]*spool.File
	files map[string]fs.FileInfo

	numbered int // rows of the first pass, the malformed ones too
	skipped  int
}

type passes bool

const (
	onePass   passes = false
	twoPasses passes = true
)

// open starts the first pass. If like is not nil, its columns are the ones read.
// The caller closes the data set.
func (c *command) open(inputs []string, like *dataset, p passes) (*dataset, error) {
	d := &dataset{env: c.Env, inputs: inputs, options: c.input, pipes: map[string]*spool.File{}, files: map[string]fs.FileInfo{}}
	if like != nil {
		d.options.Schema = new(like.reader.Schema())
	}
	var err error
	for i := 0; p == twoPasses && i < len(inputs) && err == nil; i++ {
		err = d.hold(datasets.Path(inputs[i]))
	}
	if err == nil {
		d.reader, err = d.openReader(inputs)
	}
	if err != nil {
		d.close()
		return nil, err
	}
	for _, line := range d.reader.Choices() {
		c.Notef("%s", line)
	}
	return d, nil
}

// hold makes an input ready to be read again. Opening it reports a missing one.
func (d *dataset) hold(path string) (err error) {
	pipe := os.Stdin
	if path != "-" {
		info, err := os.Stat(path)
		if err != nil || info.IsDir() || d.pipes[path] != nil {
			return nil
		}
		if info.Mode().IsRegular() {
			d.files[path] = info
			return nil
		}
		if pipe, err = os.Open(path); err != nil {
			return err
		}
		defer closeInput(pipe)
	}
	copied, err := spool.New(pipe)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	d.pipes[path] = copied
	return nil
}

// closeInput closes what was only read, so that an error tells nothing.
func closeInput(c io.Closer) { _ = c.Close() }

func (d *dataset) close() {
	if d.reader != nil {
		closeInput(d.reader)
	}
	for _, pipe := range d.pipes {
		closeInput(pipe)
	}
}

func (d *dataset) openReader(inputs []string) (*datasets.Reader, error) {
	options := d.options
	options.Streams = map[string]io.Reader{}
	for path, pipe := range d.pipes {
		options.Streams[path] = io.NewSectionReader(pipe, 0, pipe.Size())
	}
	return datasets.Open(inputs, options)
}

// rows returns the number of well-formed rows, after the first pass.
func (d *dataset) rows() int { return d.numbered - d.skipped }

// worker gathers what one goroutine makes of rows.
type worker[T any] interface {
	// add is called for malformed rows too, which have no fields.
	add(*datasets.Row) error
	// take returns the result for the rows since the last call.
	take() T
}

// scan makes the first pass. It calls newWorker and, in input order, emit on the
// caller's goroutine.
func scan[T any](ctx context.Context, d *dataset, newWorker func() worker[T], emit func(T) error) error {
	type result struct {
		value T
		rows  int
	}
	stop := d.env.Progress("reading", d.reader.Progress)
	err := parallel.Map(ctx, d.reader, d.env.Threads, func() parallel.Worker[datasets.Chunk, result] {
		w := newWorker()
		return func(c *datasets.Chunk, send func(result) error) error {
			rows := 0
			if err := c.Each(func(row *datasets.Row) error { rows++; return w.add(row) }); err != nil {
				return err
			}
			return send(result{w.take(), rows})
		}
	}, func(r result) error {
		d.numbered += r.rows
		return emit(r.value)
	})
	stop()
	if err != nil {
		return err
	}
	d.env.ReportInput(d.reader)
	if d.skipped, _ = d.reader.Skipped(); d.skipped > 0 && d.rows() == 0 {
		return fmt.Errorf("%s: every row is malformed; check --format", d.inputs[0])
	}
	return nil
}

// again makes a second pass, and calls fn for each row with its number.
func (d *dataset) again(fn func(number int, row *datasets.Row) error) error {
	r, err := d.openReader(d.inputs)
	if err != nil {
		return err
	}
	defer closeInput(r)
	defer d.env.Progress("reading again", r.Progress)()
	number := 0
	for c := new(datasets.Chunk); ; {
		if err := r.Next(c); err == io.EOF {
			break
		} else if err != nil {
			return err
		}
		err := c.Each(func(row *datasets.Row) error {
			if number++; number > d.numbered {
				return errChanged(row.File)
			}
			return fn(number-1, row)
		})
		if err != nil {
			return err
		}
	}
	if number != d.numbered {
		return errChanged(d.inputs[0])
	}
	return d.checkUnchanged()
}

func (d *dataset) checkUnchanged() error {
	for path, before := range d.files {
		if now, err := os.Stat(path); err != nil || now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime()) {
			return errChanged(path)
		}
	}
	return nil
}

func errChanged(name string) error {
	return fmt.Errorf("%s: the input changed while it was read; run the command again", name)
}
