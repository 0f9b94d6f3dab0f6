package datasets

import (
	"cmp"
	"maps"
	"slices"
	"sync"
)

// skipsKept is how many malformed rows are reported one by one.
const skipsKept = 10

// skips counts malformed rows and keeps the first few.
type skips struct {
	count int
	first []error
}

func (s *skips) add(err error) {
	s.count++
	if len(s.first) < skipsKept {
		s.first = append(s.first, err)
	}
}

// journal gathers what chunks have to report, so that the result does not
// depend on the order in which they are parsed. A nil journal forgets it.
type journal struct {
	mu       sync.Mutex
	skipped  int
	first    []placed
	warnings map[string]placed // by topic
}

// placed is a fault and the sequence number of its chunk.
type placed struct {
	seq int
	err error
}

func (j *journal) addSkips(seq int, s skips) {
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
	j.first = j.first[:min(len(j.first), skipsKept)]
}

// warn keeps the earliest warning on each topic.
func (j *journal) warn(seq int, topic string, err error) {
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

// Skipped returns the number of malformed rows that [Chunk.Each] has passed
// over under Options.SkipBad, and the faults of the first ten.
func (r *Reader) Skipped() (count int, first []error) {
	r.log.mu.Lock()
	defer r.log.mu.Unlock()
	for _, p := range r.log.first {
		first = append(first, p.err)
	}
	return r.log.skipped, first
}

// Warnings returns lines to show the user about doubtful input that was read
// all the same. The list is complete once every chunk has been parsed.
func (r *Reader) Warnings() []string {
	r.log.mu.Lock()
	defer r.log.mu.Unlock()
	var lines []string
	for _, topic := range slices.Sorted(maps.Keys(r.log.warnings)) {
		lines = append(lines, r.log.warnings[topic].err.Error())
	}
	return lines
}
