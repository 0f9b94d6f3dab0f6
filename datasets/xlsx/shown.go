package xlsx

import (
	"archive/zip"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/xuri/excelize/v2"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// shownBook gives what a CSV export would: cells as they are shown, and dates in the
// locale's own format as 2024-05-17. Stored models depend on every cell of that, so
// it must not change.
type shownBook struct {
	file *excelize.File
	list []sheet
	in   *table.Input
	// For warnings: what this reading loses in each part, and where the sheets lie.
	losses map[*zip.File]*losses
	index  *index
}

// losses is the cells of a sheet that are read as empty, though they are not.
type losses struct {
	formulas formulas
	merged   columnStarts // the first cells of ranges that span rows
}

func (l *losses) visit(e *element) error {
	switch e.name() {
	case "c":
		at, isPlaced := parsePlace(e.attribute("r"))
		c := cell{kind: e.attribute("t")}
		err := e.descendants(c.readChild)
		if c.hasFormula && isPlaced {
			l.formulas.add(at, c)
		}
		return err
	case "mergeCell":
		if r, ok := parseRange(e.attribute("ref")); ok && r.isTall() {
			l.merged.add(r.first)
		}
	}
	return nil
}

func openShown(in *table.Input, packed *io.SectionReader, p *parts) (book workbook, err error) {
	shown := &shownBook{in: in, losses: map[*zip.File]*losses{}, index: new(index)}
	if err := shown.checkParts(p); err != nil {
		return nil, err
	}
	if ix, err := readIndex(newParts(p.files, p.limits)); err == nil { // otherwise the library decides
		shown.index = ix
	}
	defer recoverAsDamage(&err)
	file, err := excelize.OpenReader(packed, excelize.Options{
		UnzipSizeLimit:    max(p.limits.Unpacked, heldBytes),
		UnzipXMLSizeLimit: heldBytes,
		ShortDatePattern:  "yyyy-mm-dd",
	})
	if err != nil {
		if file != nil {
			_ = file.Close() // err says more
		}
		return nil, damaged(err)
	}
	shown.file = file
	for _, name := range file.GetSheetList() {
		visible, err := file.GetSheetVisible(name)
		shown.list = append(shown.list, sheet{name: name, hidden: err == nil && !visible})
	}
	return shown, nil
}

// recoverAsDamage is deferred around calls of the library, which trusts some indices in a file.
func recoverAsDamage(err *error) {
	if fault := recover(); fault != nil {
		*err = damaged(fault)
	}
}

// checkParts refuses what the library would hold in memory whatever its size, and
// malformed XML, which the library takes for the end of a sheet.
func (b *shownBook) checkParts(p *parts) error {
	for _, part := range p.files {
		name := foldPartName(part.Name)
		isShared := name == "/xl/sharedstrings.xml"
		isStreamed := isShared || strings.HasPrefix(name, "/xl/worksheets/sheet")
		if !isStreamed || part.UncompressedSize64 <= heldBytes {
			if err := p.hold(int64(part.UncompressedSize64)); err != nil {
				return err
			}
		}
		if isShared || path.Ext(name) == ".xml" && path.Dir(name) == "/xl/worksheets" {
			b.losses[part] = new(losses)
			if err := p.walk(part, b.losses[part].visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *shownBook) sheets() []sheet { return b.list }

func (b *shownBook) close() { _ = b.file.Close() } // it was only read

func (b *shownBook) read(s sheet, emit func([]string) error) (merged []cellRange, err error) {
	defer recoverAsDamage(&err)
	rows, err := b.file.Rows(s.name)
	if err != nil {
		return nil, damaged(err)
	}
	defer func() { _ = rows.Close() }() // it was only read
	for rows.Next() {
		cells, err := rows.Columns()
		if err != nil {
			return nil, damaged(err)
		}
		if err := emit(cells); err != nil {
			return nil, err
		}
	}
	if err := rows.Error(); err != nil {
		return nil, damaged(err)
	}
	b.warnOfLosses(s.name)
	return nil, nil
}

func (b *shownBook) warnOfLosses(name string) {
	i := slices.IndexFunc(b.index.list, func(s sheet) bool { return s.name == name })
	if i < 0 {
		return
	}
	lost := b.losses[b.index.list[i].part]
	if lost == nil {
		return
	}
	lost.formulas.warn(b.in, b.index.recalculates)
	if lost.merged.count > 0 {
		b.in.Warn(0, "merged", "cells are read as they are shown, so merged cells have a value only in their first row (%s); "+
			"unmerge and fill them, or train on this workbook directly", &lost.merged)
	}
}
