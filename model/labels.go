package model

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
)

// labelSet numbers classes by the readers' rules, under which "+1", "1" and
// "1.0" are one label, so that hand-built rows and rows from files agree.
type labelSet struct {
	names []string
	exact bool             // see [datasets.Schema.ExactLabels]
	index map[string]int32 // by each spelling met, and by the canonical one
}

// newLabelSet returns the set whose classes are names, in that order.
func newLabelSet(names []string, exact bool) *labelSet {
	s := &labelSet{names: slices.Clone(names), exact: exact, index: make(map[string]int32, len(names))}
	for class, name := range names {
		s.index[s.canonical(name)] = int32(class)
	}
	for class, name := range names { // a stored model may tell spellings apart
		s.index[name] = int32(class)
	}
	return s
}

// labelsAmong returns the sorted classes of lists. A class keeps its spelling
// if it has only one, so that predictions come back in the caller's terms.
func labelsAmong(lists [][]string, exact bool) *labelSet {
	rules := labelSet{exact: exact}
	seen, names := map[string]bool{}, map[string]string{}
	for _, list := range lists {
		for _, label := range list {
			if seen[label] || blank(label) {
				continue
			}
			seen[label] = true
			canonical := rules.canonical(label)
			if _, again := names[canonical]; again {
				label = canonical
			}
			names[canonical] = label
		}
	}
	return newLabelSet(slices.SortedFunc(maps.Values(names), compareLabels), exact)
}

func (s *labelSet) canonical(label string) string {
	if s.exact {
		return label
	}
	return datasets.CanonicalLabel(label)
}

// find returns the class of a label, or -1.
func (s *labelSet) find(label string) int32 {
	class, ok := s.index[label]
	if !ok {
		if class, ok = s.index[s.canonical(label)]; !ok {
			return -1
		}
		s.index[label] = class
	}
	return class
}

// add returns the class of a label, which is made if need be.
func (s *labelSet) add(label string) int32 {
	class := s.find(label)
	if class < 0 {
		class = int32(len(s.names))
		s.names = append(s.names, label)
		s.index[label], s.index[s.canonical(label)] = class, class
	}
	return class
}

// appendClasses appends the classes of a row's labels to dst, each once.
func (s *labelSet) appendClasses(dst []int32, labels []string) []int32 {
	start := len(dst)
	for _, label := range labels {
		if blank(label) {
			continue
		}
		if class := s.add(label); !slices.Contains(dst[start:], class) {
			dst = append(dst, class)
		}
	}
	return dst
}

// blank reports whether a reader would take a label as missing.
func blank(label string) bool { return strings.TrimSpace(label) == "" }

// appendUnknown appends ^class to dst for each of a row's unknown labels that is a
// class, and that dst does not have. That is how the targets of the solvers and of
// calibration list them, after the row's classes.
func (s *labelSet) appendUnknown(dst []int32, unknown []string) []int32 {
	for _, label := range unknown {
		if class := s.find(label); class >= 0 && !slices.Contains(dst, class) {
			dst = append(dst, ^class)
		}
	}
	return dst
}

// labelled reports whether row i of b has a label, or is known to have none.
func labelled(b *features.Batch, i int) bool {
	return b.Negative != nil && b.Negative[i] || b.Labels != nil && slices.ContainsFunc(b.Labels[i], func(label string) bool { return !blank(label) })
}

// compareLabels puts numbers in their order, before all other labels.
func compareLabels(a, b string) int {
	value := func(label string) float64 {
		if v, err := strconv.ParseFloat(label, 64); err == nil && !math.IsNaN(v) {
			return v
		}
		return math.Inf(1)
	}
	return cmp.Or(cmp.Compare(value(a), value(b)), cmp.Compare(a, b))
}

// positives returns the targets without the unknown labels.
func (j *job) positives() [][]int32 {
	if j.partial != nil {
		return j.classes
	}
	return j.targets
}
