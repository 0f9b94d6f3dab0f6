package value

import (
	"bytes"
	"math"
	"strings"
	"time"
)

// The orders of a date that is all numbers and does not start with a year in full.
const (
	DayFirst   = "dmy"
	MonthFirst = "mdy"
	YearFirst  = "ymd"
)

// TimeFault says whether a cell is a time, or why not.
type TimeFault uint8

// The results of [Time].
const (
	IsTime      TimeFault = iota
	NoTime                // in any order
	EitherOrder           // no order is given, and it matters
	OtherOrder            // a date, but not in the given order
)

// longestTime covers "Wednesday, September 17th, 2024 at 10:30:00.123456789 PM GMT+02:00".
const longestTime = 72

// MissingTime is like [MissingNumber], with the marks of pandas and MySQL.
func MissingTime(b []byte) bool {
	return MissingNumber(b) || string(b) == "NaT" || bytes.HasPrefix(b, []byte("0000-00-00"))
}

// Time reads a trimmed cell as a date, a time of day, or both. It returns the
// seconds from the start of 1970 to the time as it is written, whatever its zone.
// The order may be empty. Unlike time.Parse it needs no layout, since one column
// often has several.
func Time(b []byte, order string) (seconds float64, fault TimeFault) {
	var t timeParts
	if len(b) > longestTime || !t.scan(b) {
		return 0, NoTime
	}
	if t.n == 0 && t.month == 0 && t.hasClock {
		return t.clock, IsTime
	}
	day, fault := t.date(order)
	return day + t.clock, fault
}

// timeParts is what a cell holds, before its numbers are given their places.
type timeParts struct {
	n        int // numbers of the date
	numbers  [3]int
	digits   [3]int
	after    [3]byte // the mark that follows each
	month    int     // if it is named
	hasClock bool
	hour     int
	clock    float64
}

func (t *timeParts) scan(b []byte) (ok bool) {
	for ok = true; ok && len(b) > 0; {
		switch c := b[0]; {
		case IsDigit(c):
			b, ok = t.scanNumber(b)
		case c|0x20-'a' < 26:
			b, ok = t.scanWord(b)
		case t.hasClock && (c == '+' || c == '-') && len(b) > 1 && IsDigit(b[1]): // the zone's offset
			if b = b[1+digitRun(b[1:]):]; len(b) > 0 && b[0] == ':' {
				b = b[1+digitRun(b[1:]):]
			}
		case c == ' ' || c == ',' || c == '-' || c == '/' || c == '.' || c == ':' || c == '(' || c == ')':
			b = b[1:]
		default:
			b, ok = cutAny(b, "年", "月", "日", "\u00a0", "\u202f")
		}
	}
	return ok
}

func cutAny(b []byte, prefixes ...string) ([]byte, bool) {
	for _, prefix := range prefixes {
		if rest, ok := bytes.CutPrefix(b, []byte(prefix)); ok {
			return rest, true
		}
	}
	return b, false
}

func whole(digits []byte) (n int) {
	for _, c := range digits {
		n = 10*n + int(c-'0')
	}
	return n
}

func (t *timeParts) scanNumber(b []byte) (rest []byte, ok bool) {
	n := digitRun(b)
	switch rest = b[n:]; {
	case n <= 2 && len(rest) > 2 && rest[0] == ':' && digitRun(rest[1:]) == 2:
		minute, second := whole(rest[1:3]), 0
		if rest = rest[3:]; len(rest) > 2 && rest[0] == ':' && digitRun(rest[1:]) == 2 {
			second, rest = whole(rest[1:3]), rest[3:]
			return t.addFraction(rest), t.setClock(whole(b[:n]), minute, second)
		}
		return rest, t.setClock(whole(b[:n]), minute, second)
	case n == 6 && t.n == 3: // 20240517T103000
		return t.addFraction(rest), t.setClock(whole(b[:2]), whole(b[2:4]), whole(b[4:6]))
	case n == 8 && t.n == 0 && len(rest) > 0 && (rest[0] == 'T' || rest[0] == ' '):
		t.n, t.numbers, t.digits, t.after = 3, [3]int{whole(b[:4]), whole(b[4:6]), whole(b[6:8])}, [3]int{4, 2, 2}, [3]byte{'-', '-'}
		return rest, true
	case n > 4 || n == 3 || t.n == 3:
		return nil, false
	}
	if t.numbers[t.n], t.digits[t.n] = whole(b[:n]), n; len(rest) > 0 {
		t.after[t.n] = min(rest[0], 0x80) // 年 and 月 count as one mark
	}
	t.n++
	return rest, true
}

func (t *timeParts) setClock(hour, minute, second int) bool {
	ok := !t.hasClock && minute < 60 && second <= 60 && (hour < 24 || hour == 24 && minute+second == 0)
	t.hasClock, t.hour, t.clock = true, hour, t.clock+float64(3600*hour+60*minute+second)
	return ok
}

