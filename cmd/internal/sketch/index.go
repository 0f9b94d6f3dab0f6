package sketch

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
)

// savedIndex is an input that holds an index.
type savedIndex struct {
	name   string
	file   *os.File
	reader io.Reader
	done   atomic.Int64
	size   int64 // 0 for a pipe
}

func (s *savedIndex) Read(p []byte) (int, error) {
	n, err := s.reader.Read(p)
	s.done.Add(int64(n))
	return n, err
}

// close does nothing if s is nil or closed.
func (s *savedIndex) close() {
	if s != nil && s.file != os.Stdin {
		_ = s.file.Close() // it is only read
	}
}

// findIndex returns the saved index that --against names, or nil if it names rows.
// A pipe of rows is passed on to the reader, since its first bytes have been taken.
func (c *command) findIndex(inputs, against []string) (*savedIndex, error) {
	for _, input := range slices.Concat(inputs, against) {
		path := datasets.Path(input)
		info, err := os.Stat(path)
		regular, alone := err == nil && info.Mode().IsRegular(), len(against) == 1 && against[0] == input && input == path
		if !regular && (!alone || path != "-" && (err != nil || info.IsDir())) {
			continue // the reader will report any fault
		}
		s := &savedIndex{name: path, file: os.Stdin}
		if path != "-" {
			if s.file, err = os.Open(path); err != nil {
				return nil, err
			}
		}
		buffered := bufio.NewReader(s.file)
		start, _ := buffered.Peek(8) // a later read meets the same error
		s.reader = buffered
		switch {
		case dedup.IsIndex(start) && alone && !slices.Contains(inputs, input):
			if regular {
				s.size = info.Size()
			}
			return s, nil
		case dedup.IsIndex(start):
			s.close()
			return nil, cli.Usagef("%s is a saved index, which can only be the one input of --against; dedup --add puts more rows in it", path)
		case regular:
			s.close()
		default:
			c.input.Streams = map[string]io.Reader{path: buffered}
		}
	}
	return nil, nil
}

// loadIndex reads a saved index, and takes its options for the command's own.
func (c *deduplicate) loadIndex(ctx context.Context, s *savedIndex, thresholdGiven bool) (*dedup.Index, error) {
	defer s.close() // before it may be replaced, which Windows allows no open file
	defer c.Progress("loading", func() (int64, int64) { return s.done.Load(), s.size })()
	o := c.options
	if !thresholdGiven {
		o.Threshold = 0
	}
	index, err := dedup.ReadIndex(ctx, s, o)
	if err == nil && c.keys.values == exactValues && index.Options().Present {
		index.Close()
		err = &features.MismatchError{Setting: "values", This: presentValues, Other: exactValues}
	}
	if m, ok := errors.AsType[*features.MismatchError](err); ok {
		flag := "--" + strings.ReplaceAll(m.Setting, "_", "-")
		return nil, cli.Usagef("%s is %s, but %s was saved with %s, which gives other keys; drop the flag, or save the index again with it", flag, m.Other, s.name, m.This)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", s.name, err)
	}
	c.options = index.Options()
	return index, nil
}

// createIndex opens the output of --save-index, or returns nil without that flag.
// It may replace the saved index, which is read whole before.
func (c *deduplicate) createIndex(inputs []string, saved *savedIndex) (*cli.Output, error) {
	switch {
	case c.saveIndex == "":
		return nil, nil
	case cli.IsStdout(c.saveIndex) && c.output == "" && !c.JSON:
		return nil, cli.Usagef("--save-index and the listing of clusters would share standard output; name a file")
	case saved == nil:
		inputs = slices.Concat(inputs, c.against)
	}
	out, err := c.CreateBinary(c.saveIndex, inputs...)
	c.YieldStdout(out)
	return out, err
}

// writeIndex fills out with the index of --against, which d joins under --add, or
// else with that of d.
func (c *deduplicate) writeIndex(ctx context.Context, out *cli.Output, index *dedup.Index, d *dataset) (rows int, err error) {
	if index == nil {
		if index, err = dedup.NewIndex(ctx, d.data(), c.options); err != nil {
			return 0, err
		}
		defer index.Close()
	} else if c.add {
		if err := index.Add(ctx, d.data()); err != nil {
			return 0, err
		}
	}
	defer c.Progress("saving", nil)()
	if err := index.Write(out); err != nil {
		return 0, err
	}
	return index.Len(), out.Flush()
}
