// Package folder reads a folder as a table with a row for each file.
package folder

import (
	"bytes"
	"errors"
	"io"
	"iter"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/minfeat/minfeat/datasets/internal/columnar"
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
)

// folder is a table with a row for each file. It lists the files as it goes,
// and leaves the reading of them to the chunks.
type folder struct {
	in      *table.Input
	dirs    []string // at the top
	classes bool     // the top folders name the labels
	pull    func() (document, error, bool)
	stop    func()
	listed  int64
}

type document struct {
	path, label string
	size        int64
}

// Open reads a folder of documents, or of class folders.
func Open(in *table.Input) (table.Table, error) {
	top, err := in.Files().ReadDir(in.Path)
	if err != nil {
		return nil, err
	}
	f := &folder{in: in}
	var dirs, loose []string
	for _, e := range top {
		if in.IsFolder(filepath.Join(in.Path, e.Name())) && !hidden(e.Name()) {
			dirs = append(dirs, e.Name())
		} else if includes(in, e.Name()) {
			loose = append(loose, e.Name())
		}
	}
	f.dirs, f.classes = dirs, in.Label == "" && len(dirs) > 0
	if !f.classes && in.NeedsLabel() {
		return nil, errors.New("the folder has no class folders in it; label its files with LABEL=PATH, or name them one by one if each holds many rows")
	}
	keepLoose := !f.classes || in.Opt.Unlabelled
	if !keepLoose && len(loose) > 0 {
		in.Note("not in a class folder, so not read: %s", table.QuoteList(loose))
	}
	f.pull, f.stop = iter.Pull2(func(yield func(document, error) bool) {
		found := false
		count := func(d document, err error) bool { found = true; return yield(d, err) }
		for _, name := range dirs {
			if !f.walk(filepath.Join(in.Path, name), name, true, count) {
				return
			}
		}
		if keepLoose && !f.walk(in.Path, "", false, count) {
			return
		}
		if !found {
			yield(document{}, table.At(in.Name, 0, noFiles("folder")))
		}
	})
	return f, nil
}

// noFiles returns the error for a folder or an archive that has nothing to read.
func noFiles(container string) error {
	return option.Errorf("no file to read in the %s; hidden files and those that %s does not match are left out", container, optname.Include)
}

func hidden(name string) bool {
	return strings.HasPrefix(name, ".") || name == "__MACOSX" || name == "Thumbs.db" || name == "desktop.ini"
}

func includes(in *table.Input, name string) bool {
	if len(in.Opt.Include) == 0 {
		return !hidden(name)
	}
	return slices.ContainsFunc(in.Opt.Include, func(pattern string) bool {
		ok, _ := path.Match(pattern, name) // Validate checked the pattern
		return ok && (!hidden(name) || hidden(pattern))
	})
}

