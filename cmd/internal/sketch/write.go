package sketch

import (
	"errors"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/step/corpus"
)

// createOutput opens an output, or returns nil for an empty path. If it takes
// standard output, the summary goes to standard error.
func (c *command) createOutput(path string, inputs []string) (*cli.Output, error) {
	if path == "" {
		return nil, nil
	}
	out, err := c.Create(path, inputs...)
	c.YieldStdout(out)
	return out, err
}

// writer returns the function that writes the rows that keep accepts to out and
// commits it, or does nothing if out is nil. It is called before the first pass,
// so that what cannot be written is refused before the long work.
func (d *dataset) writer(out *cli.Output, name string) (func(keep func(row int) bool) error, error) {
	if out == nil {
		return func(func(int) bool) error { return nil }, nil
	}
	if err := d.checkName(name); err != nil {
		return nil, err
	}
	if err := d.CheckWritable(); errors.As(err, new(corpus.JoinError)) {
		return nil, cli.Usage(err)
	} else if err != nil {
		return nil, err
	}
	if d.IsFolder() {
		d.env.Notef("%s: the rows are files, so this lists the names of those chosen", name)
	}
	var escape func(string) string
	if out.Terminal {
		if d.IsTable() {
			return nil, cli.Usagef("standard output is a terminal, and %s is binary; name a file with -o, or use a pipe", d.Reader().Format())
		}
		escape = cli.Escape
	}
	return func(keep func(int) bool) error {
		if err := d.Write(out, keep, escape); err != nil {
			return err
		}
		return out.Commit()
	}, nil
}

// promises holds the formats that the ending of a name leads one to expect.
var promises = map[string][]string{
	".csv": {"csv", formatLines}, ".tsv": {"csv", formatLines}, ".json": {"json", "jsonl"}, ".jsonl": {"json", "jsonl"},
	".parquet": {"parquet"}, ".arrow": {"arrow"}, ".feather": {"arrow"},
}

// checkName refuses an output whose name asks for a conversion.
func (d *dataset) checkName(name string) error {
	ending := func(path string) string {
		return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst"))
	}
	format, promised := d.Reader().Format(), promises[ending(name)]
	if promised == nil || format == "" || slices.Contains(promised, format) || ending(name) == ending(d.name) {
		return nil
	}
	return cli.Usagef("%s: -o keeps the input's format (%s) and does not convert; end the name otherwise", name, format)
}
