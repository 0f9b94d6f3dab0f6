// Package xlsx lets package datasets read Excel workbooks. Import it for that
// effect alone:
//
//	import _ "github.com/minfeat/minfeat/datasets/xlsx"
//
// It is apart because it adds megabytes to a program.
//
// A sheet is read by the values that its cells store, which for a formula is its
// last result. A cell's number format only tells whether it is a date, a time, a
// duration, a percentage or a code with leading zeros. Error values are missing,
// and merged cells fill their range.
//
// Those are the rules raw.StoredCells. A schema with the rules raw.ShownCells, as
// in format versions 1 and 2, reads cells as they are shown.
package xlsx

import (
	"archive/zip"
	"fmt"
	"io"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/archive"
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/option"
)

func init() { archive.ExportSheet = export }

const (
	// heldBytes is the size from which a part of a workbook goes to a temporary file.
	heldBytes = 32 << 20
	// heldShare makes the limit on the unpacked size fit for what is held in memory.
	heldShare = 16
)

// workbook is one of the two readings of a file: by stored values, or as it is shown.
type workbook interface {
	sheets() []sheet
	// read passes each row of a sheet to emit, empty rows too, and then returns the
	// ranges that are to be filled. The cells are valid until emit returns.
	read(s sheet, emit func(cells []string) error) ([]cellRange, error)
	close()
}

type sheet struct {
	name   string
	hidden bool
	part   *zip.File // nil for a sheet that has no cells, such as a chart
	isLost bool      // it should have a part, and has none
}

func export(in *table.Input, packed *io.SectionReader, files []*zip.File, spec string) (*spool.File, string, error) {
	book, err := open(in, packed, newParts(files, in.Opt.Limits))
	if err != nil {
		return nil, "", err
	}
	defer book.close()
	sheets, err := candidates(book.sheets(), spec)
	if err != nil {
		return nil, "", err
	}
	for i, s := range sheets {
		text, err := exportSheet(book, s, in.Opt.Limits)
		if err != nil {
			return nil, "", err
		}
		if text == nil {
			continue
		}
		if others := sheets[i+1:]; len(others) > 0 {
			in.Note("%s picks another: %s", optname.Sheet, quoteNames(others))
		}
		return text, s.name, nil
	}
	return nil, "", fmt.Errorf("no cell has a value in %s", quoteNames(sheets))
}

func open(in *table.Input, packed *io.SectionReader, p *parts) (workbook, error) {
	// A workbook in another place was never read as it is shown.
	if !in.Opt.StoredCells && p.find(usualWorkbook) != nil {
		return openShown(in, packed, p)
	}
	return openStored(in, p)
}

// candidates returns the sheet that spec names, or else all that are not hidden.
func candidates(sheets []sheet, spec string) ([]sheet, error) {
	if spec == "" {
		return slices.DeleteFunc(slices.Clone(sheets), func(s sheet) bool { return s.hidden }), nil
	}
	for i, s := range sheets {
		if table.FoldName(s.name) == table.FoldName(spec) {
			return sheets[i : i+1], nil
		}
	}
	if n, err := strconv.Atoi(spec); err == nil && 1 <= n && n <= len(sheets) {
		return sheets[n-1 : n], nil
	}
	return nil, option.Errorf("%s %s: no such sheet among %s", optname.Sheet, table.Excerpt(spec), quoteNames(sheets))
}

func quoteNames(sheets []sheet) string {
	names := make([]string, len(sheets))
	for i, s := range sheets {
		names[i] = s.name
	}
	return table.QuoteList(names)
}

func damaged(cause any) error {
	return fmt.Errorf("the workbook is damaged (%v); open it in a spreadsheet and save it again", cause)
}
