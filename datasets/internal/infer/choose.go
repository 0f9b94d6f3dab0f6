package infer

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
)

// requestedKinds returns the kinds that the options give to columns. A pattern
// gives way to a role or a name; two names for one column conflict.
func (s *Sample) requestedKinds(roles map[int]option.Name) (map[int]table.Kind, error) {
	kinds := map[int]table.Kind{}
	exact := map[int]option.Name{}
	for _, flag := range s.Opt.KindFlags() {
		for _, spec := range *flag.Specs {
			found, err := s.Find(flag.Name, spec)
			if err != nil {
				return nil, err
			}
			for _, i := range found {
				other := cmp.Or(roles[i], exact[i])
				switch pattern := strings.Contains(spec, "*"); {
				case other == option.Name{}:
					if kinds[i] = flag.Kind; !pattern {
						exact[i] = flag.Name
					}
				case !pattern && other != flag.Name:
					return nil, option.Errorf("column %s is given to both %s and %s", table.Excerpt(s.Names[i]), other, flag.Name)
				}
			}
		}
	}
	return kinds, nil
}

// Choice says what each column of a table is. Columns go by their positions.
type Choice struct {
	Labels      []int
	LabelReason string // to follow the label's name, if that did not decide
	ID, Weight  int    // -1 where there is none
	MultiLabel  bool
	Regression  bool
	LabelTraits
	// MissingNA says that a label "NA" is missing. Among words it may be a class.
	MissingNA bool
	// StoredCells says that the columns were chosen under raw.StoredCells.
	StoredCells bool
	Spellings   []raw.Spelling
	DateOrder   string             // if a column is of times
	Kinds       map[int]table.Kind // of the feature columns
	LeftOut     map[int]string     // why, for the user
}

// LabelTraits is what a sample shows of the labels, with no effect on features.
// The fields are those of datasets.Schema.
type LabelTraits struct{ ExactLabels, NegativeRows, UnknownLabels bool }

// Choose decides, from the options and the sample, what each column is.
func (s *Sample) Choose() (*Choice, error) {
	c := &Choice{MultiLabel: s.Opt.MultiLabel, Regression: s.Opt.Regression, LeftOut: map[int]string{}}
	roles := map[int]option.Name{} // the flag that sets each role
	if err := s.chooseIDAndWeight(c, roles); err != nil {
		return nil, err
	}
	labels, err := s.requestedLabels()
	if err != nil {
		return nil, err
	}
	for _, i := range labels {
		roles[i] = optname.Label
	}
	kinds, err := s.requestedKinds(roles)
	if err != nil {
		return nil, err
	}
	compared, err := s.requestedComparisons()
	if err != nil {
		return nil, err
	}
	free := func(i int) bool {
		return roles[i] == option.Name{} && kinds[i] == "" && s.Headings[i].Role == table.RoleNone
	}
	if labels == nil {
		eligible := func(i int) bool { return free(i) && (!s.Opt.Records || s.Names[i] == table.LabelColumn) }
		if labels, err = s.GuessLabel(eligible); err != nil && s.earlier() == nil {
			return nil, err
		} else if labels == nil && s.earlier() != nil {
			labels, s.labelReason = s.earlier().Labels, s.earlier().LabelReason
		}
		for _, i := range labels {
			roles[i] = optname.Label
		}
	}
	s.useLabels(c, labels)
	guessed := s.chooseKinds(c, kinds, free)
	s.keepPaired(c, kinds, compared, free)
	c.Kinds = kinds
	c.StoredCells = s.Opt.StoredCells || s.head != nil && !s.ShownCells && s.hasNumbers(kinds)
	if c.StoredCells {
		s.chooseSpellings(c, guessed)
	}
	maps.DeleteFunc(kinds, func(_ int, kind table.Kind) bool { return kind == "" || kind == table.Ignored })
	if len(kinds) == 0 {
		return nil, option.Errorf("no column among %s is left to make features of; name one with %s, %s or %s",
			table.QuoteList(s.Names), optname.Text, optname.Category, optname.Number)
	}
	if times := filter(slices.Sorted(maps.Keys(kinds)), func(i int) bool { return kinds[i] == table.Time }); len(times) > 0 {
		if c.DateOrder = s.DateOrder(times); s.dateOrder != nil {
			c.DateOrder = *s.dateOrder // a column that is not read may have proved it
		}
	}
	s.choice = c
	return c, nil
}

// earlier returns the choice that the first rows led to, if there is one.
func (s *Sample) earlier() *Choice {
	if s.head == nil {
		return nil
	}
	return s.head.choice
}

func (s *Sample) chooseIDAndWeight(c *Choice, roles map[int]option.Name) error {
	for _, r := range []struct {
		flag   option.Name
		spec   string
		own    table.Role
		column *int
	}{{optname.ID, s.Opt.ID, table.RoleTag, &c.ID}, {optname.Weight, s.Opt.Weight, table.RoleWeight, &c.Weight}} {
		i, err := s.FindOne(r.flag, r.spec)
		if err != nil {
			return err
		}
		if own := s.WithRole(r.own); i < 0 && own >= 0 && s.profiles[own].n > 0 && !slices.Contains(s.Opt.Ignore, s.Names[own]) {
			i = own
		}
		if e := s.earlier(); e != nil && i < 0 {
			i = map[table.Role]int{table.RoleTag: e.ID, table.RoleWeight: e.Weight}[r.own]
		}
		if *r.column = i; i >= 0 {
			roles[i] = r.flag
		}
	}
	return nil
}

// requestedLabels returns the label columns that the options or the format name.
func (s *Sample) requestedLabels() ([]int, error) {
	if s.Opt.Label != "" {
		return s.Find(optname.Label, s.Opt.Label)
	}
	if i := s.WithRole(table.RoleLabel); i >= 0 {
		return []int{i}, nil
	}
	return nil, nil
}

