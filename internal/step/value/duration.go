package value

import "bytes"

// Duration reads a trimmed cell as a length of time, in seconds. It takes a clock
// of any number of hours ("31:07:45"), days before a clock as pandas and Python
// print them ("1 days 07:07:45"), several parts ("2h 30min") and ISO 8601 ("PT2H30M").
// One number with its unit is left to [Measure].
func Duration(b []byte) (seconds float64, ok bool) {
	b, negative := bytes.CutPrefix(b, []byte("-"))
	sign := 1.0
	if negative {
		sign = -1
	}
	if len(b) > 0 && b[0] == 'P' {
		seconds, ok = isoDuration(b[1:])
		return sign * seconds, ok
	}
	if seconds, ok = clockDuration(b); ok {
		return sign * seconds, true
	}
	parts, previous := 0, 0.0
	for len(b) > 0 {
		count, size, rest := cutDurationPart(b)
		if size == 0 || parts > 0 && size >= previous {
			return 0, false
		}
		seconds += float64(count * size)
		parts++
		previous = size
		b = bytes.TrimLeft(rest, ", +")
		if clock, ok := clockDuration(b); ok {
			return sign*seconds + clock, true // "-1 days +23:00:00" is an hour short of nothing
		}
	}
	return sign * seconds, parts > 1
}

// longestCount keeps a duration finite, and its whole part exact.
const longestCount = 15

// cutCount splits off a number that has no sign and no exponent.
func cutCount(b []byte) (count float64, rest []byte, ok bool) {
	n := digitRun(b)
	if n == 0 || n > longestCount {
		return 0, b, false
	}
	if n < len(b) && b[n] == '.' {
		n += 1 + digitRun(b[n+1:])
	}
	count, ok = Float(b[:n])
	return count, b[n:], ok
}

// cutDurationPart splits off "2h" or "30 minutes". The size of its unit is 0 if there is none.
func cutDurationPart(b []byte) (count, size float64, rest []byte) {
	count, rest, ok := cutCount(b)
	if !ok {
		return 0, 0, nil
	}
	rest = bytes.TrimLeft(rest, " ")
	n := 0
	for n < len(rest) && rest[n]|0x20-'a' < 26 {
		n++
	}
	return count, secondsIn[FoldUnit(rest[:n])], rest[n:]
}

// clockDuration reads hours and minutes, and perhaps seconds.
func clockDuration(b []byte) (seconds float64, ok bool) {
	n := digitRun(b)
	if n == 0 || n > longestCount || len(b) < n+len(":00") || b[n] != ':' || digitRun(b[n+1:]) != 2 || b[n+1] > '5' {
		return 0, false
	}
	hours, _ := Float(b[:n])
	seconds = float64(3600*hours) + float64(60*whole(b[n+1:n+3]))
	rest := b[n+3:]
	if len(rest) == 0 {
		return seconds, true
	}
	if rest[0] != ':' || digitRun(rest[1:]) != 2 {
		return 0, false
	}
	last, rest, _ := cutCount(rest[1:])
	return seconds + last, len(rest) == 0 && last < 60
}

// isoDuration reads what follows the P.
func isoDuration(b []byte) (seconds float64, ok bool) {
	designators, units := "YMWD", []string{"year", "month", "week", "day"}
	inTime := false
	for len(b) > 0 {
		if b[0] == 'T' && !inTime {
			designators, units = "HMS", []string{"hour", "minute", "second"}
			inTime = true
			b = b[1:]
		}
		count, rest, isCount := cutCount(b)
		if !isCount || len(rest) == 0 {
			return 0, false
		}
		i := bytes.IndexByte([]byte(designators), rest[0])
		if i < 0 {
			return 0, false
		}
		seconds += float64(count * secondsIn[units[i]])
		designators, units = designators[i+1:], units[i+1:] // each comes once, and in order
		b = rest[1:]
		ok = true
	}
	return seconds, ok
}
