// Package archive presents a zip or tar archive as a tree of files, and a workbook
// as a tree with one. No name from an archive ever reaches the file system.
package archive

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
)

// longestName is the longest path that Linux takes.
const longestName = 4096

// Names is a way to decode those names in a zip archive that are not UTF-8.
type Names int

// The ways to decode names.
const (
	AsSpecified Names = iota // code page 437, or the Unicode path field
	Windows1252              // as the labels in files of format versions 1 and 2 were read
)

// Tree is an open archive. Its paths start with the name of the archive.
type Tree struct {
	// Sheet is the path of the CSV text that stands for a workbook, and otherwise empty.
	Sheet string
	// FoldersDependOnNames says that the other [Names] would give some folder another name.
	FoldersDependOnNames bool

	names   Names
	in      *table.Input
	root    node
	entries int
	size    int64 // of all the files
	closers []func() error
}

// node is a file or a folder, and its own fs.FileInfo.
type node struct {
	name     string
	size     int64
	open     func() (io.Reader, error) // nil for a folder
	children map[string]*node
}

func (n *node) Name() string       { return n.name }
func (n *node) Size() int64        { return n.size }
func (n *node) IsDir() bool        { return n.open == nil }
func (n *node) ModTime() time.Time { return time.Time{} }
func (n *node) Sys() any           { return nil }

func (n *node) Mode() fs.FileMode {
	if n.IsDir() {
		return fs.ModeDir
	}
	return 0
}

// Is reports whether src starts a zip or tar archive.
func Is(src *table.Content) bool {
	head, _ := src.Peek(512) // an error comes again with the next read
	return decode.IsZip(head) || decode.IsTar(head)
}

// Open lists the archive in src, which is closed with the tree, or on an error.
// Of a workbook it reads the sheet that spec names.
func Open(in *table.Input, src *table.Content, sheet string, names Names) (*Tree, error) {
	t := &Tree{in: in, names: names, closers: []func() error{src.Close}}
	var err error
	if head, _ := src.Peek(512); decode.IsZip(head) {
		err = t.listZip(src, sheet)
	} else {
		err = t.listTar(src)
	}
	if err != nil {
		_ = t.Close() // err says more
		return nil, err
	}
	return t, nil
}

// Close releases the archive and any copy of it.
func (t *Tree) Close() (err error) {
	for _, closer := range t.closers {
		err = errors.Join(err, closer())
	}
	t.closers = nil
	return err
}

// count takes an entry into account, before any of its content is read.
func (t *Tree) count(size uint64) error {
	limits := t.in.Opt.Limits
	t.entries++
	if t.entries > limits.Entries {
		return option.Errorf("the archive has more entries than the limit of %d; raise %s", limits.Entries, optname.MaxEntries)
	}
	if size > uint64(limits.Unpacked-t.size) {
		return limits.TooLargeUnpacked()
	}
	t.size += int64(size)
	return nil
}

// steps splits a name from an archive. It cannot lead out of the root.
func steps(name string) []string {
	name = string(decode.Repair([]byte(strings.ReplaceAll(name, `\`, "/"))))
	return strings.FieldsFunc(path.Clean("/"+name), func(r rune) bool { return r == '/' })
}

// add puts in a file that has been counted. It replaces one of the same name, as
// unpacking would.
func (t *Tree) add(name string, size int64, open func() (io.Reader, error)) error {
	parts := steps(name)
	if len(parts) == 0 || len(name) > longestName {
		return fmt.Errorf("the archive has a file called %s, which is no usable name", table.Excerpt(name))
	}
	n := &t.root
	for i, part := range parts {
		child, last := n.children[part], i == len(parts)-1
		switch {
		case child != nil && child.IsDir() == last:
			return fmt.Errorf("the archive has both a file and a folder called %s", table.Excerpt(part))
		case child != nil && last:
			t.in.Warn(0, "twice", "the archive has %s more than once; only the last is read", table.Excerpt(name))
		case child == nil && !last:
			if err := t.count(0); err != nil {
				return err
			}
		}
		if n.children == nil {
			n.children = map[string]*node{}
		}
		if child == nil {
			child = &node{name: strings.Clone(part)}
			n.children[child.name] = child
		}
		n = child
	}
	n.size, n.open = size, open
	return nil
}

func (t *Tree) passOver(name string) {
	t.in.Warn(0, "link", "%s is a link or a device; such entries are not read", table.Excerpt(name))
}

func (t *Tree) lookUp(parts []string) *node {
	n := &t.root
	for i := 0; i < len(parts) && n != nil; i++ {
		n = n.children[parts[i]]
	}
	return n
}

func (t *Tree) find(name string) (*node, error) {
	if rest, ok := strings.CutPrefix(filepath.Clean(name), filepath.Clean(t.in.Name)); ok {
		if n := t.lookUp(steps(rest)); n != nil {
			return n, nil
		}
	}
	return nil, fs.ErrNotExist
}

// Stat implements [table.Files].
func (t *Tree) Stat(name string) (fs.FileInfo, error) {
	n, err := t.find(name)
	if err != nil {
		return nil, err
	}
	return n, nil
}

// ReadDir implements [table.Files].
func (t *Tree) ReadDir(name string) (entries []fs.DirEntry, err error) {
	n, err := t.find(name)
	if err != nil {
		return nil, err
	}
	for _, child := range slices.Sorted(maps.Keys(n.children)) {
		entries = append(entries, fs.FileInfoToDirEntry(n.children[child]))
	}
	return entries, nil
}

// Open implements [table.Files].
func (t *Tree) Open(name string) (fs.File, error) {
	n, err := t.find(name)
	if err != nil || n.IsDir() {
		return nil, fs.ErrNotExist
	}
	r, err := n.open()
	if err != nil {
		return nil, err
	}
	if at, ok := r.(io.ReaderAt); ok {
		return struct {
			file
			io.ReaderAt
		}{file{r, n}, at}, nil
	}
	return file{r, n}, nil
}

type file struct {
	io.Reader
	node *node
}

func (f file) Stat() (fs.FileInfo, error) { return f.node, nil }

func (f file) Close() error {
	if c, ok := f.Reader.(io.Closer); ok {
		return c.Close()
	}
	return nil
}

// section returns the opener of a file that is stored as it stands.
func section(r io.ReaderAt, offset, size int64) func() (io.Reader, error) {
	return func() (io.Reader, error) { return io.NewSectionReader(r, offset, size), nil }
}

// damaged does not wrap err: callers must not take an archive that was cut for one that ended.
func damaged(format string, err error) error {
	return fmt.Errorf("the %s archive is damaged or cut short (%v); copy or download it again", format, err)
}
