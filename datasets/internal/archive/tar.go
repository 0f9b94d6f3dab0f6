package archive

import (
	"archive/tar"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// listTar notes where each file lies. Only the whole list shows what an archive
// holds, and its order is not that of the names. So from a pipe or a
// decompressor, the files go end to end into a temporary file.
func (t *Tree) listTar(src *table.Content) error {
	if src.File != nil {
		stored := io.NewSectionReader(src.File, 0, src.Size)
		position := func() int64 {
			n, _ := stored.Seek(0, io.SeekCurrent) // which cannot fail
			return n
		}
		return t.walkTar(stored, position, func(io.Reader) (io.ReaderAt, int64, error) { return src.File, position(), nil })
	}
	copied, err := spool.New(strings.NewReader(""))
	if err != nil {
		return err
	}
	t.closers = append(t.closers, copied.Close)
	stream := &counted{Reader: src}
	err = t.walkTar(stream, func() int64 { return stream.count }, func(content io.Reader) (io.ReaderAt, int64, error) {
		offset := copied.Size()
		return copied, offset, copied.Append(checked{content, "tar"})
	})
	if err == nil { // a decompressor checks its sum last
		const mostPadding = 16 << 20
		_, err = io.Copy(io.Discard, io.LimitReader(src, mostPadding))
	}
	return err
}

// walkTar adds each file at the place that keep finds for its content.
func (t *Tree) walkTar(r io.Reader, position func() int64, keep func(io.Reader) (io.ReaderAt, int64, error)) error {
	const block = 512
	entries := tar.NewReader(r)
	for end := int64(0); ; {
		h, err := entries.Next()
		switch {
		case err == io.EOF && position() < end+block: // package tar takes a cut between two files for an end
			return damaged("tar", io.ErrUnexpectedEOF)
		case err == io.EOF:
			return nil
		case err != nil && !errors.Is(err, tar.ErrInsecurePath):
			return damaged("tar", err)
		case h.Typeflag == tar.TypeGNUSparse || h.PAXRecords["GNU.sparse.major"]+h.PAXRecords["GNU.sparse.size"] != "":
			return fmt.Errorf("%s is stored as a sparse file; unpack the archive", table.Excerpt(h.Name))
		}
		end = position() + h.Size
		if err := t.addTar(h, func() (io.ReaderAt, int64, error) { return keep(entries) }); err != nil {
			return err
		}
	}
}

func (t *Tree) addTar(h *tar.Header, keep func() (io.ReaderAt, int64, error)) error {
	if target := t.lookUp(steps(h.Linkname)); h.Typeflag == tar.TypeLink && target != nil && !target.IsDir() {
		if err := t.count(uint64(target.size)); err != nil {
			return err
		}
		return t.add(h.Name, target.size, target.open)
	}
	if err := t.count(uint64(h.Size)); err != nil || h.Typeflag == tar.TypeDir || h.Typeflag == tar.TypeXGlobalHeader {
		return err
	}
	if h.Typeflag != tar.TypeReg {
		t.passOver(h.Name)
		return nil
	}
	place, offset, err := keep()
	if err != nil {
		return err
	}
	return t.add(h.Name, h.Size, section(place, offset, h.Size))
}

type counted struct {
	io.Reader
	count int64
}

func (c *counted) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	c.count += int64(n)
	return n, err
}

// checked says of any fault that the archive is damaged.
type checked struct {
	io.Reader
	format string
}

func (c checked) Read(p []byte) (int, error) {
	n, err := c.Reader.Read(p)
	if err != nil && err != io.EOF {
		err = damaged(c.format, err)
	}
	return n, err
}
