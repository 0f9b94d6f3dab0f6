package value

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// TestTime reads what package time writes, and compares with what it reads back.
func TestTime(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for order, layouts := range map[string][]string{
		"": {
			time.RFC3339, time.RFC3339Nano, time.RFC1123, time.RFC1123Z, time.RFC822, time.RFC850, time.ANSIC, time.UnixDate, time.RubyDate,
			time.DateTime, time.DateOnly, "2006/1/2 15:04", "2006.01.02", "2006-01", "20060102T150405", "2006年1月2日 15:04", "Jan 2006",
			"January 2, 2006 at 3:04 PM", "2-Jan-06", "02Jan2006:15:04:05", "02/Jan/2006:15:04:05 -0700", "2006-01-02 15:04:05,000",
			"Mon Jan 02 2006 15:04:05 GMT-0700 (MST)", "2006-Jan-02",
		},
		DayFirst:   {"2/1/06", "02.01.2006 15:04", "02-01-2006", "2.1.2006"},
		MonthFirst: {"1/2/2006 3:04:05 pm", "01-02-06", "1/2/06, 3:04\u202fPM"},
		YearFirst:  {"06/01/02"},
	} {
		for _, layout := range layouts {
			for range 200 {
				text := time.Unix(rng.Int64N(3e9), rng.Int64N(1e9)).In(time.FixedZone("EST", -5*3600)).Format(layout)
				back, err := time.Parse(layout, text)
				_, offset := back.Zone()
				want := float64(back.Unix()+int64(offset)) + float64(back.Nanosecond())/1e9
				if got, fault := Time([]byte(text), order); err != nil || fault != IsTime || math.Abs(got-want) > 1e-5 {
					t.Fatalf("%q: got %f, fault %d; want %f, %v", text, got, fault, want, err)
				}
			}
		}
	}
	for text, want := range map[string]float64{"0:01": 60, "12:30 a.m.": 1800, "12:00:01 PM": 43201, "2nd of January 1970": 86400, "13/1/1970": 12 * 86400} {
		if got, fault := Time([]byte(text), ""); got != want || fault != IsTime {
			t.Errorf("%q: got %v, fault %d; want %v", text, got, fault, want)
		}
	}
	for _, text := range []string{"", "May", "Monday", "May 5", "1.2.10", "10.0.0.1", "2023-02-29", "13/13/2020", "25:00", "1:2", "555-12-1234", "2024", "10-20", "3/4", "at", "1 2 2020"} {
		if _, fault := Time([]byte(text), ""); fault != NoTime {
			t.Errorf("%q: fault %d", text, fault)
		}
	}
}

func FuzzTime(f *testing.F) {
	f.Add("Fri, 17 May 2024 10:30:00.5 p.m. +02:00")
	f.Add("20240517T103000Z")
	f.Fuzz(func(t *testing.T, text string) {
		if seconds, fault := Time([]byte(text), DayFirst); fault == IsTime && !(math.Abs(seconds) < 3e11) {
			t.Fatalf("%v seconds lie past the year 9999", seconds)
		}
	})
}
