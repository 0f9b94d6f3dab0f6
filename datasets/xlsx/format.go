package xlsx

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/minfeat/minfeat/internal/step/value"
)

// meaning is what a number format says of a number.
type meaning uint8

const (
	plain meaning = iota
	percentage
	code     // digits with leading zeros
	date     // days since the workbook's first
	dateTime // the same, with the clock shown even at midnight
	clock    // a part of a day
	duration // days, which are read as seconds
)

// numberFormat is what matters of a number format. The zero value is the general one.
type numberFormat struct {
	meaning meaning
	pattern string // of a code: a 0 for each digit, and perhaps hyphens
}

// builtinFormat knows the formats that a workbook names by id alone (ECMA-376, part 1,
// 18.8.30). Those from 27 to 36 and from 50 up belong to Asian locales.
func builtinFormat(id int) numberFormat {
	within := func(first, last int) bool { return first <= id && id <= last }
	switch {
	case within(9, 10), within(67, 68):
		return numberFormat{meaning: percentage}
	case id == 46, id == 79:
		return numberFormat{meaning: duration}
	case within(18, 21), within(32, 33), within(45, 47), within(75, 76), within(78, 80):
		return numberFormat{meaning: clock}
	case id == 22, id == 77:
		return numberFormat{meaning: dateTime}
	case within(14, 17), within(27, 36), within(50, 58), within(71, 81):
		return numberFormat{meaning: date}
	}
	return numberFormat{}
}

// parseFormat reads a format code, such as `d-mmm-yy` or `0.0%;[Red]-0.0%`.
func parseFormat(formatCode string) numberFormat {
	symbols, isElapsed := formatSymbols(strings.ToLower(formatCode))
	if isElapsed {
		return numberFormat{meaning: duration}
	}
	if strings.Contains(symbols, "%") {
		return numberFormat{meaning: percentage}
	}
	if strings.HasPrefix(symbols, "00") && strings.Trim(symbols, "0-") == "" {
		return numberFormat{meaning: code, pattern: strings.TrimRight(symbols, "-")}
	}
	// The only digits in the format of a time are those of a fraction of a second.
	symbols, _, _ = strings.Cut(strings.ReplaceAll(symbols, "s.0", "s\x00"), "\x00")
	isGeneral := strings.Contains(symbols, "general") || strings.Contains(symbols, "standard")
	hasClock := strings.ContainsAny(symbols, "hs")
	hasDay := strings.ContainsAny(symbols, "yd") || !hasClock && strings.Contains(symbols, "m")
	switch {
	case isGeneral || strings.ContainsAny(symbols, "0#?"):
		return numberFormat{}
	case hasDay && hasClock:
		return numberFormat{meaning: dateTime}
	case hasDay:
		return numberFormat{meaning: date}
	case hasClock:
		return numberFormat{meaning: clock}
	}
	return numberFormat{}
}

// formatSymbols returns the section of a format code that serves positive numbers,
// without its padding, colours, locales and literal text other than hyphens.
// isElapsed reports a part such as [h].
func formatSymbols(rest string) (symbols string, isElapsed bool) {
	var kept strings.Builder
	for rest != "" && rest[0] != ';' {
		symbol := rest[0]
		rest = rest[1:]
		var inside string
		switch symbol {
		case '"':
			inside, rest, _ = strings.Cut(rest, `"`)
			if inside == "-" {
				kept.WriteByte('-')
			}
		case '[':
			inside, rest, _ = strings.Cut(rest, "]")
			isElapsed = isElapsed || inside != "" && strings.Trim(inside, "hms") == ""
		case '\\', '_', '*':
			if symbol == '\\' && strings.HasPrefix(rest, "-") {
				kept.WriteByte('-')
			}
			rest = rest[min(1, len(rest)):]
		default:
			kept.WriteByte(symbol)
		}
	}
	return kept.String(), isElapsed
}

// speller writes stored numbers as package datasets reads them from CSV.
type speller struct {
	from1904     bool // dates count from 1904, as on early Macs
	decimalComma bool // the user says that texts in the sheet have one
}

// number spells a stored number. What is none is returned as it stands.
func (s speller) number(stored string, format numberFormat) string {
	x, ok := value.Float([]byte(stored))
	if !ok {
		return stored
	}
	// Long ids stay exact as text, and other numbers lose the noise of a 17th digit.
	text := stored
	if _, isWhole := value.Index([]byte(stored)); !isWhole {
		text = string(value.AppendFloat(nil, x))
	}
	switch format.meaning {
	case plain:
	case percentage:
		text = asPercentage(text)
	case code:
		text = asCode(text, format.pattern)
	case duration:
		if math.Abs(x) <= mostDays {
			return spellDuration(int64(math.Round(x * dayMillis))) // a bare count would lose its unit
		}
	case date, dateTime, clock:
		if spelt, ok := s.days(x, format.meaning); ok {
			return spelt
		}
	}
	if s.decimalComma {
		return strings.Replace(text, ".", ",", 1)
	}
	return text
}

