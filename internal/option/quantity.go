package option

import (
	"math"
	"strconv"
	"strings"
)

const (
	// quantityDigits is the significant digits of a quantity, unless its whole part has more.
	quantityDigits = 4
	// People write the sizes from leastPlain up to mostPlain without an exponent.
	leastPlain, mostPlain = 1e-6, 1e15
)

// Quantity spells a measured number for people, such as 120,100 or 8.955: four
// significant digits or all of its whole part, with commas between thousands.
func Quantity(v float64) string {
	if size := math.Abs(v); size >= 1000 && size < mostPlain {
		v = math.Round(v)
	} else {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', quantityDigits-1, 64), 64)
	}
	return withCommas(Exactly(v))
}

// Signed is [Quantity] with a sign in front of every number.
func Signed(v float64) string {
	if v >= 0 {
		return "+" + Quantity(v)
	}
	return Quantity(v)
}

// Exactly spells a number from the data with all of its digits and no commas, so
// that it can be searched for.
func Exactly(v float64) string {
	if size := math.Abs(v); size == 0 {
		return "0"
	} else if leastPlain <= size && size < mostPlain {
		return strconv.FormatFloat(v, 'f', -1, 64)
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}

// withCommas sets apart the thousands of a number's whole part.
func withCommas(number string) string {
	const digits = "0123456789"
	unsigned := strings.TrimLeft(number, "+-")
	start, end := len(number)-len(unsigned), len(number)-len(strings.TrimLeft(unsigned, digits))
	for at := end - 3; at > start; at -= 3 {
		number = number[:at] + "," + number[at:]
	}
	return number
}
