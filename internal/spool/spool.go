// Package spool gives random access to a stream by way of a temporary file,
// for formats whose table of contents comes last.
package spool

import (
	"fmt"
	"io"
	"os"
)

// File is a temporary copy of a stream.
type File struct {
	*io.SectionReader
	file    *os.File
	removed bool
}

// New copies all of r to a file in the system's temporary folder.
func New(r io.Reader) (*File, error) {
	file, err := os.CreateTemp("", "minfeat-*")
	if err != nil {
		return nil, fmt.Errorf("this format needs a temporary copy (set TMPDIR, or give a plain file): %w", err)
	}
	// Where an open file can lose its name, not even a kill leaves it behind.
	f := &File{file: file, removed: os.Remove(file.Name()) == nil}
	size, err := io.Copy(file, r)
	if err != nil {
		_ = f.Close() // the first error matters
		return nil, fmt.Errorf("while making a temporary copy: %w", err)
	}
	f.SectionReader = io.NewSectionReader(file, 0, size)
	return f, nil
}

// Close removes the copy.
func (f *File) Close() error {
	if err := f.file.Close(); err != nil || f.removed {
		return err
	}
	return os.Remove(f.file.Name())
}
