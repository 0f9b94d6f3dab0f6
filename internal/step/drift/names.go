package drift

import (
	"strconv"
	"strings"
	"unicode"

	"github.com/minfeat/minfeat/internal/step/value"
	"github.com/minfeat/minfeat/predictor/answer"
)

// named returns the terms of the sample that have a name, commonest first, with their
// fingerprints. A summary holds no names, so all that people are shown is from the new rows.
func (l *termList) named() (values []answer.ValueShare, prints []fingerprint) {
	names := make(map[fingerprint]string, len(l.names))
	for name, f := range l.names {
		if other, taken := names[f]; !taken || name < other {
			names[f] = name
		}
	}
	now := sharesOf(1, l.halves[:]...)
	for _, f := range now.commonestFirst() {
		if name, found := names[f]; found {
			values = append(values, answer.ValueShare{Value: name, Now: now[f]})
			prints = append(prints, f)
		}
	}
	return values, prints
}

// commonest returns the name of the commonest term that has a certain standing in a list.
func (l *termList) commonest(list *Terms, want standing) (name string, found bool) {
	values, prints := l.named()
	standingOf := list.standings()
	for i, f := range prints {
		if standingOf(f) == want {
			return values[i].Value, true
		}
	}
	return "", false
}

// isPeriod reports whether a category names a time, as "2025", "2025-W07", "Q1 2025"
// and "March" do. Later rows are bound to have new ones.
func isPeriod(name string) bool {
	if _, fault := value.Time([]byte(name), ""); fault != value.NoTime {
		return true
	}
	if _, fault := value.Time([]byte("1 "+name+" 2000"), ""); fault == value.IsTime && !strings.ContainsFunc(name, unicode.IsDigit) {
		return true
	}
	// A year may have a part of it beside it, and a few letters.
	const recentYear, mostOthers = 1990, 5
	for _, digits := range strings.FieldsFunc(name, func(r rune) bool { return !unicode.IsDigit(r) }) {
		year, err := strconv.Atoi(digits)
		if err == nil && year >= recentYear && year <= lastYear && len(name)-len(digits) <= mostOthers {
			return true
		}
	}
	return false
}
