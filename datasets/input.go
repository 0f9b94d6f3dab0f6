package datasets

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/archive"
	"github.com/minfeat/minfeat/datasets/internal/csv"
	"github.com/minfeat/minfeat/datasets/internal/folder"
	"github.com/minfeat/minfeat/datasets/internal/survey"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
)

// input is one of the arguments to Open, or a table in one.
type input struct {
	*table.Input
	stream io.Reader    // read in place of the path, if set
	piped  bool         // it can be read only once, and a read may stall
	size   int64        // of a regular file
	tape   *survey.Tape // of a pipe; it is then the stream
	pipe   *namedPipe   // what the tape reads, if that is not the caller's to close
	again  bool         // this is a second reading, which must not move the first
	inside string       // the path within the archive, or the sheet, that the argument names
	part   bool         // it was found in a folder of tables
	sheet  bool         // it is the CSV text that stands for a workbook
}

// Path returns the file or folder that an argument of [Open] names: the
// argument itself, PATH for LABEL=PATH, or the archive for ARCHIVE/NAME.
func Path(input string) string { return parseInput(input).Path }

// parseInput takes an argument as LABEL=PATH only if no file has that name.
func parseInput(arg string) *input {
	in := &input{Input: new(table.Input)}
	in.Path, in.inside = cutInside(arg)
	if label, path, ok := strings.Cut(arg, "="); ok && label != "" && path != "" && in.inside == "" {
		if _, err := os.Lstat(arg); err != nil {
			in.Label = strings.TrimSpace(label)
			in.Path, in.inside = cutInside(path)
		}
	}
	if in.Name = in.Path; in.Path == "-" {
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
		inputs, err := r.expand(in)
		if err != nil {
			return err
		}
		for _, in := range inputs {
			sized = sized && !in.piped && !in.IsFolder(in.Path)
			r.piped, r.total = r.piped || in.piped, r.total+in.size
		}
		r.inputs = append(r.inputs, inputs...)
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

// errUnpacked says that an input has given way to those in it.
var errUnpacked = errors.New("the input is an archive")

// open hands an archive to unpack, if that is not nil.
func (in *input) open(unpack func(*table.Content) error) (table.Table, error) {
	if in.stream == nil && in.IsFolder(in.Path) {
		in.Found = "folder"
		return folder.Open(in.Input)
	}
	src, err := in.openContent()
	if err != nil {
		return nil, err
	}
	if in.sheet {
		opt := *in.Opt
		opt.Format, opt.Encoding, opt.Delimiter, opt.Quote, opt.Decimal = "csv", "utf-8", ",", csv.QuoteDouble, cmp.Or(opt.Decimal, ".")
		in.Opt = &opt
	} else if unpack != nil && archive.Is(src) {
		return nil, cmp.Or(unpack(src), errUnpacked)
	}
	var t table.Table
	switch {
	case in.inside != "":
		err = fmt.Errorf("this is no archive or workbook, so it has no %s in it", table.Excerpt(in.inside))
	case in.Partition != nil:
		t, err = openPartition(in.Input, src)
	default:
		t, err = openFormat(in.Input, src)
	}
	if err != nil {
		_ = src.Close() // nothing was written, and err says more
	}
	return t, err
}

func (in *input) openContent() (*table.Content, error) {
	src := new(table.Content)
	raw, closeRaw := in.stream, in.pipe.close
	if raw == nil {
		f, err := in.Files().Open(in.Path)
		if err != nil {
			return nil, err
		}
		raw, closeRaw = f, f.Close
		at, seeks := f.(io.ReaderAt)
		if info, err := f.Stat(); err == nil && seeks && info.Mode().IsRegular() {
			if src.File, src.Size = at, info.Size(); in.again { // two opens of /dev/stdin may share an offset
				raw = io.NewSectionReader(at, 0, src.Size)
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