// walk yields the files of dir in the order of their names. It follows links
// to files but not to folders, which could form a loop.
func (f *folder) walk(dir, label string, deep bool, yield func(document, error) bool) bool {
	entries, err := f.in.Files().ReadDir(dir)
	if err == nil {
		err = refuseLake(f.in, dir)
	}
	if err != nil {
		return yield(document{}, table.At(dir, 0, err))
	}
	for _, e := range entries {
		name := filepath.Join(dir, e.Name())
		if e.IsDir() && deep && !hidden(e.Name()) && !f.walk(name, label, true, yield) {
			return false
		}
		if e.IsDir() || !includes(f.in, e.Name()) {
			continue
		}
		d := document{path: name, label: label}
		if info, err := f.in.Files().Stat(name); err == nil { // otherwise reading it reports the fault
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

func (f *folder) Layout() table.Layout {
	shape := table.Layout{Format: "a folder, a row for each file", Builtin: true, Headings: []table.Heading{
		{Name: table.IDColumn, Role: table.RoleName},
		{Name: table.TextColumn, Kind: table.Text},
	}}
	if f.classes {
		label := table.Heading{Name: table.LabelColumn, Role: table.RoleLabel, Names: true, Values: f.dirs}
		// A model may be scored on the same folders in a zip archive, where the rules decode such names.
		label.DependsOnRules = f.in.Opt.Survey && slices.ContainsFunc(f.dirs, func(name string) bool { return !isASCII(name) })
		shape.Headings = append(shape.Headings, label)
	}
	return shape
}

func isASCII(name string) bool {
	return !strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII })
}

func (f *folder) Count() (rows int64, all bool) {
	for {
		if _, err := f.Next(nil); err != nil {
			return f.listed, true
		}
	}
}

func (f *folder) Close() error {
	f.stop()
	return nil
}

func (f *folder) Next(*table.Chunk) (table.Decoder, error) {
	var docs []document
	for size := int64(0); size < table.ChunkBytes && len(docs) < table.ChunkRows; {
		d, err, ok := f.pull()
		if err != nil {
			return nil, err
		}
		if !ok {
			break
		}
		docs, size = append(docs, d), size+d.size
		f.in.Done.Add(d.size)
		f.listed++
	}
	if len(docs) == 0 {
		return nil, io.EOF
	}
	return func(c *table.Chunk, emit func(*table.Record) error) error {
		for _, d := range docs {
			if err := emit(f.record(c, d)); err != nil {
				return err
			}
		}
		return nil
	}, nil
}

func (f *folder) record(c *table.Chunk, d document) *table.Record {
	rec := c.StartRecord(0, nil, 3)
	rec.File = d.path
	text, err := f.read(c, d)
	rec.Err = err
	rec.Cells[0] = table.TextCell(decode.Repair([]byte(filepath.ToSlash(d.path))))
	rec.Cells[1] = table.TextCell(text)
	rec.Cells[2] = table.TextCell(decode.Repair([]byte(d.label)))
	if !f.classes {
		rec.Cells = rec.Cells[:2]
	}
	return rec
}

// read returns the text of a file.
func (f *folder) read(c *table.Chunk, d document) ([]byte, error) {
	raw, err := readFile(c.Data[:0], f.in.Files(), d, f.in.Opt.Limits)
	if err != nil {
		return nil, err
	}
	c.Data = raw
	head := raw[:min(len(raw), 512)]
	enc, err := decode.Detect(head, f.in.Opt.Encoding)
	if err != nil {
		return nil, err
	}
	if columnar.IsParquet(head) {
		return nil, errors.New("this is a table, not a document; name such files one by one")
	}
	if err := decode.Binary(head); err != nil && enc.Name == "" {
		return nil, option.Errorf("%w; pick the files to read with %s", err, optname.Include)
	}
	text, err := enc.Bytes(raw)
	if bad := decode.FirstInvalid(text); bad >= 0 {
		c.Log.Warn(c.Seq, "encoding", table.At(d.path, 1+bytes.Count(text[:bad], []byte{'\n'}), textfile.NotUTF8(text[bad])))
		text = decode.Repair(text)
	}
	if bytes.IndexByte(text, '\r') >= 0 {
		return io.ReadAll(decode.LineFeeds(bytes.NewReader(text)))
	}
	return text, err
}

// readFile reads a whole file into buf, through any compression.
func readFile(buf []byte, files table.Files, d document, limits table.Limits) ([]byte, error) {
	tooLong := func() error {
		return option.Errorf("the file is longer than the limit of %d bytes for a row; raise %s", limits.RowBytes, optname.MaxRowBytes)
	}
	if d.size > int64(limits.RowBytes) {
		return nil, tooLong()
	}
	file, err := files.Open(d.path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	out := bytes.NewBuffer(slices.Grow(buf, int(d.size)+bytes.MinRead))
	if _, err := out.ReadFrom(io.LimitReader(file, int64(limits.RowBytes))); err != nil || !decode.Compressed(out.Bytes()) {
		return out.Bytes(), err
	}
	plain, err := decode.DecompressWithin(out, limits.Window)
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
