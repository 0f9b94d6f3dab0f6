package infer

import (
	"fmt"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
)

// GuessLabel picks the label among the free columns: by its name, or else by
// its values and its place. It picks none where none is needed and none is clear.
func (s *Sample) GuessLabel(free func(int) bool) ([]int, error) {
	needed := s.NeedsLabel()
	if s.Builtin {
		if needed {
			return nil, option.Errorf("this reads as %s, with no labels; give each class a file as LABEL=PATH, or name the format with %s or %s",
				s.Format, optname.Format, optname.Delimiter)
		}
		return nil, nil
	}
	var columns []int
	for i := range s.Names {
		if free(i) {
			columns = append(columns, i)
		}
	}
	if conventional := filter(s.Labels, free); len(conventional) > 0 && s.Label == "" {
		return conventional, nil
	}
	candidates := s.namedLabels(columns)
	if s.Opt.Regression {
		candidates = filter(candidates, func(i int) bool { return s.Names[i] == table.LabelColumn || s.profiles[i].strays() == 0 })
	}
	if len(candidates) == 0 && s.Label == "" && (s.Opt.Regression || s.Opt.GuessTask) {
		if candidates = s.namedQuantities(columns); len(candidates) == 0 {
			candidates = s.declaredQuantity(columns)
		}
	}
	if len(candidates) == 0 && s.Label == "" && len(s.Names) > 1 {
		if s.Opt.Regression {
			candidates = s.likelyQuantities(columns)
		} else {
			candidates = s.likelyLabels(columns)
		}
		s.labelReason = s.Opt.Sprintf(" (by its values; %s picks another)", optname.Label)
	}
	switch {
	case len(candidates) == 1:
		return candidates, nil
	case !needed:
		return nil, nil
	case len(columns) == 0:
		return nil, fmt.Errorf("no label column: all of %s are read for another purpose", table.QuoteList(s.Names))
	case len(candidates) == 0:
		return nil, option.Errorf("no label column among %s; name one with %s", table.QuoteList(s.Pick(columns)), optname.Label)
	}
	return nil, option.Errorf("the label could be any of %s; name it with %s, or give its position from 1",
		table.QuoteList(s.Pick(candidates)), optname.Label)
}

// namedLabels returns the columns whose names best suit a label.
func (s *Sample) namedLabels(columns []int) []int {
	if i := s.ByName(table.LabelColumn); slices.Contains(columns, i) {
		return []int{i}
	}
	for _, names := range []map[string]bool{table.LabelNames, outcomeNames} {
		named := filter(columns, func(i int) bool {
			p := &s.profiles[i]
			fits := p.labelLike() || p.n == 0 || p.fractions == 0 && p.bytes <= namedLabelBytes*p.n && (p.n < someRows || !p.numeric())
			return s.Names[i] == "labels" && names["labels"] || names[s.Names[i]] && fits
		})
		if len(named) > 0 {
			return named
		}
	}
	return nil
}

// likelyLabels returns the columns whose values could be classes, narrowed to
// one where the shape of the table is a common one.
func (s *Sample) likelyLabels(columns []int) []int {
	columns = filter(columns, func(i int) bool { return s.profiles[i].n > 0 && !s.profiles[i].counts() })
	candidates := filter(columns, func(i int) bool {
		// A file that is sorted by class shows one label in its sample.
		p := &s.profiles[i]
		return p.labelLike() && !idNames[s.Names[i]] && (p.distinct > 1 || !s.Complete)
	})
	if len(candidates) == 0 { // perhaps one class, or one row
		candidates = filter(columns, func(i int) bool { return s.profiles[i].labelLike() })
	}
	if len(candidates) == 0 {
		return nil
	}
	first, last := columns[0], columns[len(columns)-1]
	isFirst, isLast := candidates[0] == first, candidates[len(candidates)-1] == last
	words := filter(columns, func(i int) bool { return !s.profiles[i].numeric() })
	flags := filter(candidates, func(i int) bool { return s.profiles[i].numeric() && s.profiles[i].distinct == 2 })
	if len(candidates) == 1 {
		if len(words) == 0 && !isFirst && !isLast {
			return nil // one measurement among others
		}
		return candidates
	}
	if len(words) == 1 && len(columns) > fewColumns && (s.Unnamed || len(flags) == 0) {
		// Measurements, and a name for each row of them.
		if words[0] == last && isLast || words[0] == first && isFirst && s.Unnamed && len(candidates) > fewColumns {
			return words
		}
	}
	if !s.Unnamed {
		return candidates
	}
	// A table with no header has its label at one end, as a rule.
	counted := s.profiles[first].numeric() && s.profiles[first].distinct > fewClasses
	switch {
	case isLast && (!isFirst || counted && s.profiles[last].distinct == 2):
		return []int{last}
	case isFirst && isLast:
		return []int{first, last}
	case isFirst && (len(flags) == 0 || flags[0] == first):
		return []int{first}
	}
	return candidates
}

func filter(columns []int, keep func(int) bool) []int {
	return slices.DeleteFunc(slices.Clone(columns), func(i int) bool { return !keep(i) })
}
