package datasets

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/internal/format/decode"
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
		if isFolder(filepath.Join(in.path, e.Name())) && !hidden(e.Name()) {
			dirs = append(dirs, e.Name())
		} else if in.includes(e.Name()) {
			loose = append(loose, e.Name())
		}
	}
	f.classes = in.label == "" && len(dirs) > 0
	if !f.classes && in.needsLabel() {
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

// tableExtensions end the names of files that hold many rows.
var tableExtensions = setOf(".parquet .arrow .feather .csv .tsv .jsonl .ndjson .svm .libsvm .arff")

// parts returns the files of a folder that holds nothing but tables, as Spark
// writes one, and nil for any other input.
func (in *input) parts() []*input {
	if in.opt.stream(in.path) != nil || !isFolder(in.path) {
		return nil
	}
	entries, _ := os.ReadDir(in.path) // opening the folder reports any fault
	var parts []*input
	for _, e := range entries {
		if hidden(e.Name()) || !e.IsDir() && (strings.HasPrefix(e.Name(), "_") || !in.includes(e.Name())) {
			continue
		}
		part := *in
		part.path = filepath.Join(in.path, e.Name())
		part.name = part.path
		if ext := part.extension(); e.IsDir() || !tableExtensions[ext] && (ext != ".json" || !strings.HasPrefix(e.Name(), "part-")) {
			return nil
		}
		parts = append(parts, &part)
	}
	return parts
}

func isFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

func hidden(name string) bool {
	return strings.HasPrefix(name, ".") || name == "__MACOSX" || name == "Thumbs.db" || name == "desktop.ini"
}

func (in *input) includes(name string) bool {
	if len(in.opt.Include) == 0 {
		return !hidden(name)
	}
	return slices.ContainsFunc(in.opt.Include, func(pattern string) bool {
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
		if e.IsDir() || !f.in.includes(e.Name()) {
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
	if typedFormats["parquet"].matches(head) {
		return nil, errors.New("this is a table, not a document; name such files one by one")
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
	defer func() { _ = file.Close() }() // it was only read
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
