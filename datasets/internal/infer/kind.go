package infer

import (
	"cmp"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
)

// Why a column is left out.
const (
	rowNumber = "a row number"
	uniqueID  = "a unique id"
	rareTime  = "a time that hardly repeats"
	empty     = "empty"
)

// GuessKind returns the kind of column i, or why it is left out.
func (s *Sample) GuessKind(i int) (kind table.Kind, leftOut string) {
	if s.head != nil {
		kind, leftOut = s.spreadKind(i)
	} else if kind, leftOut = s.plainKind(i); !s.Opt.Survey {
		return kind, leftOut
	}
	if better := s.revise(i, kind, leftOut); better != "" {
		s.revised[i] = true
		return better, ""
	}
	return kind, leftOut
}

// recordKind is GuessKind for rows that are to be matched. A code that never repeats is
// then the best of evidence, unless it is only the row's own id in this file.
func (s *Sample) recordKind(i int) (kind table.Kind, leftOut string) {
	kind, leftOut = s.GuessKind(i)
	if leftOut == rareTime || leftOut == uniqueID && !idNames[s.Names[i]] {
		return table.Category, ""
	}
	return kind, leftOut
}

// plainKind goes by this sample alone.
func (s *Sample) plainKind(i int) (kind table.Kind, leftOut string) {
	h, name, p := s.Headings[i], s.Names[i], &s.profiles[i]
	nameless := strings.TrimSpace(h.Name) == ""
	index := idNames[name] || strings.HasPrefix(name, "unnamed:") || nameless && i == 0 && !s.Unnamed
	code := index || isCodeName(h.Name)
	switch {
	case s.Builtin && h.Kind == table.Text && s.Opt.Format != "lines" && p.isDNA():
		return table.Sequence, ""
	case h.Kind == table.Sparse && p.isProse():
		return table.Text, ""
	case h.Kind != "" && h.Kind != table.Number:
		return h.Kind, ""
	case p.isProse():
		return table.Text, ""
	case p.lists > 0:
		return table.Sparse, ""
	case p.n == 0 && (nameless || index):
		return "", empty
	case p.n == 0 && table.TextNames[name], name == table.TextColumn && h.Kind == "" && p.numeric():
		return table.Text, ""
	case p.n == 0:
		return cmp.Or(h.Kind, table.Category), ""
	case p.counts() && (code || i == 0 || p.n >= someRows && (p.span() <= rowNumberSpan*float64(p.n) || p.numbers[0] >= serialNumber)), index && p.integers() && p.distinct == p.n:
		return "", rowNumber
	case p.fractions == 0 && (index && p.distinct == p.n || code && p.unique() && p.n >= someRows) && p.words <= idWords*p.n:
		return "", uniqueID
	case p.numeric():
		return p.numberKind(code)
	}
	if p.most(len(p.numbers)) && p.distinct > mostNumericClasses && p.fractions > 0 {
		s.doubtMixed(i, p)
	}
	return p.stringKind(name)
}

func (s *Sample) doubtMixed(i int, p *profile) {
	name := s.Names[i]
	s.doubt("mixed "+name, "column %s is read as categories because of %s; if that means no value, add it with %s",
		table.Excerpt(name), p.oddity, optname.Missing)
}

func (p *profile) numberKind(code bool) (kind table.Kind, leftOut string) {
	if p.fractions > 0 {
		return table.Number, ""
	}
	if p.spellsCodes() && p.unique() && p.n >= someRows {
		return "", uniqueID
	}
	if code || p.spellsCodes() || p.clustered() {
		return table.Category, ""
	}
	return table.Number, ""
}

// spellsCodes reports whether whole numbers are too long, or too padded, for quantities.
func (p *profile) spellsCodes() bool { return p.padded > 0 || slices.Min(p.numbers) >= longNumber }

func (p *profile) stringKind(name string) (kind table.Kind, leftOut string) {
	n := p.strings()
	length := p.bytes / n
	varied := !p.repeats()
	phrases := float64(p.words) >= phraseWords*float64(n) || p.ideographs >= phraseIdeographs*n || length > phraseBytes
	sentences := p.words >= sentenceWords*n || p.ideographs >= sentenceIdeographs*n
	switch letters := p.most(p.bases + p.capitals); {
	case p.isDNA(), letters && (length >= proteinLetters || sequenceNames[name]):
		return table.Sequence, ""
	case table.TextNames[name]:
		return table.Text, ""
	case p.most(p.dates):
		if p.most(p.distinct) && p.n >= someRows {
			return "", rareTime
		}
		return table.Category, ""
	case p.most(p.codes+len(p.numbers)) && p.evenLengths():
		if p.unique() && p.n >= manyRows {
			return "", uniqueID
		}
		return table.Category, ""
	case length > longestName, varied && phrases, p.unique() && p.n >= manyRows, sentenceRepeats*p.distinct > p.n && sentences:
		return table.Text, ""
	}
	return table.Category, ""
}
