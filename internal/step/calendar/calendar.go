// Package calendar splits the time in a row's field, which is seconds from the
// start of 1970, into its places in the day, the week, the month and the year.
package calendar

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

// Part is one of the cycles that a time has a place in.
type Part struct {
	Name        string
	first, last int
	Of          func(time.Time) int
	Word        func(int) string
}

// Day names the day of the month.
const Day = "day"

// Keyed is the parts that get keys of their own. Keys depend on their order.
var Keyed = Parts[:3]

// Parts lists the cycles that grids can cut.
var Parts = [...]Part{
	{"hour", 0, 23, time.Time.Hour, func(h int) string { return fmt.Sprintf("%02d", h) }},
	// Weeks start on Monday, so that one cut sets the weekend apart.
	{"weekday", 0, 6, func(t time.Time) int { return (int(t.Weekday()) + 6) % 7 }, func(d int) string { return time.Weekday((d + 1) % 7).String() }},
	{"month", 1, 12, func(t time.Time) int { return int(t.Month()) }, func(m int) string { return time.Month(m).String() }},
	{Day, 1, 31, time.Time.Day, strconv.Itoa},
}

// PartNamed returns a position in Parts, or -1.
func PartNamed(name string) int {
	return slices.IndexFunc(Parts[:], func(p Part) bool { return p.Name == name })
}

// Time returns the time that a row's field stands for.
func Time(seconds float64) time.Time {
	const limit = 1 << 50 // converting a larger float would differ between CPUs
	return time.Unix(int64(math.Floor(min(max(seconds, -limit), limit))), 0).UTC()
}

// PartOf returns the named part of a time, or the time itself for no name.
func PartOf(name string, seconds float64) float64 {
	if name == "" || math.IsNaN(seconds) {
		return seconds
	}
	return float64(Parts[PartNamed(name)].Of(Time(seconds)))
}

// Format words a time for people, without its clock if that is midnight.
func Format(seconds float64) string {
	t := Time(seconds)
	if hour, minute, second := t.Clock(); hour+minute+second == 0 {
		return t.Format(time.DateOnly)
	}
	return t.Format(time.DateTime)
}

// DescribeRange names the first and last of the part's values from lo to below hi.
func (p *Part) DescribeRange(lo, hi float64) string {
	first, last := int(math.Ceil(max(lo, float64(p.first)))), int(math.Ceil(min(hi, float64(p.last+1))))-1
	if first == last {
		return p.Word(first)
	}
	return p.Word(first) + " to " + p.Word(last)
}
