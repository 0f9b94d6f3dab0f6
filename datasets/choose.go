package datasets

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// ignored stands in for a Kind where a flag leaves a column out.
const ignored Kind = "ignore"

// kindFlag is one of the options that set the kind of columns.
type kindFlag struct {
	kind  Kind
	specs []string
}

func (f kindFlag) String() string { return "--" + string(f.kind) }

func (o *Options) kindFlags() []kindFlag {
	return []kindFlag{{Text, o.Text}, {Category, o.Category}, {Number, o.Number}, {Sequence, o.Sequence}, {ignored, o.Ignore}}
}

// requestedKinds returns the kinds that the options give to columns. A pattern
// gives way to a role or a name; two names for one column conflict.
func (s *source) requestedKinds(roles map[int]string) (map[int]Kind, error) {
	kinds := map[int]Kind{}
	exact := map[int]string{}
	for _, flag := range s.opt.kindFlags() {
		for _, spec := range flag.specs {
			found, err := s.find(flag.String(), spec)
			if err != nil {
				return nil, err
			}
			for _, i := range found {
				other := cmp.Or(roles[i], exact[i])
				switch pattern := strings.Contains(spec, "*"); {
				case other == "":
					if kinds[i] = flag.kind; !pattern {
						exact[i] = flag.String()
					}
				case !pattern && other != flag.String():
					return nil, fmt.Errorf("column %s is given to both %s and %s", excerpt(s.names[i]), other, flag)
				}
			}
		}
	}
	return kinds, nil
}

// chooseSchema decides, from the options and the profiles, what each column is.
func (s *source) chooseSchema() (*Schema, error) {
	schema := &Schema{MultiLabel: s.opt.MultiLabel, LabelSeparator: s.opt.LabelSeparator, Missing: slices.Clone(s.opt.Missing)}
	schema.Excluded = s.excluded
	if s.unnamed {
		schema.Width = len(s.names)
	}
	roles := map[int]string{} // the flag that sets each role
	if err := s.chooseIDAndWeight(schema, roles); err != nil {
		return nil, err
	}
	labels, err := s.requestedLabels()
	if err != nil {
		return nil, err
	}
	for _, i := range labels {
		roles[i] = "--label"
	}
	kinds, err := s.requestedKinds(roles)
	if err != nil {
		return nil, err
	}
	free := func(i int) bool { return roles[i] == "" && kinds[i] == "" && s.headings[i].role == roleNone }
	if labels == nil {
		if labels, err = s.guessLabel(free); err != nil {
			return nil, err
		}
		for _, i := range labels {
			roles[i] = "--label"
		}
	}
	s.useLabels(schema, labels)
	s.chooseKinds(kinds, free, labels)
	for i, name := range s.names {
		if kind := kinds[i]; kind != "" && kind != ignored {
			schema.Columns = append(schema.Columns, Column{name, kind})
		}
	}
	if len(schema.Columns) == 0 {
		return nil, fmt.Errorf("no column among %s is left to make features of; name one with --text, --category or --number", quoteList(s.names))
	}
	return schema, nil
}

func (s *source) chooseIDAndWeight(schema *Schema, roles map[int]string) error {
	for _, r := range []struct {
		flag, spec string
		own        role
		name       *string
	}{{"--id", s.opt.ID, roleTag, &schema.ID}, {"--weight", s.opt.Weight, roleWeight, &schema.Weight}} {
		i, err := s.findOne(r.flag, r.spec)
		if err != nil {
			return err
		}
		if own := s.withRole(r.own); i < 0 && own >= 0 && s.profiles[own].n > 0 && !slices.Contains(s.opt.Ignore, s.names[own]) {
			i = own
		}
		if i >= 0 {
			*r.name, roles[i] = s.names[i], r.flag
		}
	}
	return nil
}

// requestedLabels returns the label columns that the options or the format name.
func (s *source) requestedLabels() ([]int, error) {
	if s.opt.Label != "" {
		return s.find("--label", s.opt.Label)
	}
	if i := s.withRole(roleLabel); i >= 0 {
		return []int{i}, nil
	}
	return nil, nil
}

func (s *source) useLabels(schema *Schema, labels []int) {
	switch {
	case len(labels) > 1:
		schema.Label, schema.LabelColumns, schema.MultiLabel = labelColumn, s.pick(labels), true
	case len(labels) == 1:
		p := &s.profiles[labels[0]]
		schema.Label = s.names[labels[0]]
		schema.MultiLabel = schema.MultiLabel || s.label == "" && (p.longestList > 1 || p.most(p.bracketed) && p.words > p.n)
		if p.sawNA && p.numeric() && !slices.Contains(schema.Missing, "NA") {
			schema.Missing = append(schema.Missing, "NA") // among words it may be a class
		}
	case s.label != "":
		schema.Label = labelColumn
	}
}

