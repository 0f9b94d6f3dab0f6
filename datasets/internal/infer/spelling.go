package infer

import (
	"bytes"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/step/value"
)

// spellings finds out whether labels that are names would suffer from being read
// as numbers. Most do not, and then "1.0" in one file still matches "1" in another.
type spellings struct {
	first     map[string]string // by canonical spelling
	fractions bool              // some name looks like 1.1
	matter    bool
}

// mostSpellings bounds the work on a column that is no label.
const mostSpellings = 4096

func (s *spellings) add(name []byte) {
	if name = value.Trim(name); s.matter || len(name) > profiledBytes {
		return
	}
	if _, number := value.Float(name); !number {
		return
	}
	canonical := value.AppendCanonical(nil, name)
	fraction := bytes.IndexByte(canonical, '.') >= 0
	first, met := s.first[string(canonical)]
	s.fractions = s.fractions || fraction
	s.matter = met && first != string(name) || fraction && len(name) > len(canonical) && name[len(name)-1] == '0'
	if s.first == nil {
		s.first = map[string]string{}
	}
	if !met && len(s.first) < mostSpellings {
		s.first[string(canonical)] = string(name)
	}
}

func (s *spellings) addCell(c *table.Cell) {
	s.add(c.Text)
	for i := range c.Entries {
		s.add(c.Entries[i].Name)
	}
}

// exactLabels reports whether the labels must keep their spellings.
func (s *Sample) exactLabels(labels []int) bool {
	if s.Opt.ExactLabels || s.ExactLabels || len(labels) == 0 {
		return s.Opt.ExactLabels || s.ExactLabels
	}
	names := s.Headings[labels[0]].Values
	if len(labels) > 1 {
		names = s.Pick(labels)
	} else if s.profiles[labels[0]].spellings.matter {
		return true
	}
	var declared spellings
	for _, name := range names {
		declared.add([]byte(name))
	}
	return declared.matter
}
