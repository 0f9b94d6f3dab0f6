package hashing

import (
	"bytes"
	"math"
)

// nextNumber returns the first number in a text, or NaN, and the text after it.
// A comma before two or three digits sets off thousands or lakhs if three digits
// end the run. A minus sign counts only at the start of a word, unlike that of "A-7".
func nextNumber(text []byte) (number float64, rest []byte) {
	start := bytes.IndexAny(text, "0123456789")
	if start < 0 {
		return math.NaN(), nil
	}
	number, rest = appendDigits(0, text[start:])
	for grouped, tail := number, rest; len(tail) > 0 && tail[0] == ','; {
		before := len(tail) - 1
		grouped, tail = appendDigits(grouped, tail[1:])
		digits := before - len(tail)
		if digits == 3 {
			number, rest = grouped, tail
		} else if digits != 2 {
			break
		}
	}
	if len(rest) > 1 && (rest[0] == '.' || rest[0] == ',') && isDigit(rest[1]) {
		before := len(rest) - 1
		number, rest = appendDigits(number, rest[1:])
		number /= math.Pow10(before - len(rest))
	}
	if start > 0 && text[start-1] == '-' && (start == 1 || text[start-2] == ' ' || text[start-2] == '(') {
		number = -number
	}
	return number, rest
}

// appendDigits writes the digits that text starts with after those of a whole number.
func appendDigits(whole float64, text []byte) (number float64, rest []byte) {
	for len(text) > 0 && isDigit(text[0]) {
		whole = float64(whole*10) + float64(text[0]-'0')
		text = text[1:]
	}
	return whole, text
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func lastNumber(text []byte) float64 {
	last, rest := nextNumber(text)
	for bytes.ContainsAny(rest, "0123456789") {
		last, rest = nextNumber(bytes.TrimPrefix(rest, []byte("-"))) // a dash after a number is no sign
	}
	return last
}
