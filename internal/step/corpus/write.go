package corpus

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/corpus/internal/subset"
)

// The formats that are treated apart, as [datasets.Reader.Format] names them.
const (
	formatJSON    = "json"
	formatFolder  = "folder"
	formatParquet = "parquet"
	formatArrow   = "arrow"
)

// IsFolder reports whether each row is a file.
func (c *Corpus) IsFolder() bool { return c.reader.Format() == formatFolder }

// IsTable reports whether the rows are stored in a binary table.
func (c *Corpus) IsTable() bool {
	return c.reader.Format() == formatParquet || c.reader.Format() == formatArrow
}

// filter says which rows, by their numbers, are written.
type filter = func(row int) bool

// output remembers its first failed write, which Flush reports.
type output struct {
	*bufio.Writer
	escape func(line string) string
}

// Write copies the rows that keep accepts to w, in the files' own format. The
// caller has called [Corpus.CheckWritable]. escape, if not nil, makes each line of
// text safe for a terminal.
func (c *Corpus) Write(w io.Writer, keep func(row int) bool, escape func(line string) string) error {
	write := c.cutText
	parts, _ := c.reader.Parts()
	switch {
	case c.IsFolder():
		write = c.listFiles
	case c.IsTable():
		write = c.copyTable
	case c.reader.Format() == formatJSON || len(c.inputs) > 1 || parts > 0 || escape != nil:
		write = c.joinText
	}
	out := output{bufio.NewWriter(w), escape}
	if err := write(out, keep); err != nil {
		return err
	}
	return out.Flush()
}

// JoinError says why several inputs cannot become one file.
type JoinError struct{ cause error }

func (e JoinError) Error() string { return e.cause.Error() }

// Unwrap returns the error that names the options.
func (e JoinError) Unwrap() error { return e.cause }

// What a Go caller does in place of the command's flags.
var (
	writing = option.Name{Go: "Write", Flag: "-o"}
	against = option.Name{Go: "an Index", Flag: "--against"}
)

func cannotJoin(format string, args ...any) error {
	return JoinError{option.Errorf("%w; write each on its own, with the others as %s", option.Errorf(format, args...), against)}
}

// CheckWritable refuses, with a [JoinError], inputs that cannot become one file without loss.
func (c *Corpus) CheckWritable() error {
	if c.reader == nil {
		return errors.New("rows in memory have no file format to be written in; pick the kept ones from their slice")
	}
	first := c.reader
	if parts, partitioned := first.Parts(); partitioned || parts > 1 || parts == 1 && c.IsTable() {
		return cannotJoin("%s cannot write the tables in a folder or an archive as one file", writing)
	}
	for i := 1; i < len(c.inputs); i++ {
		r, err := c.openReader(c.inputs[i:i+1], &c.schema)
		if err != nil {
			return err
		}
		format, preamble := cmp.Or(r.Format(), first.Format()), r.Preamble()
		closeInput(r)
		label := func(input string) string { return input[:max(0, strings.LastIndex(input, datasets.Path(input)))] }
		switch names := c.inputs[0] + " and " + c.inputs[i]; {
		case format != first.Format() || r.Format() != "" && !bytes.Equal(bytes.TrimSpace(preamble), bytes.TrimSpace(first.Preamble())):
			return cannotJoin("%s differ in format or header, so %s cannot join them", names, writing)
		case format == formatParquet || format == formatArrow:
			return cannotJoin("%s cannot join the tables %s", writing, names)
		case format != formatFolder && label(c.inputs[0]) != label(c.inputs[i]):
			return cannotJoin("%s would lose their labels if %s joined them", names, writing)
		}
	}
	return nil
}

// content calls use with the bytes of the only input: as a stream with any
// compression undone, and as they are stored.
func (c *Corpus) content(use func(plain *decode.Plain, stored *io.SectionReader) error) error {
	path := datasets.Path(c.inputs[0])
	var stored *io.SectionReader
	if pipe := c.pipes[path]; pipe != nil {
		stored = pipe.SectionReader
	} else {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer closeInput(file)
		stored = io.NewSectionReader(file, 0, c.files[path].Size())
	}
	plain, err := decode.DecompressWithin(io.NewSectionReader(stored, 0, stored.Size()), c.options.Limits.Window)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer plain.Release()
	return use(plain, io.NewSectionReader(stored, 0, stored.Size()))
}

// cutText copies one text file but for the lines of the rows that are not kept.
func (c *Corpus) cutText(out output, keep filter) error {
	return c.content(func(plain *decode.Plain, _ *io.SectionReader) error {
		text, err := subset.NewText(out, plain, c.options.Encoding)
		if err != nil {
			return err
		}
		err = c.Each(func(number int, row *datasets.Row) error {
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
func (c *Corpus) joinText(out output, keep filter) error {
	// A write that fails makes all later ones fail, and Flush reports it.
	write := func(text []byte) {
		if out.escape == nil {
			_, _ = out.Write(text)
			return
		}
		for i, line := range strings.Split(strings.ReplaceAll(string(text), "\r\n", "\n"), "\n") {
			_, _ = out.WriteString(strings.Repeat("\n", min(i, 1)) + out.escape(line))
		}
	}
	start, between, end := c.reader.Preamble(), []byte("\n"), []byte("\n")
	if c.reader.Format() == formatJSON {
		start, between, end = []byte("[\n"), []byte(",\n"), []byte("\n]\n")
	}
	write(start)
	written := false
	err := c.Each(func(number int, row *datasets.Row) error {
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
func (c *Corpus) listFiles(out output, keep filter) error {
	return c.Each(func(number int, row *datasets.Row) error {
		name := row.File
		switch {
		case !keep(number):
			return nil
		case out.escape != nil:
			name = out.escape(name)
		case strings.ContainsAny(name, "\r\n"):
			return fmt.Errorf("%q: a name with a line break cannot go in a list of files; rename the file", name)
		case strings.ContainsAny(name[:1], "-=+@"):
			name = "./" + name // neither an option nor a formula
		}
		_, err := out.WriteString(name + "\n")
		return err
	})
}

func (c *Corpus) copyTable(out output, keep filter) error {
	copyRows := subset.Parquet
	if c.reader.Format() == formatArrow {
		copyRows = subset.Arrow
	}
	defer c.Begin("writing", nil)()
	return c.content(func(plain *decode.Plain, stored *io.SectionReader) error {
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
			return (!c.counted || row < c.numbered) && keep(row)
		})
		switch {
		case err != nil:
			return fmt.Errorf("%s: %w", c.inputs[0], err)
		case c.counted && seen != c.numbered:
			return errChanged(c.inputs[0])
		}
		return c.checkUnchanged()
	})
}
