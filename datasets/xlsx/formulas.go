package xlsx

import (
	"fmt"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// formulas notes the formulas of a sheet that no spreadsheet has calculated. Programs
// that write them store no result, or else 0 for every one.
type formulas struct {
	unknown, zero columnStarts
	calculated    bool // some result is not 0
}

// columnStarts counts some cells, and keeps the first of them in the first few columns.
type columnStarts struct {
	count  int
	firsts []place
}

func (s *columnStarts) add(at place) {
	const kept = 10
	s.count++
	isKnown := slices.ContainsFunc(s.firsts, func(p place) bool { return p.column == at.column })
	if !isKnown && len(s.firsts) < kept {
		s.firsts = append(s.firsts, at)
	}
}

func (s *columnStarts) String() string {
	var refs []string
	for _, at := range s.firsts {
		refs = append(refs, at.String())
	}
	return fmt.Sprintf("%d in all, starting at %s", s.count, strings.Join(refs, ", "))
}

func (f *formulas) add(at place, c cell) {
	switch {
	case !c.hasValue || c.value == "" && !c.isText():
		f.unknown.add(at)
	case c.value == "0":
		f.zero.add(at)
	default:
		f.calculated = true
	}
}

func (f *formulas) warn(in *table.Input, recalculates bool) {
	const remedy = "open the workbook in a spreadsheet and save it"
	switch {
	case f.unknown.count > 0:
		in.Warn(0, "formula", "some formulas have no stored result, and are read as missing (%s); %s", &f.unknown, remedy)
	case f.zero.count > 0 && !f.calculated && recalculates:
		in.Warn(0, "formula", "every formula has the stored result 0, and may never have been calculated (%s); %s", &f.zero, remedy)
	}
}
