package cli

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
)

// stdout remembers the first failed write to standard output.
type stdout struct {
	mu  sync.Mutex
	w   io.Writer
	err error
}

func (s *stdout) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil {
		return 0, s.err
	}
	n, err := s.w.Write(p)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	if err != nil {
		s.err = fmt.Errorf("standard output: cannot write: %w", err)
	}
	return n, s.err
}

func (s *stdout) failure() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.err
}

// closed reports whether a write found that the pipe's reader had gone.
func (s *stdout) closed() bool {
	const windowsBrokenPipe, windowsNoData = syscall.Errno(109), syscall.Errno(232)
	err := s.failure()
	return errors.Is(err, syscall.EPIPE) ||
		runtime.GOOS == "windows" && (errors.Is(err, windowsBrokenPipe) || errors.Is(err, windowsNoData))
}

// Output is a buffered file that appears whole or not at all, or standard
// output. The caller defers Abort, and calls Commit on success.
type Output struct {
	*bufio.Writer
	// Stdout says that this is standard output, which then has no room for
	// anything else. Terminal says that it is a terminal too.
	Stdout, Terminal bool

	env        *Env
	compressor io.WriteCloser
	file       *atomicfile.File
}

// IsStdout reports whether an output path leads to standard output, by any name.
func IsStdout(path string) bool {
	return path == "-" || path == "/dev/stdout" || path == "/dev/fd/1" || atomicfile.Shares(path, os.Stdout)
}

// Create opens a text output: "-" for standard output, or a file, which is
// compressed if its name ends in .gz or .zst. An output that is one of the
// inputs, given as on the command line, is a wrong call.
func (e *Env) Create(path string, inputs ...string) (*Output, error) {
	if path == "" {
		return nil, Usagef("the output's name is empty; name a file, or - for standard output")
	}
	if err := atomicfile.CheckOutput(path, inputs...); err != nil {
		return nil, Usage(err)
	}
	ext := compression(path)
	if ext == ".bz2" || ext == ".xz" {
		return nil, Usagef("%s: minfeat does not write %s; end the name in .gz or .zst, or in neither", path, ext)
	}
	if ext != "" {
		if err := e.checkBinary(path); err != nil {
			return nil, err
		}
	}
	o, w := &Output{env: e, Stdout: IsStdout(path)}, io.Writer(e.stdout)
	var err error
	if o.Terminal = o.Stdout && e.stdoutTerminal; !o.Stdout {
		if o.file, err = atomicfile.Create(path); err != nil {
			return nil, err
		}
		w = o.file
	}
	switch ext {
	case ".gz":
		o.compressor = gzip.NewWriter(w)
		w = o.compressor
	case ".zst":
		if o.compressor, err = zstd.NewWriter(w, zstd.WithEncoderConcurrency(1)); err != nil {
			o.Abort()
			return nil, err
		}
		w = o.compressor
	}
	const bufferSize = 64 << 10
	o.Writer = bufio.NewWriterSize(w, bufferSize)
	return o, nil
}

// CreateBinary is [Env.Create] for minfeat's own formats, which are neither
// compressed from outside nor sent to a terminal.
func (e *Env) CreateBinary(path string, inputs ...string) (*Output, error) {
	if err := e.checkBinary(path); err != nil {
		return nil, err
	}
	if ext := compression(path); ext != "" {
		return nil, Usagef("%s: this file is not compressed; leave %s off its name", path, ext)
	}
	return e.Create(path, inputs...)
}

// checkBinary refuses a place that is unfit for bytes other than text.
func (e *Env) checkBinary(path string) error {
	if IsStdout(path) && e.stdoutTerminal {
		return Usagef("standard output is a terminal, and this output is binary; name a file with -o, or use a pipe")
	}
	if messages, ok := e.stderr.(*os.File); ok && atomicfile.Shares(path, messages) {
		return Usagef("%s: standard error goes there too, and its messages would damage this binary output; send the two to different places", path)
	}
	return nil
}

// compression returns the ending of path if that promises a compressed file.
func compression(path string) string {
	switch ext := strings.ToLower(filepath.Ext(path)); ext {
	case ".gz", ".zst", ".bz2", ".xz":
		return ext
	}
	return ""
}

// Commit finishes the output. It fails if any write did. A file takes its place only
// once the whole command has succeeded, so that a run which fails can be repeated.
func (o *Output) Commit() error {
	defer o.Abort()
	if err := o.Flush(); err != nil {
		return err
	}
	if o.compressor != nil {
		if err := o.compressor.Close(); err != nil {
			return err
		}
	}
	if o.file == nil {
		return nil
	}
	if err := o.file.Finish(); err != nil {
		return err
	}
	o.env.finished = append(o.env.finished, o.file)
	o.file = nil // it is no longer Abort's to discard
	return nil
}

// settle puts the finished files in place, unless the command failed. A closed pipe
// only means that the reader wants no more of the summary, so those files are kept.
func (e *Env) settle(failure error) error {
	if len(e.finished) > 0 && e.stdout.closed() {
		failure = nil
	}
	for _, file := range e.finished {
		if failure == nil {
			failure = file.Commit()
		}
		file.Abort()
	}
	return failure
}

// Abort discards an unfinished file. It does nothing after Commit, or if o is nil.
func (o *Output) Abort() {
	if o != nil && o.file != nil {
		o.file.Abort()
	}
}
