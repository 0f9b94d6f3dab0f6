package value

import (
	"bytes"
	"math"
	"unicode"
	"unicode/utf8"
)

// Number reads a trimmed cell as a spreadsheet may show a number: with the
// given decimal mark, groups of thousands, a currency or percent sign, a
// typographic minus, or an accountant's brackets.
func Number(b []byte, decimalComma bool) (float64, bool) {
	if x, ok := Float(b); ok && (!decimalComma || bytes.IndexByte(b, '.') < 0) {
		return x, true
	}
	var buf [48]byte
	if len(b) == 0 || len(b) > len(buf)-4 || b[0]|0x20-'a' < 26 {
		return 0, false
	}
	plain, body := buf[:0], b
	percent := b[len(b)-1] == '%'
	if percent {
		body = b[:len(b)-1]
	} else if len(b) > 2 && b[0] == '(' && b[len(b)-1] == ')' {
		plain, body = append(plain, '-'), b[1:len(b)-1]
	}
	body = bytes.TrimFunc(body, isCurrencyOrSpace)
	if r, n := utf8.DecodeRune(body); r == '-' || r == '−' {
		plain, body = append(plain, '-'), bytes.TrimLeftFunc(body[n:], isCurrencyOrSpace)
	} else if r == '+' {
		body = body[1:]
	}
	plain, ok := appendUngrouped(plain, body, decimalComma)
	if percent {
		plain = append(plain, "e-2"...)
	}
	if x, valid := Float(plain); ok && valid {
		return x, true
	}
	// A point that cannot separate thousands is a decimal point after all.
	return Float(b)
}

func isCurrencyOrSpace(r rune) bool { return unicode.Is(unicode.Sc, r) || unicode.IsSpace(r) }

// appendUngrouped appends b with a decimal point and without the marks
// between thousands.
func appendUngrouped(dst, b []byte, decimalComma bool) ([]byte, bool) {
	point, group := '.', ','
	if decimalComma {
		point, group = ',', '.'
	}
	n := digitRun(b)
	groupable := 1 <= n && n <= 3 && b[0] != '0'
	dst, b = append(dst, b[:n]...), b[n:]
	for len(b) > 0 {
		r, size := utf8.DecodeRune(b)
		switch {
		case r == point:
			return append(append(dst, '.'), b[1:]...), true
		case r == 'e' || r == 'E':
			return append(dst, b...), true
		case r != group && r != '\'' && r != '’' && !unicode.IsSpace(r), !groupable, digitRun(b[size:]) != 3:
			return dst, false
		}
		dst, b = append(dst, b[size:size+3]...), b[size+3:]
	}
	return dst, true
}

// IsNumber reports whether s is a number under either decimal mark.
func IsNumber(s string) bool {
	b := Trim([]byte(s))
	_, point := Number(b, false)
	if point {
		return true
	}
	_, comma := Number(b, true)
	return comma
}

// PointsThousands reports whether a trimmed cell may be a whole number with points
// between its thousands, such as 2.350.
func PointsThousands(b []byte) bool {
	if bytes.IndexByte(b, '.') < 0 {
		return false
	}
	x, ok := Number(b, true)
	return ok && math.Abs(x) >= 1000 && x == math.Trunc(x) && bytes.LastIndexAny(b, "0123456789")-bytes.LastIndexByte(b, '.') == 3 && !bytes.ContainsAny(b, "eE")
}
