package datasets

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/internal/decode"
)

// folder is a table with a row for each file. It lists the files as it goes,
// and leaves the reading of them to the chunks.
type folder struct {
	in      *input
	classes bool // the top folders name the labels
	pull    func() (document, error, bool)
	stop    func()
}

type document struct {
	path, label string
	size        int64
}

func openFolder(in *input) (table, error) {
	top, err := os.ReadDir(in.path)
	if err != nil {
		return nil, err
	}
	f := &folder{in: in}
	var dirs, loose []string
	for _, e := range top {
		if info, err := os.Stat(filepath.Join(in.path, e.Name())); err == nil && info.IsDir() && !hidden(e.Name()) {
			dirs = append(dirs, e.Name())
		} else if f.includes(e.Name()) {
			loose = append(loose, e.Name())
		}
	}
	f.classes = in.label == "" && len(dirs) > 0
	if !f.classes && in.label == "" && !in.opt.Unlabelled {
		return nil, errors.New("the folder has no class folders in it; label its files with LABEL=PATH, or name them one by one if each holds many rows")
	}
	keepLoose := !f.classes || in.opt.Unlabelled
	if !keepLoose && len(loose) > 0 {
		in.note("not in a class folder, so not read: %s", quoteList(loose))
	}
	f.pull, f.stop = iter.Pull2(func(yield func(document, error) bool) {
		found := false
		count := func(d document, err error) bool { found = true; return yield(d, err) }
		for _, name := range dirs {
			if !f.walk(filepath.Join(in.path, name), name, true, count) {
				return
			}
		}
		if keepLoose && !f.walk(in.path, "", false, count) {
			return
		}
		if !found {
			yield(document{}, at(in.name, 0, errors.New("no file to read in the folder; hidden files and those that --include does not match are left out")))
		}
	})
	return f, nil
}

func hidden(name string) bool {
	return strings.HasPrefix(name, ".") || name == "__MACOSX" || name == "Thumbs.db" || name == "desktop.ini"
}

func (f *folder) includes(name string) bool {
	if len(f.in.opt.Include) == 0 {
		return !hidden(name)
	}
	return slices.ContainsFunc(f.in.opt.Include, func(pattern string) bool {
		ok, _ := path.Match(pattern, name) // Validate checked the pattern
		return ok && (!hidden(name) || hidden(pattern))
	})
}

// walk yields the files of dir in the order of their names. It follows links
// to files but not to folders, which could form a loop.
func (f *folder) walk(dir, label string, deep bool, yield func(document, error) bool) bool {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return yield(document{}, at(dir, 0, err))
	}
	for _, e := range entries {
		name := filepath.Join(dir, e.Name())
		if e.IsDir() && deep && !hidden(e.Name()) && !f.walk(name, label, true, yield) {
			return false
		}
		if e.IsDir() || !f.includes(e.Name()) {
			continue
		}
		d := document{path: name, label: label}
		if info, err := os.Stat(name); err == nil { // otherwise reading it reports the fault
			if !info.Mode().IsRegular() {
				continue
			}
			d.size = info.Size()
		}
		if !yield(d, nil) {
			return false
		}
	}
	return true
}

func (f *folder) layout() layout {
	shape := layout{format: "a folder, a row for each file", builtin: true, headings: []heading{
		{name: idColumn, role: roleName},
		{name: textColumn, kind: Text},
	}}
	if f.classes {
		shape.headings = append(shape.headings, heading{name: labelColumn, role: roleLabel})
	}
	return shape
}

func (f *folder) close() error {
	f.stop()
	return nil
}

func (f *folder) next(*Chunk) (decoder, error) {
	var docs []document
	for size := int64(0); size < chunkBytes && len(docs) < chunkRows; {
		d, err, ok := f.pull()
		if err != nil {
			return nil, err
		}
		if !ok {
			break
		}
		docs, size = append(docs, d), size+d.size
		f.in.done.Add(d.size)
	}
	if len(docs) == 0 {
		return nil, io.EOF
	}
	return func(c *Chunk, emit func(*record) error) error {
		for _, d := range docs {
			if err := emit(f.record(c, d)); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

func (f *folder) record(c *Chunk, d document) *record {
	rec := c.startRecord(0, nil, 3)
	rec.file = d.path
	text, err := f.read(c, d)
	rec.err = err
	rec.cells[0] = textCell(decode.Repair([]byte(filepath.ToSlash(d.path))))
	rec.cells[1] = textCell(text)
	rec.cells[2] = textCell(decode.Repair([]byte(d.label)))
	if !f.classes {
		rec.cells = rec.cells[:2]
	}
	return rec
}

// read returns the text of a file.
func (f *folder) read(c *Chunk, d document) ([]byte, error) {
	raw, err := readFile(c.data[:0], d, f.in.opt.Limits)
	if err != nil {
		return nil, err
	}
	c.data = raw
	head := raw[:min(len(raw), 512)]
	enc, err := decode.Detect(head, f.in.opt.Encoding)
	if err != nil {
		return nil, err
	}
	if err := decode.Binary(head); err != nil && enc.Name == "" {
		return nil, fmt.Errorf("%w; pick the files to read with --include", err)
	}
	text, err := enc.Bytes(raw)
	if bad := decode.FirstInvalid(text); bad >= 0 {
		c.log.warn(c.seq, "encoding", at(d.path, 1+bytes.Count(text[:bad], newline), notUTF8(text[bad])))
		text = decode.Repair(text)
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		return io.ReadAll(decode.LineFeeds(bytes.NewReader(text)))
	}
	return text, err
}

// readFile reads a whole file into buf, through any compression.
func readFile(buf []byte, d document, limits Limits) ([]byte, error) {
	tooLong := func() error {
		return fmt.Errorf("the file is longer than the limit of %d bytes for a row; raise --max-row-bytes", limits.RowBytes)
	}
	if d.size > int64(limits.RowBytes) {
		return nil, tooLong()
	}
	file, err := os.Open(d.path)
	if err != nil {
		return nil, err
	}
	defer func(f fs.File) { _ = f.Close() }(file) // it was only read
	out := bytes.NewBuffer(slices.Grow(buf, int(d.size)+bytes.MinRead))
	if _, err := out.ReadFrom(io.LimitReader(file, int64(limits.RowBytes))); err != nil || !decode.Compressed(out.Bytes()) {
		return out.Bytes(), err
	}
	plain, err := decode.Decompress(out)
	if err != nil {
		return nil, err
	}
	defer plain.Release()
	text, err := io.ReadAll(io.LimitReader(plain, int64(limits.RowBytes)))
	if _, more := plain.ReadByte(); err == nil && more == nil {
		return nil, tooLong()
	}
	return text, err
}
