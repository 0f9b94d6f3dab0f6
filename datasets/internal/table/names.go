package table

import (
	"path"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// SetOf returns the set of the words in a text.
func SetOf(words string) map[string]bool {
	set := map[string]bool{}
	for _, w := range strings.Fields(words) {
		set[w] = true
	}
	return set
}

// The names that people commonly give to columns.
var (
	LabelNames = SetOf("label labels target class y class_label gold_label")
	TextNames  = SetOf("text sentence sentence1 sentence2 review body content message comment comment_text tweet title headline description document abstract question premise hypothesis utterance")
)

// FoldName gives the spelling by which a column is matched.
func FoldName(name string) string { return value.FoldName(name) }

// PositionName names column i, which has no name of its own.
func PositionName(i int) string { return "column_" + strconv.Itoa(i+1) }

// columnNames returns a distinct name for each heading.
func columnNames(headings []Heading) []string {
	names := make([]string, len(headings))
	count := map[string]int{}
	for i, h := range headings {
		if names[i] = FoldName(h.Name); names[i] == "" {
			names[i] = PositionName(i)
		}
		count[names[i]]++
	}
	taken := map[string]int{}
	for i, h := range headings {
		if count[names[i]] > 1 && h.Name != "" {
			names[i] = strings.TrimSpace(h.Name) // only case tells them apart
		}
		for base := names[i]; taken[names[i]] > 0; {
			taken[base]++
			names[i] = base + "#" + strconv.Itoa(taken[base])
		}
		taken[names[i]]++
	}
	return names
}

// ColumnSet finds columns by what users call them.
type ColumnSet struct {
	Names []string
	index map[string]int
}

// NewColumnSet gives each heading a distinct name.
func NewColumnSet(headings []Heading) ColumnSet {
	s := ColumnSet{Names: columnNames(headings), index: map[string]int{}}
	for i, name := range s.Names {
		s.index[name] = i
	}
	return s
}

// ByName returns the column of that name, or -1.
func (s ColumnSet) ByName(name string) int {
	if i, ok := s.index[name]; ok {
		return i
	}
	if i, ok := s.index[FoldName(name)]; ok {
		return i
	}
	return -1
}

// Find returns the columns that spec means: a name, a position from 1, a
// pattern, or several of these with commas between them.
func (s ColumnSet) Find(flag option.Name, spec string) ([]int, error) {
	if i := s.ByName(spec); i >= 0 {
		return []int{i}, nil
	}
	if n, err := strconv.Atoi(spec); err == nil {
		if n < 1 || n > len(s.Names) {
			return nil, option.Errorf("%s %s: positions run from 1 to %d", flag, spec, len(s.Names))
		}
		return []int{n - 1}, nil
	}
	var found []int
	if strings.Contains(spec, ",") {
		for part := range strings.SplitSeq(spec, ",") {
			some, err := s.Find(flag, part)
			if err != nil {
				return nil, err
			}
			found = append(found, some...)
		}
		return slices.Compact(slices.Sorted(slices.Values(found))), nil
	}
	pattern := strings.ReplaceAll(FoldName(spec), "/", "\x00") // a slash is nothing special in a name
	for i, name := range s.Names {
		if ok, _ := path.Match(pattern, strings.ReplaceAll(name, "/", "\x00")); ok {
			found = append(found, i)
		}
	}
	if len(found) == 0 {
		return nil, option.Errorf("%s %s: no such column among %s", flag, Excerpt(spec), QuoteList(s.Names))
	}
	return found, nil
}

// FindOne is like find for a role that one column plays. It returns -1 for an
// empty spec.
func (s ColumnSet) FindOne(flag option.Name, spec string) (int, error) {
	if spec == "" {
		return -1, nil
	}
	found, err := s.Find(flag, spec)
	if err != nil {
		return -1, err
	}
	if len(found) > 1 {
		return -1, option.Errorf("%s %s: name one column, not %s", flag, Excerpt(spec), QuoteList(s.Pick(found)))
	}
	return found[0], nil
}

// Pick returns the names of some columns.
func (s ColumnSet) Pick(columns []int) []string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = s.Names[c]
	}
	return names
}

// The names of the columns in formats that have no header.
const (
	LabelColumn    = "label"
	TextColumn     = "text"
	FeaturesColumn = "features"
	IDColumn       = "id"
	WeightColumn   = "weight"
)
