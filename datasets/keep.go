package datasets

import (
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
)

// Kept returns the names of the columns that Options.Keep picked, in the order of
// Row.Kept and as the first input spells them. They must not be changed.
func (r *Reader) Kept() []string { return r.kept.spelt }

// KeptBy returns the positions in [Reader.Kept] of the columns that Options.Keep[i] picked.
func (r *Reader) KeptBy(i int) []int { return slices.Clone(r.kept.bySpec[i]) }

// keptColumns is what Options.Keep means in the first input. Later inputs must
// have columns of the same names.
type keptColumns struct {
	names, spelt []string
	bySpec       [][]int // positions in names
}

// choose finds the columns that specs mean.
func (k *keptColumns) choose(s *source, specs []string) error {
	var chosen keptColumns
	for _, list := range specs {
		var places []int
		for _, spec := range s.splitSpec(list) {
			columns, err := s.Find(optname.Keep, spec)
			if err != nil {
				return err
			}
			for _, column := range columns {
				if place := chosen.add(s, column); !slices.Contains(places, place) {
					places = append(places, place)
				}
			}
		}
		chosen.bySpec = append(chosen.bySpec, places)
	}
	*k = chosen
	return nil
}

// add keeps a column once, and returns its position among the kept ones.
func (k *keptColumns) add(s *source, column int) int {
	name, spelt := s.Names[column], s.Headings[column].Name
	if place := slices.Index(k.names, name); place >= 0 {
		return place
	}
	if table.FoldName(spelt) != name { // it has no name, or shares one
		spelt = name
	}
	k.names = append(k.names, name)
	k.spelt = append(k.spelt, spelt)
	return len(k.names) - 1
}

// splitSpec takes a list apart, so that its columns keep the order given.
func (s *source) splitSpec(spec string) []string {
	if s.ByName(spec) >= 0 {
		return []string{spec}
	}
	return splitList(spec)
}

// bind ties the kept columns to an input that is bound, choosing them if it is the first.
func (k *keptColumns) bind(s *source, specs []string) error {
	if k.names == nil && len(specs) > 0 {
		if err := k.choose(s, specs); err != nil {
			return err
		}
	}
	for _, name := range k.names {
		i := s.ByName(name)
		if i < 0 {
			return option.Errorf("%s %s: no such column among %s", optname.Keep, table.Excerpt(name), table.QuoteList(s.Names))
		}
		s.bound.kept = append(s.bound.kept, i)
	}
	return nil
}

func (b *binding) fillKept(c *Chunk, cells []table.Cell) {
	for _, i := range b.kept {
		var text []byte
		switch {
		case i >= len(cells): // a key that came after this row
		case cells[i].Type == table.CellList:
			text = appendEntries(nil, cells[i].Entries)
		default:
			text = c.scratch.Spell(&cells[i])
		}
		c.row.Kept = append(c.row.Kept, string(text))
	}
}

// appendEntries spells a list as LIBSVM does, without the values that are 1.
func appendEntries(dst []byte, entries []table.Entry) []byte {
	for i, e := range entries {
		if i > 0 {
			dst = append(dst, ' ')
		}
		if dst = e.AppendName(dst); e.Value != 1 {
			dst = strconv.AppendFloat(append(dst, ':'), e.Value, 'g', -1, 64)
		}
	}
	return dst
}
