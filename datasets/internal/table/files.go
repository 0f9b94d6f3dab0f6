package table

import (
	"io/fs"
	"os"
)

// Files finds files by their paths. Unlike an fs.FS it takes paths as users give
// them, so that they can go into messages.
type Files interface {
	// ReadDir sorts the entries by name.
	ReadDir(path string) ([]fs.DirEntry, error)
	Stat(path string) (fs.FileInfo, error)
	// Open returns an io.ReaderAt too, where it can. It is safe for concurrent use.
	Open(path string) (fs.File, error)
}

// Files returns the place in which the input's path is to be found.
func (in *Input) Files() Files {
	if in.Archive != nil {
		return in.Archive
	}
	return disk{}
}

// IsFolder reports whether a path beside or below the input names a folder.
func (in *Input) IsFolder(path string) bool {
	info, err := in.Files().Stat(path)
	return err == nil && info.IsDir()
}

// At returns an input like this one for another path.
func (in *Input) At(path string) *Input {
	other := *in
	other.Name, other.Path = path, path
	other.Copy = nil
	return &other
}

type disk struct{}

func (disk) ReadDir(path string) ([]fs.DirEntry, error) { return os.ReadDir(path) }
func (disk) Stat(path string) (fs.FileInfo, error)      { return os.Stat(path) }
func (disk) Open(path string) (fs.File, error)          { return os.Open(path) }
