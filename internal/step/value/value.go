// Package value reads single cells: numbers as people write them, marks for
// missing values, and the canonical spelling of names.
package value

import (
	"bytes"
	"math"
	"strconv"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"
)

// Trim removes surrounding white space, no-break spaces included.
func Trim(b []byte) []byte {
	if n := len(b); n == 0 || b[0]-'!' < 94 && b[n-1]-'!' < 94 {
		return b
	}
	return bytes.TrimSpace(b)
}

// IsDigit reports whether c is an ASCII digit.
func IsDigit(c byte) bool { return c-'0' <= 9 }

// Missing reports whether a trimmed cell is one of the usual marks for no value.
func Missing(b []byte) bool {
	switch string(b) {
	case "", "?", "NA", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", `\N`:
		return true
	}
	return false
}

// MissingNumber is like [Missing], with the marks that could be a category's
// name but not a number.
func MissingNumber(b []byte) bool {
	switch string(b) {
	case "-", "--", "–", "—", ".", "na", "Na", "n.a.", "N.A.", "NAN", "-nan", "None", "none", "Null", "nil", "missing", "unknown", "Unknown",
		"#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", "#NAME?", "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!",
		"#BUSY!", "#CONNECT!", "#EXTERNAL!", "#PYTHON!", "#TIMEOUT!", "#UNKNOWN!", "#GETTING_DATA":
		return true
	}
	return Missing(b) || Infinite(b)
}

// Infinite reports whether a trimmed cell spells an infinity.
func Infinite(b []byte) bool {
	switch string(b) {
	case "inf", "-inf", "+inf", "Inf", "-Inf", "+Inf", "Infinity", "-Infinity":
		return true
	}
	return false
}

var powersOfTen = [...]float64{1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20, 1e21, 1e22}

// signs has bit 0 set for a sign, and bit 1 for a minus.
var signs = [256]uint8{'+': 1, '-': 3}

// Prefix reads the finite decimal number that b starts with, correctly
// rounded, and returns its length: 0 if there is none.
func Prefix(b []byte) (x float64, n int) {
	if len(b) == 0 {
		return 0, 0
	}
	sign := signs[b[0]] // a branch here would be a coin toss
	i := int(sign & 1)
	var mantissa uint64
	start := i
	for ; i < len(b) && IsDigit(b[i]); i++ {
		mantissa = mantissa*10 + uint64(b[i]-'0')
	}
	digits, exp := i-start, 0
	if i < len(b) && b[i] == '.' {
		i++
		start = i
		for ; i < len(b) && IsDigit(b[i]); i++ {
			mantissa = mantissa*10 + uint64(b[i]-'0')
		}
		digits, exp = digits+i-start, start-i
	}
	if digits == 0 {
		return 0, 0
	}
	if i < len(b) && b[i]|0x20 == 'e' {
		e, size := exponent(b[i:])
		exp, i = exp+e, i+size
	}
	// Both operands are exact here, so one operation rounds correctly.
	if digits > 19 || mantissa > 1<<53 || exp < -22 || exp > 22 {
		x, err := strconv.ParseFloat(string(b[:i]), 64)
		if err != nil {
			return 0, 0
		}
		return x, i
	}
	x = float64(int64(mantissa))
	if exp < 0 {
		x /= powersOfTen[-exp]
	} else if exp > 0 {
		x *= powersOfTen[exp]
	}
	return math.Float64frombits(math.Float64bits(x) | uint64(sign>>1)<<63), i
}

// exponent reads "e-12" and returns its length, or 0 if no digits follow.
func exponent(b []byte) (exp, n int) {
	i := 1
	if i < len(b) && (b[i] == '-' || b[i] == '+') {
		i++
	}
	start := i
	for ; i < len(b) && IsDigit(b[i]); i++ {
		exp = min(exp*10+int(b[i]-'0'), 1<<20)
	}
	if i == start {
		return 0, 0
	}
	if b[1] == '-' {
		exp = -exp
	}
	return exp, i
}

// Float reads all of b as a finite decimal number.
func Float(b []byte) (float64, bool) {
	x, n := Prefix(b)
	return x, n > 0 && n == len(b)
}

