package infer

import (
	"cmp"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// spreadKind weighs a sample of the whole input against the first rows.
func (s *Sample) spreadKind(i int) (kind table.Kind, leftOut string) {
	p := &s.profiles[i]
	kind, leftOut = s.plainKind(i)
	if i >= len(s.head.profiles) {
		if p.n == 0 {
			return "", "too rare"
		}
		return kind, leftOut
	}
	first := &s.head.profiles[i]
	if first.n == 0 {
		return kind, leftOut
	}
	head := *s.head // a copy, to keep its doubts apart
	headKind, headLeftOut := head.plainKind(i)
	switch {
	case p.n < min(first.n, someRows): // only the first rows have values
	case headLeftOut == rowNumber && p.integers() && 2*s.inputs*p.distinct > p.n:
		// Each input may count from 1, and a sample has gaps.
	case leftOut != "" && headLeftOut == "" && first.n >= someRows:
		// Values that come in runs look unique from afar.
	case headKind == table.Number && !p.numeric() && p.lists == 0 && p.fewStrays():
		// A slip is reported at its line.
	case kind == table.Number && !first.numeric() && first.strays() > 0:
		s.doubtMixed(i, first)
	default:
		return kind, leftOut
	}
	return headKind, headLeftOut
}

// OnlyText reports whether all that the choice reads is text, and nothing that
// it leaves out could turn out to be of use.
func (s *Sample) OnlyText() bool {
	if len(s.labels) > 1 { // later rows may lack some
		return false
	}
	for i := range s.profiles {
		p, kind, why := &s.profiles[i], s.choice.Kinds[i], s.choice.LeftOut[i]
		if p.spellings.fractions && slices.Contains(s.labels, i) { // a 1.10 may follow a 1.1
			return false
		}
		if why == empty || why == rareTime || kind != "" && (kind != table.Text && kind != table.Sequence || p.n == 0 || p.most(p.dates)) {
			return false
		}
	}
	return true
}

// MayHaveNumbers reports whether the rest of the input could give the choice a
// column of numbers: it has one, or a column that has shown no words.
func (s *Sample) MayHaveNumbers() bool {
	for i, kind := range s.choice.Kinds {
		if p := &s.profiles[i]; kind == table.Category && p.fewStrays() && s.Headings[i].Kind == "" {
			return true
		}
	}
	return s.HasNumbers()
}

// HasNumbers reports whether the choice has a column of numbers, or sparse
// entries with values. What only the revised rules take for numbers does not count.
func (s *Sample) HasNumbers() bool { return s.hasNumbers(s.choice.Kinds) }

func (s *Sample) hasNumbers(kinds map[int]table.Kind) bool {
	for i, kind := range kinds {
		if (kind == table.Number || kind == table.Time) && !s.revised[i] || kind == table.Sparse && s.profiles[i].valued {
			return true
		}
	}
	return false
}

// Contrast makes the first rows doubt each column to which the whole input, in
// s, gives another kind.
func (s *Sample) Contrast() {
	for i, name := range s.head.Names {
		if was, is := s.head.choice.Kinds[i], s.choice.Kinds[i]; is != was && is != "" && !s.revised[i] {
			s.head.doubt("whole "+name, "column %s is %s, going by the first rows, but the whole input suggests %s",
				table.Excerpt(name), cmp.Or(string(was), "left out"), s.Opt.KindOption(is).Is(name))
		}
	}
}
