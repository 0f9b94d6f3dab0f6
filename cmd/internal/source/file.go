package source

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/decode"
)

// Kind is what a file holds.
type Kind int

// The kinds of file. One of ours that is damaged counts as Features, whose
// reader then says what is wrong.
const (
	Raw Kind = iota
	Features
	Model
)

// File is an open input whose kind is known from its first bytes.
type File struct {
	// Reader gives the whole content, with any compression undone.
	io.Reader
	Name string // for messages
	Kind Kind

	path       string
	regular    bool // it can be opened again
	compressed bool
	empty      bool
	sealed     bool     // it starts with our checksum, so no other program wrote it
	file       *os.File // nil for standard input
	plain      *decode.Plain
}

// OpenFile opens a file, a pipe or "-". A folder is Raw, and has no Reader.
func OpenFile(path string) (*File, error) {
	f := &File{Name: path, path: path}
	if err := f.open(); err != nil {
		f.Close()
		return nil, f.Wrap(err)
	}
	return f, nil
}

func (f *File) open() (err error) {
	stored := os.Stdin
	if f.path == "-" {
		f.Name = "stdin"
	} else {
		info, err := os.Stat(f.path)
		if err != nil || info.IsDir() {
			return err
		}
		if f.file, err = os.Open(f.path); err != nil {
			return err
		}
		stored, f.regular = f.file, info.Mode().IsRegular()
	}
	if f.plain, err = decode.Decompress(stored); errors.Is(err, decode.ErrWindow) {
		f.Reader = f.plain // raw input, whose reader knows the limit
		return nil
	} else if err != nil {
		return err
	}
	// What is left of a file cut within its first bytes would pass for a line of text.
	head, err := f.plain.Peek(len(arrowmsg.Magic))
	if err != nil && err != io.EOF {
		return err
	}
	f.empty = len(head) == 0
	if f.regular && !f.empty && len(head) < len(arrowmsg.Magic) && strings.HasPrefix(arrowmsg.Magic, string(head)) {
		return errors.New("the file is cut short; copy or write it again")
	}
	var ours bool
	f.compressed = f.plain.Compressed
	if ours, f.Reader = featurefile.Sniff(f.plain); ours {
		f.Kind = f.ourKind()
	} else if f.regular && !f.compressed {
		if info, err := stored.Stat(); err == nil && featurefile.IsParquet(stored, info.Size()) {
			f.Kind = Features
		}
	}
	return nil
}

func (f *File) ourKind() Kind {
	var seen bytes.Buffer
	r, err := arrowfile.NewReader(io.TeeReader(f.Reader, &seen))
	f.Reader = io.MultiReader(&seen, f.Reader)
	var header struct{ Kind string }
	if f.sealed = err == nil; f.sealed && json.Unmarshal([]byte(r.Header()), &header) == nil && header.Kind == "model" {
		return Model
	}
	return Features
}

// Wrap puts the file's name before err, if that is not nil.
func (f *File) Wrap(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok && pathErr.Path == f.path {
		err = pathErr.Err
	}
	return fmt.Errorf("%s: %w", f.Name, err)
}

// Close releases the file. A second call does nothing.
func (f *File) Close() {
	if f.plain != nil {
		f.plain.Release()
	}
	if f.file != nil {
		_ = f.file.Close() // nothing was written
	}
	f.Reader, f.plain, f.file = nil, nil, nil
}

// Features reads f as a feature file, with random access where it can. The
// caller closes both.
func (f *File) Features(opt featurefile.ReadOptions) (*featurefile.Reader, error) {
	switch {
	case f.Kind == Model:
		return nil, f.Wrap(errors.New("this is a model, where rows are needed"))
	case f.Kind == Raw:
		return nil, f.Wrap(errors.New("not a feature file; make one with featurize"))
	case f.regular && !f.compressed:
		f.Close()
		return featurefile.Open(f.path, opt)
	}
	return featurefile.NewReader(f.Reader, f.Name, opt)
}

// shardsIn returns the files of a folder of feature files, in the order of
// their names, and nil for any other path. Like Spark, it passes over names
// that start with a dot or an underscore.
func shardsIn(folder string) (shards []string) {
	if info, err := os.Stat(folder); err != nil || !info.IsDir() {
		return nil // reading a named pipe as a folder could block
	}
	entries, _ := os.ReadDir(folder) // whoever reads it as raw input reports a failure
	for _, entry := range entries {
		switch {
		case strings.IndexAny(entry.Name(), "._") == 0:
		case entry.IsDir():
			return nil
		default:
			shards = append(shards, filepath.Join(folder, entry.Name()))
		}
	}
	if shards == nil {
		return nil
	}
	first, err := OpenFile(shards[0])
	if err != nil {
		return nil
	}
	if first.Close(); first.Kind == Raw {
		return nil
	}
	return shards
}
