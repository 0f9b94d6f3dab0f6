// Package atomicfile writes files that appear whole or not at all.
//
// Bytes go to a temporary file beside the destination, which Commit syncs and
// renames. Until then the old file, if there is one, is untouched.
package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
)

// File is an output being written. Writes are not buffered. Abort may be
// called from any goroutine; the other methods are not for concurrent use.
type File struct {
	finished bool
	name     string // as the user gave it, for messages
	target   string // name with links followed; empty when writing in place
	file     *os.File
	err      error // the first failed write

	written, writtenBack int64 // bytes, and how many of them the disk was told of
}

// open holds the files that are neither committed nor aborted. Its lock is
// held while a temporary file is made, renamed or removed, so that AbortAll
// misses none.
var open = struct {
	sync.Mutex
	files map[*File]bool
}{files: map[*File]bool{}}

// Create starts writing the file at path. The caller defers Abort and calls
// Commit on success.
//
// A symbolic link is kept and its target replaced. An existing file passes on
// its permissions, and one that may not be written is refused. What cannot be
// replaced (a device, a named pipe, /dev/stdout) is written in place.
func Create(path string) (*File, error) {
	f := &File{name: path}
	if err := f.create(); err != nil {
		return nil, f.wrap(err)
	}
	return f, nil
}

// Write makes the file at path from what fill writes.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	defer f.Abort()
	if err := fill(f); err != nil {
		return err
	}
	return f.Commit()
}

func (f *File) create() error {
	if isWindowsPipe(f.name) {
		return f.inPlace(os.OpenFile(f.name, os.O_WRONLY, 0))
	}
	old, err := os.Stat(f.name)
	if err != nil && (!errors.Is(err, fs.ErrNotExist) || f.name == "") {
		return err
	}
	if old != nil && old.IsDir() || os.IsPathSeparator(f.name[len(f.name)-1]) {
		return errors.New("it is a folder; name a file")
	}
	target, err := followLinks(f.name)
	switch {
	case err == nil && isDescriptor(target):
		return f.inPlace(openDescriptor(target))
	case old != nil && !old.Mode().IsRegular():
		return f.inPlace(os.OpenFile(f.name, os.O_WRONLY, 0))
	case err != nil:
		return err
	}
	if old != nil {
		// A rename needs no right to the old file, so ask for it.
		probe, err := os.OpenFile(target, os.O_WRONLY, 0)
		if err != nil {
			return err
		}
		_ = probe.Close() // nothing was written
	}
	f.target = target
	return f.openTemporary(old)
}

func (f *File) inPlace(file *os.File, err error) error {
	if f.file = file; err != nil {
		return err
	}
	open.Lock()
	defer open.Unlock()
	open.files[f] = true
	return nil
}

func (f *File) openTemporary(old fs.FileInfo) (err error) {
	perm := fs.FileMode(0o666)
	if old != nil {
		perm = old.Mode().Perm()
	}
	// The name is hidden from folder inputs, and short whatever the target's is.
	dir, _ := filepath.Split(f.target)
	name := fmt.Sprintf("%s.minfeat-%016x.tmp", dir, rand.Uint64())
	open.Lock()
	defer open.Unlock()
	if f.file, err = os.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, perm); err != nil {
		return err
	}
	open.files[f] = true
	if old != nil {
		_ = f.file.Chmod(perm) // undoes the umask, where the file system has permissions
	}
	return nil
}

// followLinks returns the name that a write to path would reach, which need
// not exist. It stops at a name for an open descriptor.
func followLinks(path string) (string, error) {
	const maxLinks = 255
	for range maxLinks {
		dir, base := filepath.Split(path)
		dir, err := filepath.EvalSymlinks(dir + ".")
		if errors.Is(err, fs.ErrNotExist) {
			return "", errors.New("its folder does not exist")
		} else if err != nil {
			return "", err
		}
		path = filepath.Join(dir, base)
		link, err := os.Readlink(path)
		if err != nil || isDescriptor(path) {
			return path, nil
		}
		if !filepath.IsAbs(link) {
			link = dir + string(filepath.Separator) + link
		}
		path = link
	}
	return "", syscall.ELOOP
}

// isDescriptor reports whether path names an open descriptor. Replacing the
// file behind one would cut it off from the process that holds it.
func isDescriptor(path string) bool {
	dir := filepath.Dir(path)
	return dir == "/dev/fd" || strings.HasPrefix(dir, "/proc/") && filepath.Base(dir) == "fd"
}

// Write implements [io.Writer]. After a failure Commit fails too.
func (f *File) Write(p []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	n, err := f.file.Write(p)
	f.err = f.wrap(err)
	f.written += int64(n)
	// Otherwise the disk would be idle until Commit, which would wait for all of it.
	const writeBackBytes = 8 << 20
	if waiting := f.written - f.writtenBack; waiting >= writeBackBytes && f.target != "" {
		startWriteBack(f.file, f.writtenBack, waiting)
		f.writtenBack = f.written
	}
	return n, f.err
}

// Commit makes the bytes durable and puts the file in place. On failure the
// old file is kept and the temporary one removed.
func (f *File) Commit() error {
	defer f.Abort()
	if err := f.Finish(); err != nil || f.target == "" {
		return err
	}
	if err := whileInUse(f.rename); err != nil {
		return f.wrap(err)
	}
	// Not every system can sync a folder, and the file is whole either way.
	if dir, err := os.Open(filepath.Dir(f.target)); err == nil {
		_ = dir.Sync()
		_ = dir.Close()
	}
	return nil
}

// Finish makes the bytes durable, and leaves Commit only to put the file in place.
func (f *File) Finish() error {
	if f.err != nil || f.finished {
		return f.err
	}
	f.finished = true
	if f.target != "" {
		if err := f.file.Sync(); !errors.Is(err, errors.ErrUnsupported) {
			f.err = f.wrap(err)
		}
	}
	if f.err == nil {
		f.err = f.wrap(f.file.Close())
	}
	return f.err
}

func (f *File) rename() error {
	open.Lock()
	defer open.Unlock()
	if err := os.Rename(f.file.Name(), f.target); err != nil {
		return err
	}
	delete(open.files, f)
	return nil
}

// Abort discards what was written. After Commit or Abort it does nothing.
func (f *File) Abort() {
	open.Lock()
	defer open.Unlock()
	if open.files[f] {
		f.discard()
	}
}

// AbortAll aborts every unfinished file. It is for signal handlers.
func AbortAll() {
	open.Lock()
	defer open.Unlock()
	for f := range open.files {
		f.discard()
	}
}

// discard ignores errors: the caller is already reporting a failure.
func (f *File) discard() {
	delete(open.files, f)
	_ = f.file.Close()
	if f.target != "" {
		_ = os.Remove(f.file.Name())
	}
}

// wrap names the user's path in place of the temporary one.
func (f *File) wrap(err error) error {
	if err == nil {
		return nil
	}
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		err = e.Err
	} else if e, ok := errors.AsType[*os.LinkError](err); ok {
		err = e.Err
	}
	return fmt.Errorf("%s: cannot write: %w", f.name, err)
}
