package value

import (
	"bytes"
	"math"
)

// The units of numbers in a column of times, beside "s", "ms", "us" and "ns".
const (
	ExcelDays = "Excel days"
	Years     = "years"
)

const (
	secondsADay = 86400
	// excel1970 and excel2100 are Excel's numbers for the first days of those years.
	excel1970, excel2100 = 25569, 73051
	// year5000 is more seconds than any date has.
	year5000 = 1e11
)

var stampsASecond = map[string]float64{"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}

// StampUnit returns the unit that numbers from low to high have in a column of times.
func StampUnit(low, high float64) string {
	switch size := max(-low, high); {
	case 1800 <= low && high <= 2200:
		return Years
	case 0 < low && high < excel2100:
		return ExcelDays
	case size < year5000:
		return "s"
	case size < 1e3*year5000:
		return "ms"
	case size < 1e6*year5000:
		return "us"
	}
	return "ns"
}

// StampIn is [Stamp] for a number whose unit is known. One number alone cannot tell
// seconds from the milliseconds of a time near 1970.
func StampIn(x float64, unit string) (seconds float64) {
	switch {
	case unit == Years && 0 <= x && x < 10000:
		seconds, _ = midnight(int(x), 4, 1, 1)
		return seconds
	case unit == ExcelDays && 0 <= x && x < 1: // a time of day
		return math.Round(x * secondsADay)
	case unit == ExcelDays && 0 <= x && x < excel2100:
		return math.Round((x - excel1970) * secondsADay)
	case stampsASecond[unit] > 1 && math.Abs(x) < year5000*stampsASecond[unit]:
		return x / stampsASecond[unit]
	}
	seconds, _ = Stamp(x)
	return seconds
}

// Period reads a quarter or a week as pandas prints it, "2024Q2" or
// "2024-05-13/2024-05-19", and returns its start as [Time] does.
func Period(b []byte) (seconds float64, ok bool) {
	const date = len("2024-05-13")
	if len(b) == 2*date+1 && b[date] == '/' {
		_, endFault := Time(b[date+1:], "")
		seconds, fault := Time(b[:date], "")
		return seconds, fault == IsTime && endFault == IsTime
	}
	if digitRun(b) != 4 {
		return 0, false
	}
	quarter := bytes.TrimLeft(b[4:], " -")
	if len(quarter) != 2 || quarter[0] != 'Q' || quarter[1] < '1' || quarter[1] > '4' {
		return 0, false
	}
	seconds, _ = midnight(whole(b[:4]), 4, 3*whole(quarter[1:])-2, 1)
	return seconds, true
}