func (t *timeParts) addFraction(b []byte) []byte {
	if len(b) < 2 || b[0] != '.' && b[0] != ',' {
		return b
	}
	n := digitRun(b[1:])
	kept := min(n, 9)
	t.clock += float64(whole(b[1:1+kept])) / powersOfTen[kept]
	return b[1+n:]
}

// calendarWords gives each English name of a month its number, and 0 to the words
// that add nothing to a date.
var calendarWords = func() map[string]int {
	words := map[string]int{"sept": 9}
	add := func(name string, n int) { words[strings.ToLower(name)], words[strings.ToLower(name[:3])] = n, n }
	for m := time.January; m <= time.December; m++ {
		add(m.String(), int(m))
	}
	for d := time.Sunday; d <= time.Saturday; d++ {
		add(d.String(), 0)
	}
	for word := range strings.FieldsSeq("t z st nd rd th at of tues thur thurs") {
		words[word] = 0
	}
	return words
}()

func (t *timeParts) scanWord(b []byte) (rest []byte, ok bool) {
	var buf [len("wednesday")]byte
	word, capitals := buf[:0], true
	for ; len(b) > 0 && b[0]|0x20-'a' < 26; b = b[1:] {
		if len(word) == len(buf) {
			return nil, false
		}
		word, capitals = append(word, b[0]|0x20), capitals && b[0] < 'a'
	}
	if len(word) == 1 && len(b) > 1 && b[0] == '.' && b[1]|0x20 == 'm' { // p.m.
		word, b = append(word, 'm'), b[2:]
	}
	if string(word) == "am" || string(word) == "pm" {
		if t.hour == 12 {
			t.clock -= 12 * 3600
		}
		if word[0] == 'p' && t.hour <= 12 {
			t.clock += 12 * 3600
		}
		return b, t.hasClock
	}
	month, known := calendarWords[string(word)]
	if month > 0 {
		t.month, known = month, t.month == 0
	}
	return b, known || t.hasClock && capitals && len(word) <= len("ACWST") // the zone's name
}

// date gives the numbers their places, and returns the start of the day.
func (t *timeParts) date(order string) (float64, TimeFault) {
	x, digits, mark := t.numbers, t.digits, t.after[0]
	switch {
	case t.month > 0 && t.n == 1 && digits[0] == 4:
		return midnight(x[0], 4, t.month, 1)
	case t.month > 0 && t.n == 2 && (digits[0] == 4 || order == YearFirst && digits[1] < 4):
		return midnight(x[0], digits[0], t.month, x[1])
	case t.month > 0 && t.n == 2:
		return midnight(x[1], digits[1], t.month, x[0])
	case t.month > 0 || mark != '-' && mark != '/' && mark != '.' && mark != 0x80:
	case t.n == 2 && digits[0] == 4 && mark != '.' && (digits[1] == 2 || mark == 0x80):
		return midnight(x[0], 4, x[1], 1)
	case t.n < 3 || t.after[1] != mark:
	case digits[0] == 4 || mark == 0x80 || order == YearFirst && digits[2] < 4:
		return midnight(x[0], digits[0], x[1], x[2])
	case mark != '.' || digits[2] == 4 || digits[0]+digits[1] == 4: // 1.2.10 is a version
		return t.yearLast(order)
	}
	return 0, NoTime
}

func (t *timeParts) yearLast(order string) (float64, TimeFault) {
	x := t.numbers
	dmy, dmyFault := midnight(x[2], t.digits[2], x[1], x[0])
	mdy, mdyFault := midnight(x[2], t.digits[2], x[0], x[1])
	switch {
	case dmyFault == NoTime && mdyFault == NoTime:
		return 0, NoTime
	case dmyFault == IsTime && (order == DayFirst || x[0] == x[1] || order == "" && mdyFault == NoTime):
		return dmy, IsTime
	case mdyFault == IsTime && (order == MonthFirst || order == "" && dmyFault == NoTime):
		return mdy, IsTime
	case order == "":
		return 0, EitherOrder
	}
	return 0, OtherOrder
}

// midnight puts a year of two digits between 1969 and 2068, as POSIX does.
func midnight(year, yearDigits, month, day int) (float64, TimeFault) {
	if yearDigits == 2 {
		year = 1969 + (year+31)%100
	}
	t := time.Date(year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	if yearDigits < 2 || month < 1 || month > 12 || day < 1 || day > 28 && t.Day() != day {
		return 0, NoTime
	}
	return float64(t.Unix()), IsTime
}

// Stamp reads a number as a time: 20240517, or Unix time in seconds or in their
// thousandths, millionths or billionths. Plausible says that it is the first, or
// lies between 1990 and 2050.
func Stamp(x float64) (seconds float64, plausible bool) {
	if n := int(x); 1800_00_00 < x && x < 2200_00_00 && float64(n) == x {
		if day, fault := midnight(n/10000, 4, n/100%100, n%100); fault == IsTime {
			return day, true
		}
	}
	const year1990, year2050 = 631152000, 2524608000
	for i := 0; i < 3 && math.Abs(x) >= year5000; i++ {
		x /= 1000
	}
	return x, year1990 <= x && x < year2050
}
