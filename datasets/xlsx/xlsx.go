// Package xlsx lets package datasets read Excel workbooks. Import it for that
// effect alone:
//
//	import _ "github.com/minfeat/minfeat/datasets/xlsx"
//
// It is apart because its library adds megabytes to a program.
//
// A sheet gives what its CSV export would: cells as they are shown, and the stored
// results of formulas. Dates in the locale's own format are spelt 2024-05-17.
package xlsx

import (
	"archive/zip"
	"bufio"
	"bytes"
	"encoding/csv"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/minfeat/minfeat/datasets/internal/archive"
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/option"
)

func init() { archive.ExportSheet = export }

const (
	// heldBytes is the size from which a sheet or the shared strings go to a temporary file.
	heldBytes = 32 << 20
	// heldShare makes the limit on the unpacked size fit for what is held in memory.
	heldShare = 16
)

func export(in *table.Input, stored *io.SectionReader, parts []*zip.File, spec string) (text *spool.File, name string, err error) {
	if err := checkParts(parts, in.Opt.Limits); err != nil {
		return nil, "", err
	}
	defer func() {
		if fault := recover(); fault != nil { // the library trusts some indices in a file
			text, err = nil, damaged(fault)
		}
	}()
	book, err := excelize.OpenReader(stored, excelize.Options{
		UnzipSizeLimit: max(in.Opt.Limits.Unpacked, heldBytes), UnzipXMLSizeLimit: heldBytes, ShortDatePattern: "yyyy-mm-dd",
	})
	if book != nil {
		defer func() { _ = book.Close() }() // it was only read
	}
	if err != nil {
		return nil, "", damaged(err)
	}
	names, err := candidates(book, spec)
	if err != nil {
		return nil, "", err
	}
	for i, name := range names {
		text, err := exportSheet(book, name, in.Opt.Limits)
		if text == nil && err == nil {
			continue
		}
		if others := names[i+1:]; len(others) > 0 {
			in.Note("%s picks another: %s", optname.Sheet, table.QuoteList(others))
		}
		return text, name, err
	}
	return nil, "", fmt.Errorf("no cell has a value in %s", table.QuoteList(names))
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged (%v); open it in a spreadsheet and save it again", cause)
}

// checkParts refuses what the library would hold in memory whatever its size, and
// malformed XML, which the library takes for the end of a sheet.
func checkParts(parts []*zip.File, limits table.Limits) error {
	held := uint64(0)
	var cells []*zip.File
	for _, part := range parts {
		name := strings.ToLower(strings.ReplaceAll(part.Name, `\`, "/"))
		shared := name == "xl/sharedstrings.xml"
		if streamed := shared || strings.HasPrefix(name, "xl/worksheets/sheet"); !streamed || part.UncompressedSize64 <= heldBytes {
			held += part.UncompressedSize64
		}
		if shared || path.Ext(name) == ".xml" && path.Dir(name) == "xl/worksheets" {
			cells = append(cells, part)
		}
	}
	if held > uint64(limits.Unpacked/heldShare) {
		return option.Errorf("the workbook's small sheets and other parts take %d bytes, more than 1/%d of the limit; raise %s", held, heldShare, optname.MaxUnpacked)
	}
	for _, part := range cells {
		if err := checkXML(part, limits); err != nil {
			return err
		}
	}
	return nil
}

func checkXML(part *zip.File, limits table.Limits) error {
	r, err := part.Open()
	if err != nil {
		return damaged(err)
	}
	defer func() { _ = r.Close() }() // it was only read
	room := &io.LimitedReader{R: r}
	d := xml.NewDecoder(bufio.NewReader(room))
	d.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	for depth := 0; depth <= limits.Depth; {
		room.N = int64(min(limits.RowBytes, 1<<40)) + 8<<10 // with what the buffer reads ahead
		token, err := d.Token()
		switch {
		case room.N == 0:
			return option.Errorf("a cell is longer than the limit of %d bytes; raise %s", limits.RowBytes, optname.MaxRowBytes)
		case err == io.EOF:
			return nil
		case err != nil:
			return damaged(fmt.Errorf("%s: %w", table.Excerpt(part.Name), err))
		}
		switch token.(type) {
		case xml.StartElement:
			depth++
		case xml.EndElement:
			depth--
		}
	}
	return option.Errorf("the workbook is nested deeper than the limit of %d; raise %s", limits.Depth, optname.MaxDepth)
}

// candidates returns the sheet that spec names, or else all that are not hidden.
func candidates(book *excelize.File, spec string) ([]string, error) {
	names := book.GetSheetList()
	if spec == "" {
		return slices.DeleteFunc(names, func(name string) bool {
			visible, err := book.GetSheetVisible(name)
			return err == nil && !visible
		}), nil
	}
	i := slices.IndexFunc(names, func(name string) bool { return table.FoldName(name) == table.FoldName(spec) })
	if n, err := strconv.Atoi(spec); i < 0 && err == nil && n <= len(names) {
		i = n - 1
	}
	if i < 0 {
		return nil, option.Errorf("%s %s: no such sheet among %s", optname.Sheet, table.Excerpt(spec), table.QuoteList(names))
	}
	return names[i : i+1], nil
}

// exportSheet returns nil if the sheet is empty. The width of the table is known
// only at its end, so the rows are written once as they come, and again padded.
func exportSheet(book *excelize.File, name string, limits table.Limits) (*spool.File, error) {
	rows, err := book.Rows(name)
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = rows.Close() }() // it was only read
	width := 0
	ragged, err := writeRows(limits, func() ([]string, error) {
		if !rows.Next() {
			if err := rows.Error(); err != nil {
				return nil, damaged(err)
			}
			return nil, io.EOF
		}
		cells, err := rows.Columns()
		if err != nil {
			return nil, damaged(err)
		}
		width = max(width, len(cells))
		return append(cells, "", ""), nil // package csv would pass over a blank line
	})
	if err != nil {
		return nil, err
	}
	defer func() { _ = ragged.Close() }() // it has been copied
	if width == 0 {
		return nil, nil
	}
	r := csv.NewReader(ragged)
	r.FieldsPerRecord, r.ReuseRecord = -1, true
	padded := make([]string, width)
	return writeRows(limits, func() ([]string, error) {
		cells, err := r.Read()
		clear(padded[copy(padded, cells):])
		return padded, err
	})
}

// writeRows puts the rows from next, up to io.EOF, into a temporary CSV file.
func writeRows(limits table.Limits, next func() ([]string, error)) (*spool.File, error) {
	file, err := spool.New(strings.NewReader(""))
	if err != nil {
		return nil, err
	}
	var buf bytes.Buffer
	for w, ended := csv.NewWriter(&buf), false; !ended && err == nil; {
		var cells []string
		if cells, err = next(); err == nil {
			err = w.Write(cells)
		}
		if ended = errors.Is(err, io.EOF); ended || err == nil && buf.Len() >= table.ChunkBytes {
			w.Flush()
			if err = file.Append(&buf); file.Size() > limits.Unpacked {
				err = limits.TooLargeUnpacked()
			}
		}
	}
	if err != nil {
		_ = file.Close() // err says more
		return nil, err
	}
	return file, nil
}
