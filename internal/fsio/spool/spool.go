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
		return nil, fmt.Errorf("cannot make a temporary copy (set TMPDIR, or give a plain file): %w", err)
	}
	// Where an open file can lose its name, not even a kill leaves it behind.
	f := &File{SectionReader: io.NewSectionReader(file, 0, 0), file: file, removed: os.Remove(file.Name()) == nil}
	if err := f.Append(r); err != nil {
		_ = f.Close() // the first error matters
		return nil, err
	}
	return f, nil
}

// Append copies all of r to the end of the file. Reading then starts anew.
func (f *File) Append(r io.Reader) error {
	size, err := io.Copy(f.file, r)
	if err != nil {
		return fmt.Errorf("while making a temporary copy: %w", err)
	}
	f.SectionReader = io.NewSectionReader(f.file, 0, f.Size()+size)
	return nil
}

// Close removes the copy.
func (f *File) Close() error {
	if err := f.file.Close(); err != nil || f.removed {
		return err
	}
	return os.Remove(f.file.Name())
}
