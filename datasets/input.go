package datasets

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/format/decode"
)

// input is one of the arguments to Open.
type input struct {
	name   string    // for messages
	path   string    // "-" for standard input
	label  string    // from LABEL=PATH
	stream io.Reader // read in place of path, if set
	found  string    // the format, as Reader.Format names it, once open

	opt      *Options
	schema   *Schema // nil while it is still to be chosen
	log      *journal
	seq      int
	done     *atomic.Int64   // bytes read, for Reader.Progress
	notes    []string        // choices to report beside the format
	pastHead bool            // more text follows the head that tells its dialect
	known    map[string]bool // see knownNames
}

var errEmpty = errors.New("empty input")

// Path returns the file or folder that an argument of [Open] names: the
// argument itself, or PATH for LABEL=PATH.
func Path(input string) string { return parseInput(input).path }

// parseInput takes an argument as LABEL=PATH only if no file has that name.
func parseInput(arg string) *input {
	in := &input{name: arg, path: arg}
	if label, path, ok := strings.Cut(arg, "="); ok && label != "" && path != "" {
		if _, err := os.Lstat(arg); err != nil {
			in.label, in.name, in.path = CanonicalLabel(label), path, path
		}
	}
	if in.path == "-" {
		in.name = "stdin"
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
		in.opt, in.log, in.done = &r.opt, &r.log, &r.done
		if parts := in.parts(); parts != nil {
			r.inputs = append(r.inputs, parts...)
			sized = false
			continue
		}
		r.inputs = append(r.inputs, in)
		if in.stream = r.opt.stream(in.path); in.stream != nil {
			if streams[in.path] {
				return at(in.name, 0, errors.New("a stream can be read only once"))
			}
			sized, r.piped, streams[in.path] = false, true, true
			continue
		}
		info, err := os.Stat(in.path)
		if err != nil {
			return at(in.name, 0, err)
		}
		sized = sized && info.Mode().IsRegular()
		r.piped = r.piped || !info.Mode().IsRegular() && !info.IsDir()
		r.total += info.Size()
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

func (in *input) note(format string, args ...any) {
	in.notes = append(in.notes, fmt.Sprintf(format, args...))
}

// warn reports a doubt that arises while the input is opened.
func (in *input) warn(line int, topic, format string, args ...any) {
	in.log.warn(in.seq, topic, at(in.name, line, fmt.Errorf(format, args...)))
}

// content is the bytes of an input, after any decompression.
type content struct {
	*bufio.Reader
	// file is set if the bytes are those of a regular file as it stands, for
	// formats that need random access. Such reads do not count as progress.
	file *os.File
	size int64
	// close releases the file and the decompressor.
	close func() error
}

// typedFormats holds the formats that are not text, by their Options.Format.
var typedFormats = map[string]typedFormat{
	"parquet": {isParquet, openParquet},
	"arrow":   {isArrow, openArrow},
}

type typedFormat struct {
	// matches reports whether head, the first bytes of the content, is of this format.
	matches func(head []byte) bool
	// open returns a table whose close calls src.close. On failure the caller does.
	open func(in *input, src *content) (table, error)
}

func (in *input) open() (table, error) {
	if in.stream == nil && isFolder(in.path) {
		in.found = "folder"
		return openFolder(in)
	}
	src, err := in.openContent()
	if err != nil {
		return nil, err
	}
	t, err := in.openFormat(src)
	if err != nil {
		_ = src.close() // nothing was written, and err says more
	}
	return t, err
}

func (in *input) openFormat(src *content) (table, error) {
	head, err := src.Peek(512)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if len(head) == 0 {
		return nil, errEmpty
	}
	for name, f := range typedFormats {
		if in.opt.Format == name || in.opt.Format == "" && f.matches(head) {
			in.found = name
			return f.open(in, src)
		}
	}
	return openText(in, src)
}

func (in *input) openContent() (*content, error) {
	src := new(content)
	raw, closeRaw := in.stream, func() error { return nil }
	if raw == nil {
		f, err := os.Open(in.path)
		if err != nil {
			return nil, err
		}
		raw, closeRaw = f, f.Close
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() {
			src.file, src.size = f, info.Size()
		}
	}
	plain, err := decode.Decompress(countingReader{raw, in.done})
	if err != nil {
		return nil, errors.Join(err, closeRaw())
	}
	if plain.Compressed {
		src.file = nil
	}
	src.Reader = plain.Reader
	src.close = func() error {
		plain.Release()
		return closeRaw()
	}
	return src, nil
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
