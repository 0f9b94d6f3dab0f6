package features

import (
	"fmt"
	"math"
	"slices"
	"time"
)

// timePart is one of the cycles that a time has a place in.
type timePart struct {
	name        string
	first, last int
	of          func(time.Time) int
	word        func(int) string
}

var timeParts = [...]timePart{
	{"hour", 0, 23, time.Time.Hour, func(h int) string { return fmt.Sprintf("%02d", h) }},
	// Weeks start on Monday, so that one cut sets the weekend apart.
	{"weekday", 0, 6, func(t time.Time) int { return (int(t.Weekday()) + 6) % 7 }, func(d int) string { return time.Weekday((d + 1) % 7).String() }},
	{"month", 1, 12, func(t time.Time) int { return int(t.Month()) }, func(m int) string { return time.Month(m).String() }},
}

// timePartNamed returns a position in timeParts, or -1.
func timePartNamed(name string) int {
	return slices.IndexFunc(timeParts[:], func(p timePart) bool { return p.name == name })
}

func timeOf(seconds float64) time.Time {
	const limit = 1 << 50 // converting a larger float would differ between CPUs
	return time.Unix(int64(math.Floor(min(max(seconds, -limit), limit))), 0).UTC()
}

// timePartOf returns the named part of a time, or the time itself for no name.
func timePartOf(name string, seconds float64) float64 {
	if name == "" || math.IsNaN(seconds) {
		return seconds
	}
	return float64(timeParts[timePartNamed(name)].of(timeOf(seconds)))
}

func formatTime(seconds float64) string {
	t := timeOf(seconds)
	if hour, minute, second := t.Clock(); hour+minute+second == 0 {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime)
}

// describeRange names the first and last of the part's values from lo to below hi.
func (p *timePart) describeRange(lo, hi float64) string {
	first, last := int(math.Ceil(max(lo, float64(p.first)))), int(math.Ceil(min(hi, float64(p.last+1))))-1
	if first == last {
		return p.word(first)
	}
	return p.word(first) + " to " + p.word(last)
}

// addTime treats a time's place as a number, and each of its parts as a category.
func (k *keyer) addTime(column int, seconds float64) {
	if math.IsNaN(seconds) {
		return
	}
	salt, start := k.salts[column], len(k.keys)
	k.addCell(column, start, k.addBins(salt.value, k.columnBins[column], seconds), func() string { return formatTime(seconds) })
	t := timeOf(seconds)
	for i := range timeParts {
		p := &timeParts[i]
		value := p.of(t)
		key := variant(salt.char, uint64(i<<32|value))
		k.keys = append(k.keys, key)
		k.addCell(column, len(k.keys)-1, key, func() string { return p.name + " " + p.word(value) })
	}
}
