package cell

import (
	"bytes"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Separators stand between the members of a list without brackets, the surest first.
var Separators = []string{"|", ";", ","}

// list returns the entries of a cell. A format tells ids from a vector by the type
// or the spelling of the numbers, which may differ from file to file, so the
// column's form overrules it.
func (r *Reader) list(s *Scratch, l *link, from *Cell) ([]raw.Entry, error) {
	switch form := l.spelling.Form; {
	case from.Type != List:
		return r.writtenList(s, l, value.Trim(s.Spell(from)))
	case form == raw.Vector && (from.Shape == Items || from.Shape == ItemsWithGaps):
		return r.itemsAsVector(s, l, from)
	case form == raw.Items && from.Shape != Keyed:
		return asItems(s, from), nil
	}
	return from.Entries, nil
}

func (r *Reader) itemsAsVector(s *Scratch, l *link, from *Cell) ([]raw.Entry, error) {
	if from.Shape == ItemsWithGaps {
		return nil, &Error{Column: r.names[l.column], Problem: "a vector with a null needs its numbers written with a point, as in 1.0"}
	}
	start := len(s.entries)
	for i, e := range from.Entries {
		x, ok := float64(e.Index), true
		if e.Name != nil {
			x, ok = Coordinate(e.Name)
		}
		if !ok {
			return nil, r.fault(l.column, e.Name, "is no number, and the column holds vectors", nil)
		}
		s.entries = append(s.entries, raw.Entry{Index: uint64(i), Value: x})
	}
	return slices.Clip(s.entries[start:]), nil
}

// Coordinate reads a member of a vector.
func Coordinate(text []byte) (float64, bool) {
	if x, ok := value.Float(text); ok {
		return x, true
	}
	return value.Boolean(text)
}

func asItems(s *Scratch, from *Cell) []raw.Entry {
	start := len(s.entries)
	for _, e := range from.Entries {
		if e.Name != nil {
			e = s.item(e.Name)
		} else if from.Shape == Vector {
			e = s.item(s.Spell(&Cell{Type: Float, Number: e.Value}))
		}
		s.entries = append(s.entries, e)
	}
	return slices.Clip(s.entries[start:])
}

// item returns the entry for a name. It is spelt like a category, so 103, "103" and 103.0 are one id.
func (s *Scratch) item(name []byte) raw.Entry {
	start := len(s.Values)
	s.Values = value.AppendCanonical(s.Values, name)
	if len(s.Values) == start {
		return raw.Entry{Name: []byte{}, Value: 1} // without a name it would be the id 0
	}
	name = s.Values[start:]
	if index, ok := value.Index(name); ok {
		return raw.Entry{Index: index, Value: 1}
	}
	return raw.Entry{Name: name, Value: 1}
}

// writtenList reads a list that is written as text.
func (r *Reader) writtenList(s *Scratch, l *link, text []byte) ([]raw.Entry, error) {
	if value.Missing(text) || r.Marked(text) || l.spelling.Form == raw.Vector && value.MissingNumber(text) {
		return nil, nil
	}
	var ok bool
	s.members, ok = appendMembers(s.members[:0], text, &l.spelling)
	if !ok || l.spelling.Form == "" {
		return nil, r.fault(l.column, text, "is not a list", nil)
	}
	start := len(s.entries)
	for i, m := range s.members {
		switch {
		case !m.Quoted && string(m.Text) == value.Ellipsis && text[0] == '[':
			return nil, r.fault(l.column, text, "lacks the members that NumPy prints as ...; write lists, as tolist gives them", nil)
		case m.Missing():
		case l.spelling.Form == raw.Items:
			s.entries = append(s.entries, s.item(m.Text))
		default:
			x, ok := Coordinate(m.Text)
			if !ok {
				return nil, r.fault(l.column, m.Text, "is no number, and the column holds vectors", nil)
			}
			s.entries = append(s.entries, raw.Entry{Index: uint64(i), Value: x})
		}
	}
	return slices.Clip(s.entries[start:]), nil
}

// appendMembers appends the members of a list that is written as text, and reports
// whether it is one. A list in brackets is one under any spelling. Unless the spelling
// fixes a separator, the cell shows its own.
func appendMembers(dst []value.Member, text []byte, spelling *raw.Spelling) ([]value.Member, bool) {
	if members, ok := value.AppendBracketed(dst, text); ok {
		return members, true
	}
	if spelling.Separator != "" {
		return value.AppendSplit(dst, text, spelling.Separator), true
	}
	if text[0] == '[' {
		return dst, false // it is not closed
	}
	for _, separator := range Separators {
		if bytes.Contains(text, []byte(separator)) {
			return value.AppendSplit(dst, text, separator), true
		}
	}
	if spelling.Form == raw.Vector {
		members := value.AppendSplit(dst, text, " ")
		return members, len(members) > len(dst)+1
	}
	return append(dst, value.Member{Text: text}), true
}
