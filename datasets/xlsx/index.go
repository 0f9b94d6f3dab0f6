package xlsx

import (
	"archive/zip"
	"path"

	"github.com/minfeat/minfeat/datasets/internal/archive"
)

// index is what the main part of a workbook says.
type index struct {
	list                  []sheet
	styles, sharedStrings *zip.File // nil if there is none
	from1904              bool      // dates count from 1904
	recalculates          bool      // the writer asks a spreadsheet to calculate all formulas anew
}

// readIndex finds the parts by their relationships or, where a careless writer has
// left one out, by their usual names.
func readIndex(p *parts) (*index, error) {
	links, err := p.relationships("")
	if err != nil {
		return nil, err
	}
	name := targetOf(links, "officeDocument", usualWorkbook)
	main := p.find(name)
	if main == nil || path.Ext(name) == ".bin" {
		return nil, archive.ErrNoWorkbook
	}
	links, err = p.relationships(name)
	if err != nil {
		return nil, err
	}
	byID := map[string]relationship{}
	for _, link := range links {
		byID[link.id] = link
	}
	dir, _ := path.Split(name)
	ix := &index{
		styles:        p.find(targetOf(links, "styles", dir+"styles.xml")),
		sharedStrings: p.find(targetOf(links, "sharedStrings", dir+"sharedStrings.xml")),
	}
	err = p.walk(main, func(e *element) error {
		if e.depth == 1 && e.name() != "workbook" {
			return archive.ErrNoWorkbook
		}
		switch e.name() {
		case "extLst": // it has another workbookPr
			return e.skip()
		case "workbookPr":
			ix.from1904 = e.flag("date1904")
		case "calcPr":
			ix.recalculates = e.flag("fullCalcOnLoad")
		case "sheet":
			ix.list = append(ix.list, sheetOf(e, p, byID))
			return p.hold(e.size())
		}
		return nil
	})
	return ix, err
}

func sheetOf(e *element, p *parts, links map[string]relationship) sheet {
	state := e.attribute("state")
	s := sheet{name: e.attribute("name"), hidden: state == "hidden" || state == "veryHidden"}
	link, isLinked := links[e.attribute("id")]
	if !isLinked || link.kind == "worksheet" {
		s.part = p.find(link.target)
		s.isLost = s.part == nil
	}
	return s
}
