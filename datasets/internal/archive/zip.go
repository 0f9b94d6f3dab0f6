package archive

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// ExportSheet returns a sheet of a workbook as CSV in a temporary file, and its
// name. Package xlsx sets it, so that only programs that ask for it link its
// large library.
var ExportSheet func(in *table.Input, book *io.SectionReader, parts []*zip.File, spec string) (csv *spool.File, name string, err error)

func (t *Tree) listZip(src *table.Content, sheet string) error {
	stored := io.NewSectionReader(src.File, 0, src.Size)
	if src.File == nil { // the list of entries comes last
		limit := t.in.Opt.Limits.Unpacked
		copied, err := spool.New(io.LimitReader(src, limit))
		if err != nil {
			return err
		}
		if t.closers, stored = append(t.closers, copied.Close), copied.SectionReader; stored.Size() == limit {
			return t.in.Opt.Limits.TooLargeUnpacked()
		}
	}
	z, err := zip.NewReader(stored, stored.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return damaged("zip", err)
	}
	for _, f := range z.File {
		if err := t.count(f.UncompressedSize64); err != nil { // package zip holds a file to the size that it states
			return err
		}
	}
	has := func(name string) bool {
		return slices.ContainsFunc(z.File, func(f *zip.File) bool { return slices.Equal(steps(f.Name), steps(name)) })
	}
	switch {
	case has("xl/workbook.xml"):
		return t.addSheet(stored, z.File, sheet)
	case has("[Content_Types].xml"), has("mimetype"):
		return errors.New("this is an office document, but no .xlsx workbook; save it as .xlsx or CSV")
	}
	for _, f := range z.File {
		if mode := f.Mode(); mode.IsRegular() {
			if err := t.add(f.Name, int64(f.UncompressedSize64), func() (io.Reader, error) { return openZipped(f) }); err != nil {
				return err
			}
		} else if !mode.IsDir() {
			t.passOver(f.Name)
		}
	}
	return nil
}

func openZipped(f *zip.File) (io.Reader, error) {
	const encrypted = 1
	if f.Flags&encrypted != 0 {
		return nil, errors.New("the file is encrypted; unpack the archive with its password")
	}
	r, err := f.Open()
	if errors.Is(err, zip.ErrAlgorithm) {
		return nil, fmt.Errorf("the file is packed by zip's method %d, and only deflate is read; unpack the archive", f.Method)
	} else if err != nil {
		return nil, damaged("zip", err)
	}
	return struct {
		io.Reader
		io.Closer
	}{checked{r, "zip"}, r}, nil
}

func (t *Tree) addSheet(book *io.SectionReader, parts []*zip.File, spec string) error {
	if ExportSheet == nil {
		return errors.New(`this is a workbook; save it as CSV, or import _ "github.com/minfeat/minfeat/datasets/xlsx"`)
	}
	csv, name, err := ExportSheet(t.in, book, parts, spec)
	if err != nil {
		return err
	}
	t.closers = append(t.closers, csv.Close)
	t.Sheet = filepath.Join(append([]string{t.in.Name}, steps(name)...)...)
	return t.add(name, csv.Size(), section(csv, 0, csv.Size()))
}
