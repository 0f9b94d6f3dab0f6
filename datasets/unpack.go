package datasets

import (
	"cmp"
	"errors"
	"os"
	"path/filepath"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/archive"
	"github.com/minfeat/minfeat/datasets/internal/folder"
	"github.com/minfeat/minfeat/datasets/internal/table"
)

// Parts returns the number of tables that folders, archives and workbooks among
// the inputs have given so far, and whether their paths add columns to them. It
// is 0 if each input is read as the file, or the folder of documents, that it is.
func (r *Reader) Parts() (tables int, partitioned bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.parts, r.partitioned
}

// cutInside splits a path that leads through a file, and so into an archive.
func cutInside(path string) (file, inside string) {
	for file = path; ; file = filepath.Dir(file) {
		info, err := os.Stat(file)
		if err == nil && info.Mode().IsRegular() && file != path {
			inside, _ = filepath.Rel(file, path) // one starts the other
			return file, inside
		}
		if err == nil || file == filepath.Dir(file) {
			return path, ""
		}
	}
}

// expand returns the inputs that one stands for: itself, the tables in a folder,
// or what an archive holds. A pipe shows what it is only when its turn comes.
func (r *Reader) expand(in *input) ([]*input, error) {
	info, err := in.Files().Stat(in.Path)
	if err != nil {
		return nil, table.At(in.Name, 0, err)
	}
	in.size, in.piped = info.Size(), !info.Mode().IsRegular() && !info.IsDir()
	files, err := folder.Parts(in.Input)
	if err != nil {
		return nil, err
	}
	if files != nil {
		var parts []*input
		for _, file := range files {
			some, err := r.expand(&input{Input: file, part: true})
			if err != nil {
				return nil, err
			}
			parts = append(parts, some...)
		}
		return parts, nil
	}
	// The names of parts say what they are, which spares opening thousands.
	if info.Mode().IsRegular() && !in.sheet && (!in.part || in.Extension() == ".xlsx") {
		quiet := &input{Input: in.At(in.Path), again: true}
		opt := *in.Opt
		opt.Limits.Window = min(opt.Limits.Window, DefaultWindow) // a longer one is too dear to set up twice
		quiet.Opt, quiet.Done = &opt, new(atomic.Int64)
		if src, err := quiet.openContent(); err == nil && archive.Is(src) { // the reading reports any fault
			return r.unpack(in, src)
		} else if err == nil {
			_ = src.Close() // it was only read
		}
	}
	if (in.part || in.Archive != nil) && !info.IsDir() {
		r.parts, r.partitioned = r.parts+1, r.partitioned || in.Partition != nil
	}
	return []*input{in}, nil
}

// unpack returns the inputs in the archive or workbook that src holds.
func (r *Reader) unpack(in *input, src *table.Content) ([]*input, error) {
	tree, err := archive.Open(in.Input, src, cmp.Or(in.inside, r.opt.Sheet), r.zipNames())
	if err != nil {
		return nil, table.At(in.Name, 0, err)
	}
	r.archives = append(r.archives, tree)
	inner := in.At(cmp.Or(tree.Sheet, filepath.Join(in.Name, in.inside)))
	if inner.Archive = tree; tree.Sheet != "" {
		return r.expand(&input{Input: inner, sheet: true})
	}
	if in.Archive != nil {
		return nil, table.At(in.Name, 0, errors.New("this is an archive within an archive; unpack the outer one"))
	}
	if inner, err = folder.Unwrap(inner); err != nil {
		return nil, table.At(in.Name, 0, err)
	}
	if tree.FoldersDependOnNames && inner.IsFolder(inner.Path) {
		r.followZipNames(in)
	}
	return r.expand(&input{Input: inner})
}
