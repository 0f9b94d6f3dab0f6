package value

import (
	"bytes"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Seconds is the unit that [Measure] gives for a duration.
const Seconds = "s"

const (
	longestMeasure = 64
	// boundMargin moves a bound such as <5 to 4.95: past the readings of exactly
	// 5, yet near the only value that the cell gives.
	boundMargin = 0.01
)

// Measure reads a trimmed cell as a number that may have a bound and a unit, such
// as "82 bhp", "<5 mg/l", "10+ years" or "USD 1,200", or as a [Duration]. The unit
// is a part of b, and empty if there is none; see [FoldUnit].
func Measure(b []byte, decimalComma bool) (x float64, unit []byte, ok bool) {
	if len(b) == 0 || len(b) > longestMeasure {
		return 0, nil, false
	}
	if seconds, ok := Duration(b); ok {
		return seconds, secondsUnit, true
	}
	side, b := cutBound(b)
	currency, b := cutCurrency(b)
	number, unit := cutUnit(b)
	number = bytes.TrimSuffix(number, []byte("+"))
	if inLakhs(number) {
		number = bytes.ReplaceAll(number, []byte(","), nil)
	}
	x, ok = Number(number, decimalComma)
	if !ok || !isUnit(unit) {
		return 0, nil, false
	}
	if len(unit) == 0 {
		unit = currency
	}
	if x == 0 {
		return side * boundMargin, unit, true
	}
	x += float64(side * boundMargin * math.Abs(x)) // the conversion forbids a fused multiply-add
	return x, unit, !math.IsInf(x, 0)
}

var secondsUnit = []byte(Seconds)

// inLakhs reports whether a number is grouped as in India: 12,34,567.
func inLakhs(b []byte) bool {
	first := bytes.IndexByte(b, ',')
	if first < 1 || !IsDigit(b[first-1]) {
		return false
	}
	rest := b[first:]
	for len(rest) > 3 && digitRun(rest[1:]) == 2 && rest[3] == ',' {
		rest = rest[3:]
	}
	return len(rest) < len(b)-first && digitRun(rest[1:]) == 3 && bytes.Count(rest, []byte(",")) == 1
}

// cutBound returns -1 after "<", 1 after ">", and otherwise 0.
func cutBound(b []byte) (side float64, rest []byte) {
	if rest, ok := cutAny(b, "<=", ">=", "≤", "≥", "~", "≈"); ok {
		return 0, Trim(rest)
	}
	switch b[0] {
	case '<':
		return -1, Trim(b[1:])
	case '>':
		return 1, Trim(b[1:])
	}
	return 0, b
}

// cutCurrency splits off the name of a common currency. Any other word before a
// number makes a code, such as "AX 120".
func cutCurrency(b []byte) (currency, rest []byte) {
	rest, ok := cutAny(b, "USD", "EUR", "GBP", "JPY", "CNY", "RMB", "INR", "CHF", "CAD", "AUD", "NZD", "BRL", "MXN",
		"SEK", "NOK", "DKK", "PLN", "RUB", "ZAR", "SGD", "HKD", "AED", "KRW", "US$", "R$", "Rs.", "Rs")
	if !ok {
		return nil, b
	}
	return b[:len(b)-len(rest)], Trim(rest)
}

// cutUnit splits b before its first letter that starts no exponent.
func cutUnit(b []byte) (number, unit []byte) {
	for i := 0; i < len(b); {
		r, size := utf8.DecodeRune(b[i:])
		if r == 'e' || r == 'E' {
			if _, n := exponent(b[i:]); n > 0 {
				i += n
				continue
			}
		}
		if unicode.IsLetter(r) || r == '°' || r == '/' {
			return Trim(b[:i]), b[i:]
		}
		i += size
	}
	return b, nil
}

// isUnit accepts up to two words, whose only digit may be a last 2 or 3, as in "m2".
func isUnit(unit []byte) bool {
	if n := len(unit); n > 1 && (unit[n-1] == '2' || unit[n-1] == '3') && unit[n-2] == 'm' {
		unit = unit[:n-1]
	}
	return bytes.Count(unit, []byte(" ")) < 2 && !bytes.ContainsFunc(unit, func(r rune) bool {
		return !unicode.IsLetter(r) && !strings.ContainsRune(" /.°²³·", r)
	})
}

// FoldUnit returns the one spelling of a unit: in lower case, with no point at its
// end, and in the singular.
func FoldUnit(unit []byte) string {
	folded := strings.TrimSuffix(strings.ToLower(string(unit)), ".")
	if len(folded) > len("ms") && !strings.HasSuffix(folded, "/s") {
		return strings.TrimSuffix(folded, "s")
	}
	return folded
}

// unitSizes lists families of units that can be converted into one another. A
// name such as "m" may be in several. Stored models depend on these tables, so a
// change needs new rules of reading.
var unitSizes = []map[string]float64{
	secondsIn,
	{"mm": 1e-3, "cm": 1e-2, "m": 1, "meter": 1, "metre": 1, "km": 1e3, "in": 0.0254, "inch": 0.0254, "inche": 0.0254,
		"ft": 0.3048, "foot": 0.3048, "feet": 0.3048, "yd": 0.9144, "mi": 1609.344, "mile": 1609.344},
	{"µg": 1e-6, "ug": 1e-6, "mg": 1e-3, "g": 1, "gram": 1, "kg": 1e3, "t": 1e6, "oz": 28.349523125, "ounce": 28.349523125,
		"lb": 453.59237, "pound": 453.59237},
	{"ml": 1, "cc": 1, "cl": 10, "dl": 100, "l": 1e3, "liter": 1e3, "litre": 1e3},
	{"b": 1, "byte": 1, "kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12, "kib": 1 << 10, "mib": 1 << 20, "gib": 1 << 30, "tib": 1 << 40},
	{"hz": 1, "khz": 1e3, "mhz": 1e6, "ghz": 1e9},
	multipliers,
}

var secondsIn = map[string]float64{
	"ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60,
	"h": 3600, "hr": 3600, "hour": 3600, "d": 86400, "day": 86400, "w": 604800, "wk": 604800, "week": 604800,
	"mo": 2629800, "month": 2629800, "y": 31557600, "yr": 31557600, "year": 31557600,
}

// multipliers are the words for large numbers. A bare number counts ones.
var multipliers = map[string]float64{
	"": 1, "k": 1e3, "thousand": 1e3, "lakh": 1e5, "lac": 1e5, "m": 1e6, "mn": 1e6, "million": 1e6,
	"cr": 1e7, "crore": 1e7, "b": 1e9, "bn": 1e9, "billion": 1e9,
}

// IsMultiplier reports whether a folded unit can only be a word for a large number.
func IsMultiplier(unit string) bool { return multipliers[unit] > 1 && unit != "m" && unit != "b" }

// Convert expresses x in another folded unit, if the two measure the same thing.
// A number without a unit is taken to have the wanted one.
func Convert(x float64, from, to string) (float64, bool) {
	if from == to || from == "" {
		return x, true
	}
	for _, sizes := range unitSizes {
		if sizes[from] > 0 && sizes[to] > 0 {
			x = x * sizes[from] / sizes[to]
			return x, !math.IsInf(x, 0)
		}
	}
	return 0, false
}

// IsKnownUnit reports whether a folded unit is one that can be converted, and more than a letter.
func IsKnownUnit(unit string) bool {
	return len(unit) > 1 && slices.ContainsFunc(unitSizes, func(sizes map[string]float64) bool { return sizes[unit] > 0 })
}
