package archive

import (
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"path/filepath"
	"slices"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// ExportSheet returns a sheet of a workbook as CSV in a temporary file, and its
// name. Package xlsx sets it, so that only programs that ask for it link its
// large library.
var ExportSheet func(in *table.Input, book *io.SectionReader, parts []*zip.File, spec string) (csv *spool.File, name string, err error)

// ErrNoWorkbook refuses the other files of office programs.
var ErrNoWorkbook = errors.New("this is an office document, but no .xlsx workbook; save it as .xlsx or CSV")

func (t *Tree) listZip(src *table.Content, sheet string) error {
	stored := io.NewSectionReader(src.File, 0, src.Size)
	if src.File == nil { // the list of entries comes last
		limit := t.in.Opt.Limits.Unpacked
		copied, err := spool.New(io.LimitReader(src, limit))
		if err != nil {
			return err
		}
		t.closers = append(t.closers, copied.Close)
		stored = copied.SectionReader
		t.in.Copy = stored
		if stored.Size() == limit {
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
	case has("[Content_Types].xml"), has("xl/workbook.xml"):
		return t.addSheet(stored, z.File, sheet)
	case has("mimetype"): // OpenDocument
		return ErrNoWorkbook
	}
	for _, f := range z.File {
		if err := t.addZipped(f); err != nil {
			return err
		}
	}
	return nil
}

func (t *Tree) addZipped(f *zip.File) error {
	name := zipName(&f.FileHeader)
	if name != f.Name && !slices.Equal(foldersOf(name), foldersOf(f.Name)) {
		t.FoldersDependOnNames = true
	}
	if t.names == Windows1252 {
		name = f.Name // for steps to repair
	}
	mode := f.Mode()
	if mode.IsRegular() {
		return t.add(name, int64(f.UncompressedSize64), func() (io.Reader, error) { return openZipped(f) })
	}
	if !mode.IsDir() {
		t.passOver(name)
	}
	return nil
}

func foldersOf(name string) []string {
	parts := steps(name)
	return parts[:max(len(parts)-1, 0)]
}

// zipName decodes the name of an entry, by appendix D of PKWARE's APPNOTE. Many
// programs write UTF-8 without the flag for it, and a name in code page 437 is hardly
// ever valid UTF-8, so valid UTF-8 is taken as such.
func zipName(h *zip.FileHeader) string {
	const flagUTF8 = 1 << 11
	if h.Flags&flagUTF8 != 0 {
		return h.Name
	}
	if name, ok := unicodePath(h); ok {
		return name
	}
	if utf8.ValidString(h.Name) {
		return h.Name
	}
	name, _ := charmap.CodePage437.NewDecoder().String(h.Name) // every byte has a character
	return name
}

// unicodePath returns the name in Info-ZIP's Unicode path field. That field has a
// checksum of the plain name, which fails if a program has renamed the entry since.
func unicodePath(h *zip.FileHeader) (name string, ok bool) {
	const id, version, headerBytes = 0x7075, 1, 4
	for extra := h.Extra; len(extra) >= headerBytes; {
		end := headerBytes + int(binary.LittleEndian.Uint16(extra[2:]))
		if end > len(extra) {
			break
		}
		if binary.LittleEndian.Uint16(extra) == id {
			start := binary.LittleEndian.AppendUint32([]byte{version}, crc32.ChecksumIEEE([]byte(h.Name)))
			spelt, isCurrent := bytes.CutPrefix(extra[headerBytes:end], start)
			return string(spelt), isCurrent && len(spelt) > 0 && utf8.Valid(spelt)
		}
		extra = extra[end:]
	}
	return "", false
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
		return errors.New(`this is an office document; save it as CSV, or to read workbooks import _ "github.com/minfeat/minfeat/datasets/xlsx"`)
	}
	csv, name, err := ExportSheet(t.in, book, parts, spec)
	if err != nil {
		return err
	}
	t.closers = append(t.closers, csv.Close)
	t.Sheet = filepath.Join(append([]string{t.in.Name}, steps(name)...)...)
	return t.add(name, csv.Size(), section(csv, 0, csv.Size()))
}
