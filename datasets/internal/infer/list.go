package infer

import (
	"bytes"
	"slices"

	"github.com/zeebo/xxh3"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// shapes sums up lists, whether a format gives them or they are written as text.
type shapes struct {
	lists, members int
	lengths        map[int]bool // the first few that occur, except 0
	keyed          bool         // some list is a map
	floats         bool         // some number has a point
	signed         bool         // some member is negative, true or false, as no id is
	hasSeparator   bool         // some member holds one of cell.Separators
	names          int          // members that are no numbers
}

// fewLengths is enough different lengths to show that lists vary freely.
const fewLengths = 3

func (h *shapes) addLength(n int) {
	if h.lengths == nil {
		h.lengths = map[int]bool{}
	}
	if n > 0 && len(h.lengths) < fewLengths {
		h.lengths[n] = true
	}
	h.lists++
	h.members += n
}

func (h *shapes) addName(name []byte) {
	h.names++
	h.hasSeparator = h.hasSeparator || slices.ContainsFunc(cell.Separators, func(s string) bool { return bytes.Contains(name, []byte(s)) })
}

func (h *shapes) addMember(text []byte) {
	x, ok := cell.Coordinate(text)
	if !ok {
		h.addName(text)
	}
	h.signed = h.signed || x < 0 || value.IsBoolean(text)
}

func (h *shapes) addCell(c *table.Cell) {
	h.addLength(len(c.Entries))
	h.keyed = h.keyed || c.Shape == cell.Keyed
	h.floats = h.floats || c.Shape == cell.Vector
	if c.Shape == cell.ItemsWithGaps {
		h.names++ // the positions are lost
	}
	for i := 0; i < len(c.Entries) && c.Shape != cell.Keyed && c.Shape != cell.Vector; i++ {
		if name := c.Entries[i].Name; name != nil {
			h.addMember(name)
		}
	}
}

// fewestVectors is the number of lists from which their equal length is no chance.
const fewestVectors = 5

// form tells vectors from sets of items.
func (h *shapes) form() raw.Form {
	switch {
	case h.keyed || h.members == 0:
		return ""
	case h.names == 0 && (h.floats || h.signed && len(h.lengths) == 1 && h.lists >= fewestVectors):
		return raw.Vector
	}
	return raw.Items
}

// spelling names the separator only if members hold others. Otherwise a later file
// may use any.
func (h *shapes) spelling(separator string) raw.Spelling {
	if !h.hasSeparator {
		separator = ""
	}
	return raw.Spelling{Form: h.form(), Separator: separator}
}

// writtenLists sums up a column whose cells are split in one way.
type writtenLists struct {
	shapes
	several int // lists of more than one member
	words   int
	// These are the hashes of the members that come first in a list, and of the others.
	first, later []uint64
	cut          bool // NumPy has left members out
}

func (w *writtenLists) add(members []value.Member) {
	w.addLength(len(members))
	if len(members) > 1 {
		w.several++
	}
	for place, m := range members {
		switch {
		case m.Missing():
			continue
		case m.Quoted:
			w.addName(m.Text)
		case string(m.Text) == value.Ellipsis:
			w.cut = true
		default:
			w.addMember(m.Text)
			w.floats = w.floats || bytes.ContainsAny(m.Text, ".eE") && !value.IsBoolean(m.Text)
		}
		w.words += 1 + bytes.Count(m.Text, []byte(" "))
		if place == 0 {
			w.first = append(w.first, xxh3.Hash(m.Text))
		} else {
			w.later = append(w.later, xxh3.Hash(m.Text))
		}
	}
}

// interchangeable reports whether later members also come first in some lists. The
// parts of a path, an address or a name keep their places.
func (w *writtenLists) interchangeable() bool {
	slices.Sort(w.first)
	moved := 0
	for _, hash := range w.later {
		if _, found := slices.BinarySearch(w.first, hash); found {
			moved++
		}
	}
	return moved*membersPerMove >= len(w.later)
}

// short reports whether the members are names, not sentences.
func (w *writtenLists) short() bool { return w.words <= sentenceWords*w.members }

// writtenListSpelling returns the spelling of a column of lists that are written
// as text, if it is one.
func (s *Sample) writtenListSpelling(i int) raw.Spelling {
	p := &s.profiles[i]
	switch w := p.bracketedLists(); {
	case w == nil || !w.short():
	case !w.cut:
		return w.spelling(cell.Separators[0])
	case w.names == 0:
		s.doubt("cut "+s.Names[i], "column %s is not read as vectors, since NumPy has printed ... for some of their numbers; "+
			"write lists, as tolist gives them", table.Excerpt(s.Names[i]))
		return raw.Spelling{}
	}
	if table.TextNames[s.Names[i]] {
		return raw.Spelling{}
	}
	for _, separator := range slices.Concat(cell.Separators, []string{" "}) {
		if w := p.separatedLists(separator); w != nil {
			return w.spelling(separator)
		}
	}
	return raw.Spelling{}
}

// bracketedLists returns nil unless every value is a list in brackets.
func (p *profile) bracketedLists() *writtenLists {
	w := new(writtenLists)
	var members []value.Member
	for i := range p.written.ends {
		var ok bool
		members, ok = value.AppendBracketed(members[:0], p.written.at(i))
		if ok {
			w.add(members)
		} else if !value.MissingNumber(p.written.at(i)) {
			return nil
		}
	}
	if len(p.numbers) > 0 || w.several == 0 && p.emptyLists == 0 { // such as [deleted]
		return nil
	}
	return w
}

// What shows that a separator parts the members of lists.
const (
	// valuesPerList wants several members in one of so many values. Commas are
	// common in any phrase, so they need valuesPerCommaList.
	valuesPerList, valuesPerCommaList = 10, 3
	// membersPerMove wants one in so many later members to come first elsewhere.
	membersPerMove = 4
)

// separatedLists returns nil unless the values are lists with this separator.
func (p *profile) separatedLists(separator string) *writtenLists {
	separators := bytes.Count(p.written.data, []byte(separator))
	if separators*valuesPerList < p.n {
		return nil
	}
	w := new(writtenLists)
	var members []value.Member
	for i := range p.written.ends {
		members = value.AppendSplit(members[:0], p.written.at(i), separator)
		w.add(members)
		if w.cut || w.names > 0 && (separator == " " || i >= manyRows && !w.short()) { // spares prose the rest
			return nil
		}
	}
	if w.form() == raw.Vector && len(w.lengths) == 1 && len(p.numbers) == 0 && w.several == w.lists {
		return w
	}
	if w.form() == raw.Vector { // of uneven lengths
		return nil
	}
	// Phrases have commas and semicolons too, but their parts do not recombine.
	recombine := countDistinct(slices.Concat(w.first, w.later)) < p.distinct && w.interchangeable()
	isList := false
	switch separator {
	case "|":
		isList = w.names == 0 || w.interchangeable()
	case ";":
		isList = w.names == 0 || recombine
	case ",":
		isList = recombine && len(w.lengths) == fewLengths && w.several*valuesPerCommaList >= p.n
	}
	if !isList || !w.short() || w.several*valuesPerList < p.n {
		return nil
	}
	return w
}
