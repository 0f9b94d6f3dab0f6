// Package corpus reads a list of rows, from files or from memory, as often as a
// job needs, and copies chosen rows in their files' own format. It serves packages
// dedup and match, and the sketch command.
//
// A first pass sketches the rows. What is said about single rows, or copied of
// them, comes from a second pass, so that their text is never held in memory.
package corpus

import (
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// Corpus is a list of rows, numbered from 0. A malformed row that
// Options.SkipBad lets pass has a number too. It is not safe for concurrent use.
type Corpus struct {
	schema   datasets.Schema
	progress Progress
	rows     []datasets.Row // if reader is nil
	abridged *indexfile.Header

	inputs  []string
	options datasets.Options
	reader  *datasets.Reader // of the first pass
	started bool             // whether rows have been taken from reader
	// Only for later passes: by path, a copy of each pipe and the state of each file.
	pipes map[string]*spool.File
	files map[string]fs.FileInfo

	numbered int  // rows, the malformed ones too
	counted  bool // whether numbered is known
}

// Progress is told of each long activity, which lasts until stop is called.
// poll, if not nil, says how far it has come.
type Progress func(activity string, poll func() (done, total int64)) (stop func())

// Passes says how often files will be read.
type Passes bool

// For ManyPasses, pipes are copied to temporary files.
const (
	OnePass    Passes = false
	ManyPasses Passes = true
)

// Open starts reading inputs, as [datasets.Open] does. progress may be nil. The
// caller closes the corpus.
func Open(inputs []string, options datasets.Options, p Passes, progress Progress) (*Corpus, error) {
	options.FirstRows = true // a row's number or time of arrival must not hide that it is a copy
	c := &Corpus{progress: progress, inputs: inputs, options: options, pipes: map[string]*spool.File{}, files: map[string]fs.FileInfo{}}
	var err error
	for i := 0; p == ManyPasses && i < len(inputs) && err == nil; i++ {
		err = c.hold(datasets.Path(inputs[i]))
	}
	if err == nil {
		c.reader, err = c.openReader(inputs, c.options.Schema)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	c.schema = c.reader.Schema()
	return c, nil
}

// InMemory returns the corpus of rows, which it does not copy.
func InMemory(schema datasets.Schema, rows []datasets.Row) *Corpus {
	return &Corpus{schema: schema, rows: rows, numbered: len(rows), counted: true}
}

// Texts returns a row for each text. Bytes that are not UTF-8 count as U+FFFD.
func Texts(texts []string) *Corpus {
	rows, fields := make([]datasets.Row, len(texts)), make([]datasets.Field, len(texts))
	for i, text := range texts {
		fields[i].Text = []byte(strings.ToValidUTF8(text, "\uFFFD"))
		rows[i] = datasets.Row{Weight: 1, Fields: fields[i : i+1 : i+1]}
	}
	return InMemory(datasets.Schema{Columns: []datasets.Column{{Name: "text", Kind: datasets.Text}}}, rows)
}

// hold makes an input ready to be read again. Opening it reports a missing one.
func (c *Corpus) hold(path string) error {
	pipe := c.options.Streams[path]
	switch {
	case c.pipes[path] != nil:
		return nil
	case pipe != nil:
	case path == "-":
		if pipe = c.options.Stdin; pipe == nil {
			pipe = os.Stdin
		}
	default:
		info, err := os.Stat(path)
		if err != nil || info.IsDir() {
			return nil
		}
		if info.Mode().IsRegular() {
			c.files[path] = info
			return nil
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer closeInput(file)
		pipe = file
	}
	copied, err := spool.New(pipe)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	c.pipes[path] = copied
	return nil
}

// closeInput closes what was only read, so that an error tells nothing.
func closeInput(c io.Closer) { _ = c.Close() }

// Close releases the files. A second call does nothing.
func (c *Corpus) Close() {
	if c.reader != nil {
		closeInput(c.reader)
	}
	for _, pipe := range c.pipes {
		closeInput(pipe)
	}
}

func (c *Corpus) openReader(inputs []string, schema *datasets.Schema) (*datasets.Reader, error) {
	options := c.options
	options.Schema, options.Streams = schema, map[string]io.Reader{}
	maps.Copy(options.Streams, c.options.Streams)
	for path, pipe := range c.pipes {
		options.Streams[path] = io.NewSectionReader(pipe, 0, pipe.Size())
	}
	return datasets.Open(inputs, options)
}

// Impose starts reading the files anew, with the columns of another schema.
func (c *Corpus) Impose(schema datasets.Schema) error {
	r, err := c.openReader(c.inputs, &schema)
	if err != nil {
		return err
	}
	closeInput(c.reader)
	c.options.Schema, c.schema, c.reader, c.started = &schema, r.Schema(), r, false
	return nil
}

// Schema returns the columns that the rows have.
func (c *Corpus) Schema() datasets.Schema { return c.schema }

// Sample returns some rows from the start.
func (c *Corpus) Sample() []datasets.Row {
	if c.reader != nil {
		return c.reader.Sample()
	}
	const sampleRows = 2000
	return c.rows[:min(len(c.rows), sampleRows)]
}

// Reader returns the reader of the first pass, for what it has to tell the user.
// It is nil for rows in memory.
func (c *Corpus) Reader() *datasets.Reader { return c.reader }

// Skipped returns the number of malformed rows in the files, after a pass.
func (c *Corpus) Skipped() (count int) {
	if c.reader != nil {
		count, _ = c.reader.Skipped()
	}
	return count
}

// Rows returns the number of the other rows, after a pass.
func (c *Corpus) Rows() int { return c.numbered - c.Skipped() }

// Begin announces a long activity to the corpus's [Progress].
func (c *Corpus) Begin(activity string, poll func() (done, total int64)) (stop func()) {
	if c.progress == nil {
		return func() {}
	}
	return c.progress(activity, poll)
}

func (c *Corpus) checkUnchanged() error {
	for path, before := range c.files {
		if now, err := os.Stat(path); err != nil || now.Size() != before.Size() || !now.ModTime().Equal(before.ModTime()) {
			return errChanged(path)
		}
	}
	return nil
}

func errChanged(name string) error {
	return fmt.Errorf("%s: the input changed while it was read; run the command again", name)
}
