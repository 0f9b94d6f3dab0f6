package predict

import (
	"cmp"
	"errors"
	"io"
	"os"

	"github.com/minfeat/minfeat/cmd/internal/answers"
	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/source"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
)

// shownFaults is how many malformed lines are warned of. A parent that never
// reads standard error would otherwise block the stream once that pipe is full.
const shownFaults = 10

// flushingReader sends the answers so far before each read, which may wait. Lines
// that arrive together are thus answered with one write.
type flushingReader struct {
	io.Reader
	flush func() error
}

func (r flushingReader) Read(p []byte) (int, error) {
	if err := r.flush(); err != nil {
		return 0, err
	}
	return r.Reader.Read(p)
}

// answerLines writes one line for each line of the input, on one goroutine.
func (c *command) answerLines(path string, origin *source.Origin, out *answers.File) error {
	in, name := os.Stdin, "stdin"
	if path != "-" {
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close() //nolint:errcheck // only read from
		in, name = file, path
	}
	opt := c.flags.Input
	opt.Schema, out.Stream = &origin.Settings.Schema, true
	lines, err := datasets.NewLineReader(flushingReader{in, out.Flush}, name, opt)
	if err != nil {
		return cli.Usage(err)
	}
	c.layout.Doubts = true
	s := &stream{command: c, lines: lines, out: out, watch: c.newWatch(name), warned: map[string]bool{}}
	for err == nil {
		err = s.answer()
	}
	s.watch.endWindow()
	if s.warn(); s.faults > shownFaults {
		c.Warnf("%s had no answer in all", cli.Count(s.faults, "malformed line"))
	}
	if err == io.EOF {
		err = nil
	}
	return cmp.Or(err, out.Commit())
}

type stream struct {
	*command
	lines  *datasets.LineReader
	out    *answers.File
	worker *worker
	watch  *watch
	// bound says that the worker's layout has the columns of the input.
	bound  bool
	faults int
	warned map[string]bool
}

// answer reads a line and answers it.
func (s *stream) answer() error {
	row, err := s.lines.Next()
	_, malformed := errors.AsType[*datasets.Error](err)
	if err != nil && err != datasets.ErrHeader && !malformed {
		return err
	}
	// Which columns --keep means is settled by the first line that can be read.
	if s.worker == nil || !s.bound && !malformed {
		s.layout.ID, s.layout.Kept, s.bound = s.lines.Schema().ID, s.lines.Kept(), !malformed
		if err := s.out.Start(s.layout); err != nil {
			return err
		}
		s.worker = newWorker(s.out, &s.layout)
		s.warn()
	}
	switch {
	case err == nil:
		err = cmp.Or(s.worker.addRaw(row, s.lines.UnknownKeys()...), s.watch.add(row))
	case malformed:
		if !errors.Is(err, datasets.ErrNoRow) {
			if s.faults++; s.faults <= shownFaults {
				s.Warnf("%s", option.WithFlags(err))
			}
		}
		err = s.worker.skip(err)
	default:
		s.worker.AddHeader()
		err = nil
	}
	if err != nil {
		return err
	}
	return s.out.Write(s.worker.Take())
}

// warn passes on the reader's doubts, each once.
func (s *stream) warn() {
	for _, warning := range s.lines.Warnings() {
		if !s.warned[warning] {
			s.warned[warning] = true
			s.Warnf("%s", warning)
		}
	}
}