// AppendFloat appends the canonical spelling of x.
func AppendFloat(dst []byte, x float64) []byte {
	if x == 0 {
		return append(dst, '0')
	}
	if a := math.Abs(x); a < 1e-20 || a >= 1e21 {
		return strconv.AppendFloat(dst, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(dst, x, 'f', -1, 64)
}

// AppendCanonical appends the one spelling of a label or a category.
func AppendCanonical(dst, b []byte) []byte {
	b = Trim(b)
	if len(b) == 0 {
		return dst
	}
	if c := b[0]; IsDigit(c) || c == '-' || c == '+' || c == '.' {
		if out, ok := appendDecimal(dst, b); ok {
			return out
		}
	}
	switch string(b) {
	case "True", "TRUE":
		return append(dst, "true"...)
	case "False", "FALSE":
		return append(dst, "false"...)
	}
	for _, c := range b {
		if c >= utf8.RuneSelf && norm.NFC.QuickSpan(b) < len(b) {
			return append(dst, norm.NFC.Bytes(b)...)
		} else if c >= utf8.RuneSelf {
			break
		}
	}
	return append(dst, b...)
}

// appendDecimal shortens a decimal number as text, so that long ids stay
// exact. It leaves alone what may be a code: 007 and 12e45.
func appendDecimal(dst, b []byte) ([]byte, bool) {
	rest := b
	if b[0] == '-' || b[0] == '+' {
		rest = b[1:]
	}
	whole := rest[:digitRun(rest)]
	rest = rest[len(whole):]
	var fraction []byte
	if len(rest) > 0 && rest[0] == '.' {
		fraction = rest[1 : 1+digitRun(rest[1:])]
		rest = rest[1+len(fraction):]
	}
	if len(whole)+len(fraction) == 0 || len(whole) > 1 && whole[0] == '0' {
		return dst, false
	}
	if len(rest) > 0 {
		if len(rest) < 3 || rest[0]|0x20 != 'e' || len(fraction) == 0 && IsDigit(rest[1]) {
			return dst, false
		}
		x, ok := Float(b)
		return AppendFloat(dst, x), ok
	}
	for len(fraction) > 0 && fraction[len(fraction)-1] == '0' {
		fraction = fraction[:len(fraction)-1]
	}
	zero := len(whole) == 0 || whole[0] == '0'
	if b[0] == '-' && (!zero || len(fraction) > 0) {
		dst = append(dst, '-')
	}
	if dst = append(dst, whole...); len(whole) == 0 {
		dst = append(dst, '0')
	}
	if len(fraction) > 0 {
		dst = append(append(dst, '.'), fraction...)
	}
	return dst, true
}

func digitRun(b []byte) int {
	n := 0
	for n < len(b) && IsDigit(b[n]) {
		n++
	}
	return n
}

// IsCanonical is a quick test that a cell is not [Missing] and that
// [AppendCanonical] would leave it as it is. It may say no where both hold.
func IsCanonical(b []byte) bool {
	if len(b) == 0 || !plainStart[b[0]] {
		return false
	}
	for _, c := range b {
		if !plain[c] {
			return false
		}
	}
	return true
}

// plain marks the visible bytes that are in no number but a whole one, and
// plainStart those of them that start no word with a meaning.
var plain, plainStart = func() (plain, start [256]bool) {
	for c := range utf8.RuneSelf {
		plain[c] = c > ' ' && c != '.' && c != '+' && c != '-' && c != ','
		start[c] = plain[c] && !bytes.ContainsRune([]byte(`?Nn#<\TF`), rune(c))
	}
	return plain, start
}()

// Index reads b as a whole number from 0 to 2^64-1, in its shortest form.
func Index(b []byte) (uint64, bool) {
	if len(b) == 0 || digitRun(b) < len(b) || b[0] == '0' && len(b) > 1 {
		return 0, false
	}
	n, err := strconv.ParseUint(string(b), 10, 64)
	return n, err == nil
}

// UnicodeEscape reads the "u00e9" that text starts with.
func UnicodeEscape(text []byte) (rune, bool) {
	if len(text) < 5 || text[0] != 'u' {
		return 0, false
	}
	r, err := strconv.ParseUint(string(text[1:5]), 16, 16)
	return rune(r), err == nil
}

// IndexFrom returns the index of the first b at or after pos, or len(data).
func IndexFrom(data []byte, pos int, b byte) int {
	// Cells are often short, and a call costs as much as several comparisons.
	for stop := min(pos+4, len(data)); pos < stop; pos++ {
		if data[pos] == b {
			return pos
		}
	}
	if i := bytes.IndexByte(data[pos:], b); i >= 0 {
		return pos + i
	}
	return len(data)
}