// chooseKinds gives a kind to each free column that is worth reading.
func (s *source) chooseKinds(kinds map[int]Kind, free func(int) bool, labels []int) {
	var guessed []int
	for i := range s.names {
		switch {
		case kinds[i] == ignored:
			s.leftOut[i] = "--ignore"
		case !free(i):
		case len(s.opt.Text) > 0 && !s.opt.KeepOthers:
			s.leftOut[i] = "not named beside --text; see --keep-others"
		case s.opt.KeepAll:
			kind, _ := s.guessKind(i)
			kinds[i] = cmp.Or(kind, Category)
		default:
			if len(labels) == 1 && s.leaks(i, labels[0]) {
				s.leftOut[i] = "another form of the label"
			} else if kinds[i], s.leftOut[i] = s.guessKind(i); s.headings[i].kind == "" && s.leftOut[i] != rowNumber {
				guessed = append(guessed, i)
			}
		}
	}
	// Words that are all there is to learn from are text, however short.
	used := 0
	for _, kind := range kinds {
		if kind != "" && kind != ignored {
			used++
		}
	}
	for _, i := range guessed {
		alone := used == 0 && len(guessed) == 1 || used == 1 && kinds[i] == Category
		if p := &s.profiles[i]; alone && !p.numeric() && p.lists == 0 {
			kinds[i], s.leftOut[i] = Text, ""
		}
	}
}

// leaks reports whether column i is the label under another name, and warns if
// only its values suggest so.
func (s *source) leaks(i, label int) bool {
	p, l := &s.profiles[i], &s.profiles[label]
	if l.n == 0 || !p.mirrors(l) {
		return false
	}
	name, stem := s.names[i], strings.TrimSuffix(s.names[label], "_id")
	if name == stem || strings.HasPrefix(name, stem+"_") || strings.HasSuffix(name, "_"+stem) {
		s.warn(s.line, "leak", "column %s only repeats the label, so it is left out; --category %s reads it", excerpt(name), name)
		return true
	}
	if l.distinct > 1 && l.n >= 20 {
		s.warn(s.line, "leak "+name, "column %s gives the label away in the first %d rows; if new rows will lack it, add --ignore %s", excerpt(name), l.n, name)
	}
	return false
}

const (
	rowNumber = "a row number"
	uniqueID  = "a unique id"
)

// guessKind returns the kind of column i, or why it is left out.
func (s *source) guessKind(i int) (kind Kind, leftOut string) {
	h, name, p := s.headings[i], s.names[i], &s.profiles[i]
	nameless := strings.TrimSpace(h.name) == ""
	index := idNames[name] || strings.HasPrefix(name, "unnamed:") || nameless && i == 0 && !s.unnamed
	code := index || isCodeName(h.name)
	switch {
	case s.builtin && h.kind == Text && s.opt.Format != "lines" && p.isDNA():
		return Sequence, ""
	case h.kind == Sparse && p.isProse():
		return Text, ""
	case h.kind != "" && h.kind != Number:
		return h.kind, ""
	case p.isProse():
		return Text, ""
	case p.lists > 0:
		return Sparse, ""
	case p.n == 0 && (nameless || index):
		return "", "empty"
	case p.n == 0 && textNames[name], name == textColumn && h.kind == "" && p.numeric():
		return Text, ""
	case p.n == 0:
		return cmp.Or(h.kind, Category), ""
	case p.counts() && (code || i == 0 || p.n >= 20 && (p.span() <= 1.5*float64(p.n) || p.numbers[0] >= 1e6)), index && p.integers() && p.distinct == p.n:
		return "", rowNumber
	case p.fractions == 0 && (index && p.distinct == p.n || code && p.unique() && p.n >= 20) && p.words <= 2*p.n:
		return "", uniqueID
	case p.numeric():
		return p.numberKind(code)
	}
	if 10*len(p.numbers) >= 9*p.n && p.distinct > 30 && p.fractions > 0 {
		s.warn(s.line, "mixed "+name, "column %s is read as categories because of %s; if that means no value, add it with --missing", excerpt(name), p.oddity)
	}
	return p.stringKind(name)
}

func (p *profile) numberKind(code bool) (kind Kind, leftOut string) {
	if p.fractions > 0 {
		return Number, ""
	}
	long := slices.Min(p.numbers) >= 1e14 // no measurement has so many digits
	if (long || p.padded > 0) && p.unique() && p.n >= 20 {
		return "", uniqueID
	}
	if code || long || p.padded > 0 || p.clustered() {
		return Category, ""
	}
	return Number, ""
}

func (p *profile) stringKind(name string) (kind Kind, leftOut string) {
	n := p.strings()
	length := p.bytes / n
	varied := 2*p.distinct > p.n
	switch letters := p.most(p.bases + p.capitals); {
	case p.isDNA(), letters && (length >= 30 || sequenceNames[name]):
		return Sequence, ""
	case textNames[name]:
		return Text, ""
	case p.most(p.dates):
		if p.most(p.distinct) && p.n >= 20 {
			return "", "a time that hardly repeats"
		}
		return Category, ""
	case p.most(p.codes+len(p.numbers)) && p.longest <= 2*p.shortest+2:
		if p.unique() && p.n >= 50 {
			return "", uniqueID
		}
		return Category, ""
	case length > 60, varied && (2*p.words >= 3*n || p.ideographs >= 4*n || length > 20), p.unique() && p.n >= 50,
		10*p.distinct > p.n && (p.words >= 4*n || p.ideographs >= 8*n):
		return Text, ""
	}
	return Category, ""
}