// asPercentage moves the decimal point, since a product with 100 would be rounded.
func asPercentage(number string) string {
	if strings.Contains(number, "e") {
		return number
	}
	unsigned, isNegative := strings.CutPrefix(number, "-")
	whole, fraction, _ := strings.Cut(unsigned, ".")
	fraction += "00"
	text := strings.TrimLeft(whole+fraction[:1], "0") + fraction[1:2]
	if rest := strings.TrimRight(fraction[2:], "0"); rest != "" {
		text += "." + rest
	}
	if isNegative {
		text = "-" + text
	}
	return text + "%"
}

// asCode puts the digits of a whole number into a pattern such as 00000-0000.
func asCode(number, pattern string) string {
	if _, isWhole := value.Index([]byte(number)); !isWhole {
		return number
	}
	filled := []byte(pattern)
	for i := len(filled) - 1; i >= 0 && number != ""; i-- {
		if filled[i] == '0' {
			filled[i] = number[len(number)-1]
			number = number[:len(number)-1]
		}
	}
	return number + string(filled)
}

const (
	dayMillis = 24 * 60 * 60 * 1000
	// mostDays is more than the span from the year 1 to the year 9999.
	mostDays = 4e6
	// leapBugDay is 29 February 1900, which Excel counts though there was no such day.
	leapBugDay = 60
)

// dayZero returns the day from which a workbook counts.
func (s speller) dayZero() time.Time {
	if s.from1904 {
		return time.Date(1904, time.January, 1, 0, 0, 0, 0, time.UTC)
	}
	return time.Date(1899, time.December, 30, 0, 0, 0, 0, time.UTC)
}

// days spells a time to the millisecond, which is a spreadsheet's precision.
// It reports false for a number beyond the calendar.
func (s speller) days(days float64, m meaning) (text string, ok bool) {
	if math.Abs(days) > mostDays {
		return "", false
	}
	millis := int64(math.Round(days * dayMillis))
	isWithinDay := 0 <= millis && millis < dayMillis
	// A clock hides whole days. Fewer than a year's are a length of time, and more are a date.
	if m == clock && !isWithinDay && days < 366 {
		return spellDuration(millis), true
	}
	if isWithinDay && (m == clock || !s.from1904) {
		if millis == 0 && m != clock {
			return "", true // a formula's copy of an empty cell, shown as 0 January 1900
		}
		return time.UnixMilli(millis).UTC().Format("15:04:05.999"), true
	}
	if !s.from1904 && 0 < days && days < leapBugDay {
		millis += dayMillis
	}
	t := time.UnixMilli(s.dayZero().UnixMilli() + millis).UTC()
	if t.Year() < 1 || t.Year() > 9999 {
		return "", false
	}
	if m == date && millis%dayMillis == 0 {
		return t.Format(time.DateOnly), true
	}
	return t.Format("2006-01-02 15:04:05.999"), true
}

// spellDuration writes hours, minutes and seconds, as in 31:07:45.
func spellDuration(millis int64) string {
	if millis < 0 {
		return "-" + spellDuration(-millis)
	}
	const hourMillis = dayMillis / 24
	return fmt.Sprintf("%d:%s", millis/hourMillis, time.UnixMilli(millis).UTC().Format("04:05.999"))
}

// isoDate spells a time that is stored in ISO 8601, as in strict files. It gives the
// same text as the count of days would.
func (s speller) isoDate(stored string, format numberFormat) string {
	days, ok := s.parseISO(stored)
	if !ok {
		return stored
	}
	switch format.meaning {
	case plain, percentage, code:
		format.meaning = date
		if !strings.Contains(stored, "-") {
			format.meaning = clock
		}
	case date, dateTime, clock, duration:
	}
	return s.number(strconv.FormatFloat(days, 'g', -1, 64), format)
}

func (s speller) parseISO(stored string) (days float64, ok bool) {
	stored = strings.TrimSuffix(stored, "Z")
	if t, err := time.Parse(time.TimeOnly, strings.TrimPrefix(stored, "T")); err == nil {
		midnight := t.Truncate(24 * time.Hour)
		return t.Sub(midnight).Hours() / 24, true
	}
	for _, layout := range []string{"2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		t, err := time.Parse(layout, stored)
		if err != nil {
			continue
		}
		days = float64(t.UnixMilli()-s.dayZero().UnixMilli()) / dayMillis
		if !s.from1904 && 1 <= days && days < leapBugDay+1 {
			days--
		}
		return days, true
	}
	return 0, false
}