// listsLabels reports whether the cells of a label column are lists, of which some
// have several labels or none. Among exact labels, a text such as "[]" is a name.
func (s *Sample) listsLabels(p *profile) bool {
	spelt := p.most(p.bracketed)
	several := p.longestList > 1 || spelt && p.words > p.n && !s.ExactLabels
	none := p.emptyLists > 0 && (p.items > 0 || spelt) && !s.Builtin && (p.lists > 0 || !s.ExactLabels)
	return several || none
}

func (s *Sample) useLabels(c *Choice, labels []int) {
	s.labels, c.Labels, c.LabelReason = labels, labels, s.labelReason
	c.MultiLabel = c.MultiLabel || len(labels) > 1
	if len(labels) == 1 && !c.Regression {
		p := &s.profiles[labels[0]]
		c.MultiLabel = c.MultiLabel || s.Label == "" && s.listsLabels(p)
		sawNA := p.sawNA
		if e := s.earlier(); e != nil && slices.Equal(e.Labels, labels) { // the sample may have missed a rare row
			c.MultiLabel, sawNA = c.MultiLabel || e.MultiLabel, sawNA || e.MissingNA
		}
		names := s.Opt.ExactLabels || s.ExactLabels || s.Headings[labels[0]].Values != nil
		c.Regression = s.Opt.GuessTask && s.Label == "" && !c.MultiLabel && !names && (p.quantity() || s.holdsAmounts(labels[0]))
		c.MissingNA = sawNA && p.numeric() && !c.Regression && !s.ExactLabels
	}
	c.ExactLabels = !c.Regression && (s.exactLabels(labels) || s.earlier() != nil && s.earlier().ExactLabels)
	if len(labels) > 1 {
		c.NegativeRows, c.UnknownLabels = s.surveyIndicators(labels)
	} else if c.MultiLabel && len(labels) == 1 {
		c.NegativeRows = s.profiles[labels[0]].emptyLists > 0
	}
}

// surveyIndicators reports whether some row has none of the labels that have a
// column each, and whether some row lacks a cell for only some.
func (s *Sample) surveyIndicators(labels []int) (negative, unknown bool) {
	affirmative := affirmatives()
	for row := range s.profiles[labels[0]].hashes {
		known, positive := 0, false
		for _, i := range labels {
			if p := &s.profiles[i]; p.hashes[row] != 0 {
				known, positive = known+1, positive || affirmative[p.hashes[row]]
			}
		}
		negative, unknown = negative || known > 0 && !positive, unknown || 0 < known && known < len(labels)
	}
	return negative, unknown
}

// affirmatives returns the hashes of the cells that give a row a label.
func affirmatives() map[uint64]bool {
	hashes := map[uint64]bool{}
	for word := range strings.FieldsSeq("1 true True TRUE yes Yes YES") {
		hashes[new(profile).addText([]byte(word), nil, false)] = true
	}
	return hashes
}

// chooseKinds gives a kind to each free column that is worth reading. It returns
// the columns whose values have decided.
func (s *Sample) chooseKinds(c *Choice, kinds map[int]table.Kind, free func(int) bool) (guessed []int) {
	for i := range s.Names {
		switch {
		case kinds[i] == table.Ignored:
			c.LeftOut[i] = s.Opt.Sprintf("%s", optname.Ignore)
		case !free(i):
		case len(s.Opt.Text) > 0 && !s.Opt.KeepOthers:
			c.LeftOut[i] = s.Opt.Sprintf("not named beside %s; see %s", optname.Text, optname.KeepOthers)
		case s.Opt.KeepAll:
			kind, _ := s.GuessKind(i)
			kinds[i] = cmp.Or(kind, table.Category)
		case s.Opt.Records:
			kinds[i], c.LeftOut[i] = s.recordKind(i)
		default:
			if len(c.Labels) == 1 && s.leaks(i, c.Labels[0]) {
				c.LeftOut[i] = "another form of the label"
			} else if kinds[i], c.LeftOut[i] = s.GuessKind(i); s.Headings[i].Kind == "" && c.LeftOut[i] != rowNumber {
				guessed = append(guessed, i)
			}
		}
	}
	// Words that are all there is to learn from are text, however short.
	used := 0
	for _, kind := range kinds {
		if kind != "" && kind != table.Ignored {
			used++
		}
	}
	for _, i := range guessed {
		alone := used == 0 && len(guessed) == 1 || used == 1 && kinds[i] == table.Category
		if p := &s.profiles[i]; alone && !p.numeric() && p.lists == 0 {
			kinds[i], c.LeftOut[i] = table.Text, ""
		}
	}
	return guessed
}

// leaks reports whether column i is the label under another name, and warns if
// only its values suggest so.
func (s *Sample) leaks(i, label int) bool {
	p, l := &s.profiles[i], &s.profiles[label]
	if l.n == 0 || !p.mirrors(l) {
		return false
	}
	name, stem := s.Names[i], strings.TrimSuffix(s.Names[label], "_id")
	if name == stem || strings.HasPrefix(name, stem+"_") || strings.HasSuffix(name, "_"+stem) {
		s.doubt("leak", "column %s only repeats the label, so it is left out; %s reads it", table.Excerpt(name), optname.Category.Is(name))
		return true
	}
	if l.distinct > 1 && l.n >= someRows {
		rows := fmt.Sprintf("the first %d rows", l.n)
		if s.head != nil {
			rows = fmt.Sprintf("a sample of %d rows", l.n)
		}
		s.doubt("leak "+name, "column %s gives the label away in %s; if new rows will lack it, add %s", table.Excerpt(name), rows, optname.Ignore.Is(name))
	}
	return false
}
