package value

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestMeasure(t *testing.T) {
	for _, c := range []struct {
		text string
		x    float64
		unit string
	}{
		{"82 bhp", 82, "bhp"}, {"812.5kg", 812.5, "kg"}, {"1,200 Kms.", 1200, "km"}, {"-3.5 °C", -3.5, "°c"},
		{"1e3 m2", 1000, "m2"}, {"26.6 km/kg", 26.6, "km/kg"}, {"3 m/s", 3, "m/s"}, {"5 eggs", 5, "egg"},
		{"8 customer reviews", 8, "customer review"}, {"$1.2M", 1.2, "m"}, {"USD 1,200", 1200, "usd"}, {"Rs. 500", 500, "rs"},
		{"₹1,23,456", 123456, ""}, {"<5", 4.95, ""}, {"> 100 mg/l", 101, "mg/l"}, {"<-2", -2.02, ""}, {">0", 0.01, ""}, {"≤5", 5, ""}, {"10+ years", 10, "year"}, {"10+", 10, ""},
		{"31:07:45", 112065, "s"}, {"-0:00:01.5", -1.5, "s"}, {"100:30", 361800, "s"},
		{"1 days 07:07:45", 112065, "s"}, {"1 day, 7:07:45", 112065, "s"}, {"-1 days +23:00:00", -3600, "s"}, {"-1 day, 23:00:00", -3600, "s"},
		{"2h 30min", 9000, "s"}, {"1 hour, 5 minutes", 3900, "s"}, {"P1DT7H7M45S", 112065, "s"}, {"-PT0.5S", -0.5, "s"}, {"90 mins", 90, "min"},
	} {
		x, unit, ok := Measure([]byte(c.text), false)
		if !ok || math.Abs(x-c.x) > 1e-9 || FoldUnit(unit) != c.unit {
			t.Errorf("%q is %v %q (%v), want %v %q", c.text, x, FoldUnit(unit), ok, c.x, c.unit)
		}
	}
	for _, text := range []string{
		"", "<", "kg", "AX 120", "AX-123456", "10-20", "2024-05-17", "5/17/24", "9f86d081", "4 out of 5 stars", "1|2", "12:61", "P", "PT", "P1H", "30m 2h", ">1.79e308",
	} {
		if x, unit, ok := Measure([]byte(text), false); ok {
			t.Errorf("%q is read as %v %q", text, x, unit)
		}
	}
}

func TestDurationsAsGoPrintsThem(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 500 {
		d := time.Minute + time.Duration(rng.Int64N(1e9))*time.Millisecond
		if got, ok := Duration([]byte(d.String())); !ok || math.Abs(got-d.Seconds()) > 1e-6 {
			t.Fatalf("%v is %v seconds (%v)", d, got, ok)
		}
	}
}

func TestConvert(t *testing.T) {
	for _, c := range []struct {
		from, to string
		want     float64 // of 2; 0 if the units do not go together
	}{
		{"kg", "g", 2000}, {"m", "km", 0.002}, {"m", "h", 2.0 / 60}, {"m", "", 2e6}, {"cr", "lakh", 200},
		{"", "kg", 2}, {"bhp", "bhp", 2}, {"kg", "km", 0}, {"kg", "", 0},
	} {
		if got, ok := Convert(2, c.from, c.to); ok != (c.want != 0) || math.Abs(got-c.want) > 1e-12 {
			t.Errorf("2 %s is %v %s (%v), want %v", c.from, got, c.to, ok, c.want)
		}
	}
}

func FuzzMeasure(f *testing.F) {
	for _, seed := range []string{"<5 mg/l", "-1 days +23:00:00", "P1DT2H", "USD", "1e400kg", "1:02:"} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, cell []byte) {
		if x, _, ok := Measure(Trim(cell), false); ok && (math.IsNaN(x) || math.IsInf(x, 0)) {
			t.Errorf("%q is %v", cell, x)
		}
	})
}
