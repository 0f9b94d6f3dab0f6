package linear

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/raw"
)

// LabelSet numbers classes by the readers' rules, under which "+1", "1" and
// "1.0" are one label, so that hand-built rows and rows from files agree.
// It is not safe for concurrent use, since even Find remembers spellings.
type LabelSet struct {
	Names []string         // by class
	exact bool             // see [raw.Schema.ExactLabels]
	index map[string]int32 // by each spelling met, and by the canonical one
	// recent spares the rows of a few classes the index.
	recent [16]spelling
}

type spelling struct {
	label string
	class int32
}

// NewLabelSet returns the set whose classes are names, in that order.
func NewLabelSet(names []string, exact bool) *LabelSet {
	s := &LabelSet{Names: slices.Clone(names), exact: exact, index: make(map[string]int32, len(names))}
	for class, name := range names {
		s.index[s.Canonical(name)] = int32(class)
	}
	for class, name := range names { // a stored model may tell spellings apart
		s.index[name] = int32(class)
	}
	return s
}

// Canonical returns the spelling by which the set tells labels apart.
func (s *LabelSet) Canonical(label string) string {
	if s.exact {
		return label
	}
	return raw.CanonicalLabel(label)
}

// Find returns the class of a label, or -1.
func (s *LabelSet) Find(label string) int32 {
	if label == "" {
		return s.lookUp(label)
	}
	recent := &s.recent[(uint(label[0])+2*uint(label[len(label)-1])+uint(len(label)))%uint(len(s.recent))]
	if recent.label == label {
		return recent.class
	}
	class := s.lookUp(label)
	if class >= 0 {
		*recent = spelling{label, class}
	}
	return class
}

func (s *LabelSet) lookUp(label string) int32 {
	class, ok := s.index[label]
	if ok {
		return class
	}
	class, ok = s.index[s.Canonical(label)]
	if !ok {
		return -1
	}
	s.index[label] = class
	return class
}

// Add returns the class of a label, which is made if need be.
func (s *LabelSet) Add(label string) int32 {
	class := s.Find(label)
	if class < 0 {
		class = int32(len(s.Names))
		s.Names = append(s.Names, label)
		s.index[label], s.index[s.Canonical(label)] = class, class
	}
	return class
}

// AppendClasses appends the classes of a row's labels to dst, each once.
func (s *LabelSet) AppendClasses(dst []int32, labels []string) []int32 {
	start := len(dst)
	for _, label := range labels {
		if Blank(label) {
			continue
		}
		if class := s.Add(label); !slices.Contains(dst[start:], class) {
			dst = append(dst, class)
		}
	}
	return dst
}

// Blank reports whether a reader would take a label as missing.
func Blank(label string) bool {
	startsVisibly := label != "" && ' ' < label[0] && label[0] < utf8.RuneSelf
	return !startsVisibly && strings.TrimSpace(label) == ""
}

// AppendUnknown appends ^class to dst for each of a row's unknown labels that is a
// class, and that dst does not have. That is how the targets of the solvers and of
// calibration list them, after the row's classes.
func (s *LabelSet) AppendUnknown(dst []int32, unknown []string) []int32 {
	for _, label := range unknown {
		if class := s.Find(label); class >= 0 && !slices.Contains(dst, class) {
			dst = append(dst, ^class)
		}
	}
	return dst
}

// CompareLabels puts numbers in their order, before all other labels.
func CompareLabels(a, b string) int {
	value := func(label string) float64 {
		if v, err := strconv.ParseFloat(label, 64); err == nil && !math.IsNaN(v) {
			return v
		}
		return math.Inf(1)
	}
	return cmp.Or(cmp.Compare(value(a), value(b)), cmp.Compare(a, b))
}
