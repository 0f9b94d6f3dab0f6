package datasets

import (
	"errors"
	"io"
	"os"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/folder"
	"github.com/minfeat/minfeat/datasets/internal/survey"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
)

// input is one of the arguments to Open.
type input struct {
	*table.Input
	stream io.Reader    // read in place of the path, if set
	piped  bool         // it can be read only once, and a read may stall
	size   int64        // of a regular file
	tape   *survey.Tape // of a pipe; it is then the stream
	pipe   *namedPipe   // what the tape reads, if that is not the caller's to close
	again  bool         // this is a second reading, which must not move the first
}

// Path returns the file or folder that an argument of [Open] names: the
// argument itself, or PATH for LABEL=PATH.
func Path(input string) string { return parseInput(input).Path }

// parseInput takes an argument as LABEL=PATH only if no file has that name.
func parseInput(arg string) *input {
	in := &input{Input: &table.Input{Name: arg, Path: arg}}
	if label, path, ok := strings.Cut(arg, "="); ok && label != "" && path != "" {
		if _, err := os.Lstat(arg); err != nil {
			in.Label, in.Name, in.Path = strings.TrimSpace(label), path, path
		}
	}
	if in.Path == "-" {
		in.Name = "stdin"
	}
	return in
}

// addInputs checks that every input exists before any is read.
func (r *Reader) addInputs(args []string) error {
	if len(args) == 0 {
		return errors.New("no input; name a file, a folder or - for standard input")
	}
	sized, streams := true, map[string]bool{}
	for _, arg := range args {
		in := parseInput(arg)
		in.Opt, in.Log, in.Done = r.private, &r.log, &r.done
		if in.stream = r.opt.stream(in.Path); in.stream != nil {
			r.inputs = append(r.inputs, in)
			if streams[in.Path] {
				return table.At(in.Name, 0, errors.New("a stream can be read only once"))
			}
			sized, r.piped, in.piped, streams[in.Path] = false, true, true, true
			continue
		}
		if files := folder.Parts(in.Input); files != nil {
			for _, file := range files {
				part := &input{Input: file}
				if info, err := os.Stat(file.Path); err == nil { // otherwise opening it reports the fault
					part.size, part.piped = info.Size(), !info.Mode().IsRegular()
				}
				r.inputs, r.piped = append(r.inputs, part), r.piped || part.piped
			}
			sized = false
			continue
		}
		r.inputs = append(r.inputs, in)
		info, err := os.Stat(in.Path)
		if err != nil {
			return table.At(in.Name, 0, err)
		}
		sized = sized && info.Mode().IsRegular()
		in.size, in.piped = info.Size(), !info.Mode().IsRegular() && !info.IsDir()
		r.piped, r.total = r.piped || in.piped, r.total+in.size
	}
	if !sized {
		r.total = 0
	}
	return nil
}

// stream returns what is read in place of path, or nil.
func (o *Options) stream(path string) io.Reader {
	if r := o.Streams[path]; r != nil || path != "-" {
		return r
	}
	if o.Stdin != nil {
		return o.Stdin
	}
	return os.Stdin
}

func (in *input) open() (table.Table, error) {
	if in.stream == nil && folder.Is(in.Path) {
		in.Found = "folder"
		return folder.Open(in.Input)
	}
	src, err := in.openContent()
	if err != nil {
		return nil, err
	}
	t, err := openFormat(in.Input, src)
	if err != nil {
		_ = src.Close() // nothing was written, and err says more
	}
	return t, err
}

func (in *input) openContent() (*table.Content, error) {
	src := new(table.Content)
	raw, closeRaw := in.stream, in.pipe.close
	if raw == nil {
		f, err := os.Open(in.Path)
		if err != nil {
			return nil, err
		}
		raw, closeRaw = f, f.Close
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			if src.File, src.Size = f, info.Size(); in.again { // two opens of /dev/stdin may share an offset
				raw = io.NewSectionReader(f, 0, src.Size)
			}
		}
	}
	plain, err := decode.DecompressWithin(countingReader{raw, in.Done}, in.Opt.Limits.Window)
	if err != nil {
		return nil, errors.Join(err, closeRaw())
	}
	if plain.Compressed {
		src.File = nil
	}
	src.Reader = plain.Reader
	src.Close = func() error {
		plain.Release()
		return closeRaw()
	}
	return src, nil
}

// record makes a pipe keep its first bytes for a second reading.
func (in *input) record(limit int) {
	if !in.piped || in.tape != nil {
		return
	}
	if in.stream == nil {
		in.pipe = &namedPipe{path: in.Path}
		in.stream = in.pipe
	}
	in.tape = survey.NewTape(in.stream, limit)
	in.stream = in.tape
}

// namedPipe opens a path at its first read.
type namedPipe struct {
	path string
	file *os.File
}

func (p *namedPipe) Read(b []byte) (n int, err error) {
	if p.file == nil {
		if p.file, err = os.Open(p.path); err != nil {
			return 0, err
		}
	}
	return p.file.Read(b)
}

// close does nothing if p is nil or was never read.
func (p *namedPipe) close() error {
	if p == nil || p.file == nil {
		return nil
	}
	return p.file.Close()
}

type countingReader struct {
	r io.Reader
	n *atomic.Int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	c.n.Add(int64(n))
	return n, err
}
