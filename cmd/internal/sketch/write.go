package sketch

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/format/subset"
	"github.com/minfeat/minfeat/internal/fsio/spool"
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

// filter says which rows, by their numbers, are written.
type filter func(row int) bool

// writer returns the function that writes some of d's rows to out and commits
// it, or does nothing if out is nil. It is called before the first pass, so that
// what cannot be written is refused before the long work.
func (d *dataset) writer(out *cli.Output, name string) (func(filter) error, error) {
	if out == nil {
		return func(filter) error { return nil }, nil
	}
	if err := cmp.Or(d.checkName(name), d.checkJoinable()); err != nil {
		return nil, err
	}
	write := d.cutText
	switch format := d.reader.Format(); {
	case format == formatFolder:
		d.env.Notef("%s: the rows are files, so this lists the names of those chosen", name)
		write = d.listFiles
	case format == formatParquet || format == formatArrow:
		if out.Terminal {
			return nil, cli.Usagef("standard output is a terminal, and %s is binary; name a file with -o, or use a pipe", format)
		}
		write = d.copyTable
	case format == formatJSON || len(d.inputs) > 1 || out.Terminal:
		write = d.joinText
	}
	return func(keep filter) error {
		if err := write(out, keep); err != nil {
			return err
		}
		return out.Commit()
	}, nil
}

// promises holds the formats that the ending of a name leads one to expect.
var promises = map[string][]string{
	".csv": {"csv", formatLines}, ".tsv": {"csv", formatLines}, ".json": {formatJSON, "jsonl"}, ".jsonl": {formatJSON, "jsonl"},
	".parquet": {formatParquet}, ".arrow": {formatArrow}, ".feather": {formatArrow},
}

// checkName refuses an output whose name asks for a conversion.
func (d *dataset) checkName(name string) error {
	ending := func(path string) string {
		return filepath.Ext(strings.TrimSuffix(strings.TrimSuffix(strings.ToLower(path), ".gz"), ".zst"))
	}
	format, promised := d.reader.Format(), promises[ending(name)]
	if promised == nil || format == "" || slices.Contains(promised, format) || ending(name) == ending(d.inputs[0]) {
		return nil
	}
	return cli.Usagef("%s: -o keeps the input's format (%s) and does not convert; end the name otherwise", name, format)
}

// checkJoinable refuses inputs that cannot become one file without loss.
func (d *dataset) checkJoinable() error {
	const advice = "write each on its own, with the others as --against"
	first := d.reader
	for i := 1; i < len(d.inputs); i++ {
		r, err := d.openLike(d.inputs[i])
		if err != nil {
			return err
		}
		format, preamble := cmp.Or(r.Format(), first.Format()), r.Preamble()
		closeInput(r)
		label := func(input string) string { return strings.TrimSuffix(input, datasets.Path(input)) }
		switch names := d.inputs[0] + " and " + d.inputs[i]; {
		case format != first.Format() || r.Format() != "" && !bytes.Equal(bytes.TrimSpace(preamble), bytes.TrimSpace(first.Preamble())):
			return cli.Usagef("%s differ in format or header, so -o cannot join them; %s", names, advice)
		case format == formatParquet || format == formatArrow:
			return cli.Usagef("-o cannot join the tables %s; %s", names, advice)
		case format != formatFolder && label(d.inputs[0]) != label(d.inputs[i]):
			return cli.Usagef("%s would lose their labels if -o joined them; %s", names, advice)
		}
	}
	return nil
}

// openLike opens one input alone, with the columns of the whole.
func (d *dataset) openLike(input string) (*datasets.Reader, error) {
	alone := *d
	alone.options.Schema = new(d.reader.Schema())
	return alone.openReader([]string{input})
}

// content calls use with the bytes of d's only input: as a stream with any
// compression undone, and as they are stored.
func (d *dataset) content(use func(plain *decode.Plain, stored *io.SectionReader) error) error {
	path := datasets.Path(d.inputs[0])
	var stored *io.SectionReader
	if pipe := d.pipes[path]; pipe != nil {
		stored = pipe.SectionReader
	} else {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer closeInput(file)
		stored = io.NewSectionReader(file, 0, d.files[path].Size())
	}
	plain, err := decode.Decompress(io.NewSectionReader(stored, 0, stored.Size()))
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer plain.Release()
	return use(plain, io.NewSectionReader(stored, 0, stored.Size()))
}

// cutText copies one text file but for the lines of the rows that are not kept.
func (d *dataset) cutText(out *cli.Output, keep filter) error {
	return d.content(func(plain *decode.Plain, _ *io.SectionReader) error {
		text, err := subset.NewText(out, plain, d.options.Encoding)
		if err != nil {
			return err
		}
		err = d.again(func(number int, row *datasets.Row) error {
			if keep(number) {
				return nil
			}
			return text.Drop(row.Line, row.Source)
		})
		if err != nil {
			return err
		}
		return text.Finish()
	})
}

// joinText writes the header and the kept rows in UTF-8, each on a new line.
func (d *dataset) joinText(out *cli.Output, keep filter) error {
	// A write that fails makes all later ones fail, and Commit reports it.
	write := func(text []byte) {
		if !out.Terminal {
			_, _ = out.Write(text)
			return
		}
		for i, line := range strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n") {
			_, _ = out.WriteString(strings.Repeat("\n", min(i, 1)) + cli.Escape(line))
		}
	}
	start, between, end := d.reader.Preamble(), []byte("\n"), []byte("\n")
	if d.reader.Format() == formatJSON {
		start, between, end = []byte("[\n"), []byte(",\n"), []byte("\n]\n")
	}
	write(start)
	written := false
	err := d.again(func(number int, row *datasets.Row) error {
		if keep(number) {
			if written {
				write(between)
			}
			write(row.Source)
			written = true
		}
		return nil
	})
	if !written {
		end = end[1:]
	}
	write(end)
	return err
}

// listFiles writes the path of each kept file on a line, as tar -T reads them.
func (d *dataset) listFiles(out *cli.Output, keep filter) error {
	return d.again(func(number int, row *datasets.Row) error {
		name := row.File
		switch {
		case !keep(number):
			return nil
		case out.Terminal:
			name = cli.Escape(name)
		case strings.ContainsAny(name, "\r\n"):
			return fmt.Errorf("%q: a name with a line break cannot go in a list of files; rename the file", name)
		case strings.ContainsAny(name[:1], "-=+@"):
			name = "./" + name // neither an option nor a formula
		}
		_, err := out.WriteString(name + "\n")
		return err
	})
}

func (d *dataset) copyTable(out *cli.Output, keep filter) error {
	copyRows := subset.Parquet
	if d.reader.Format() == formatArrow {
		copyRows = subset.Arrow
	}
	defer d.env.Progress("writing", nil)()
	return d.content(func(plain *decode.Plain, stored *io.SectionReader) error {
		if plain.Compressed {
			whole, err := spool.New(plain)
			if err != nil {
				return err
			}
			defer closeInput(whole)
			stored = whole.SectionReader
		}
		seen := 0
		err := copyRows(out, stored, func(row int) bool {
			seen = max(seen, row+1)
			return row < d.numbered && keep(row)
		})
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", d.inputs[0], err)
		case seen != d.numbered:
			return errChanged(d.inputs[0])
		}
		return d.checkUnchanged()
	})
}
