package table

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/extremes"
	"github.com/minfeat/minfeat/internal/step/value"
)

// SkipsKept is how many malformed rows are reported one by one.
const SkipsKept = 10

// Skips counts malformed rows and keeps the first few.
type Skips struct {
	count int
	first []error
}

// Add counts a row.
func (s *Skips) Add(err error) {
	s.count++
	if len(s.first) < SkipsKept {
		s.first = append(s.first, err)
	}
}

// Journal gathers what chunks have to report, so that the result does not
// depend on the order in which they are parsed. A nil journal forgets it.
type Journal struct {
	mu        sync.Mutex
	skipped   int
	first     []placed
	warnings  map[string]placed   // by topic
	spellings map[string][]string // of labels that are numbers, by the canonical one
	labels    extremes.Set        // of a regression
}

// placed is a fault and the sequence number of its chunk.
type placed struct {
	seq int
	err error
}

// AddSkips records the malformed rows of a chunk.
func (j *Journal) AddSkips(seq int, s Skips) {
	if j == nil || s.count == 0 {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.skipped += s.count
	for _, err := range s.first {
		j.first = append(j.first, placed{seq, err})
	}
	slices.SortStableFunc(j.first, func(a, b placed) int { return cmp.Compare(a.seq, b.seq) })
	j.first = j.first[:min(len(j.first), SkipsKept)]
}

// Warn keeps the earliest warning on each topic.
func (j *Journal) Warn(seq int, topic string, err error) {
	if j == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.warnings == nil {
		j.warnings = make(map[string]placed)
	}
	if old, ok := j.warnings[topic]; !ok || seq < old.seq {
		j.warnings[topic] = placed{seq, err}
	}
}

// AddSpelling records how a label that is a number was written.
func (j *Journal) AddSpelling(canonical, spelling string) {
	const most = 1 << 16 // more are no classes
	if j == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.spellings == nil {
		j.spellings = map[string][]string{}
	}
	if met := j.spellings[canonical]; !slices.Contains(met, spelling) && (met != nil || len(j.spellings) < most) {
		met = slices.Sorted(slices.Values(append(met, spelling)))
		j.spellings[canonical] = met[:min(len(met), 2)]
	}
}

// AddLabels records the extremes of a chunk's labels.
func (j *Journal) AddLabels(labels *extremes.Set) {
	if j == nil {
		return
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.labels.Merge(labels)
}

// describeWild names the farthest of the wild labels, and tells where the others are.
func describeWild(labels extremes.Range) error {
	spell := func(x float64) []byte { return value.AppendFloat(nil, x) }
	first, others := labels.Wild[0], ""
	if first.Rows > 1 {
		others = fmt.Sprintf(", which %d rows have,", first.Rows)
	}
	text := fmt.Sprintf("the label %s%s is an outlier, since the rest are from %s to %s", spell(first.Value), others, spell(labels.Low.Value), spell(labels.High.Value))
	for _, label := range labels.Wild[1:] {
		text += fmt.Sprintf("; so is %v", At(label.File, label.Line, errors.New(string(spell(label.Value)))))
	}
	return At(first.File, first.Line, fmt.Errorf("%s; training takes such a label for the nearest of the rest, but scores count it in full, so check it", text))
}

// Skipped returns the number of malformed rows that were passed over,
// and the faults of the first ten.
func (j *Journal) Skipped() (count int, first []error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for _, p := range j.first {
		first = append(first, p.err)
	}
	return j.skipped, first
}

// Warnings returns the warnings, in the order of their topics.
func (j *Journal) Warnings(flagNames bool) []string {
	j.mu.Lock()
	defer j.mu.Unlock()
	var lines []string
	for _, topic := range slices.Sorted(maps.Keys(j.warnings)) {
		lines = append(lines, option.Text(flagNames, j.warnings[topic].err))
	}
	if labels := j.labels.Range(); len(labels.Wild) > 0 {
		lines = append(lines, describeWild(labels).Error())
	}
	for _, canonical := range slices.Sorted(maps.Keys(j.spellings)) {
		if met := j.spellings[canonical]; len(met) > 1 {
			merged := option.Errorf("the labels %s and %s are one number, and so one class; %s keeps them apart",
				Excerpt(met[0]), Excerpt(met[1]), optname.ExactLabels)
			return append(lines, option.Text(flagNames, merged))
		}
	}
	return lines
}
