package xlsx

import (
	"archive/zip"
	"fmt"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// storedBook gives the values that cells store. It streams the XML itself, since
// the library of [shownBook] tells a cell's format only with its whole sheet in memory.
type storedBook struct {
	*index
	in      *table.Input
	parts   *parts
	shared  sharedStrings
	formats []numberFormat // by a cell's style
	speller speller
}

func openStored(in *table.Input, p *parts) (workbook, error) {
	ix, err := readIndex(p)
	if err != nil {
		return nil, err
	}
	b := &storedBook{index: ix, in: in, parts: p}
	b.speller = speller{from1904: ix.from1904, decimalComma: in.Opt.Decimal == ","}
	if ix.styles != nil {
		err = b.loadFormats(ix.styles)
	}
	if ix.sharedStrings != nil && err == nil {
		err = b.shared.load(p, ix.sharedStrings)
	}
	if err != nil {
		b.close()
		return nil, err
	}
	return b, nil
}

func (b *storedBook) sheets() []sheet { return b.list }

func (b *storedBook) close() { b.shared.close() }

func (b *storedBook) loadFormats(styles *zip.File) error {
	custom := map[int]numberFormat{}
	var ids []int
	err := b.parts.walk(styles, func(e *element) error {
		switch e.name() {
		case "cellStyleXfs", "dxfs", "extLst": // their formats are not those of cells
			return e.skip()
		case "numFmt":
			custom[formatID(e)] = parseFormat(e.attribute("formatCode"))
			return b.parts.hold(e.size())
		case "xf":
			ids = append(ids, formatID(e))
			return b.parts.hold(e.size())
		}
		return nil
	})
	for _, id := range ids {
		format, ok := custom[id]
		if !ok {
			format = builtinFormat(id)
		}
		b.formats = append(b.formats, format)
	}
	return err
}

// formatID returns 0, which is the general format, for an id that is absent.
func formatID(e *element) int {
	id, _ := strconv.Atoi(e.attribute("numFmtId"))
	return id
}

func (b *storedBook) read(s sheet, emit func([]string) error) ([]cellRange, error) {
	if s.isLost {
		return nil, damaged(fmt.Errorf("the cells of sheet %s are missing", table.Excerpt(s.name)))
	}
	if s.part == nil {
		return nil, nil
	}
	r := &sheetReader{book: b, emit: emit}
	if err := b.parts.walk(s.part, r.visit); err != nil {
		return nil, err
	}
	r.formulas.warn(b.in, b.recalculates)
	return r.merged, nil
}
