package option

import (
	"math"
	"testing"
)

func TestQuantitiesAreSpeltAsPeopleWriteThem(t *testing.T) {
	for _, c := range []struct {
		v                         float64
		quantity, signed, exactly string
	}{
		{120100.4, "120,100", "+120,100", "120100.4"},
		{-1234567, "-1,234,567", "-1,234,567", "-1234567"},
		{999.96, "1,000", "+1,000", "999.96"},
		{-8.95534, "-8.955", "-8.955", "-8.95534"},
		{0.000012345678, "0.00001235", "+0.00001235", "0.000012345678"},
		{math.Copysign(0, -1), "0", "+0", "0"},
		{1.23456e30, "1.235e+30", "+1.235e+30", "1.23456e+30"},
		{math.Inf(-1), "-Inf", "-Inf", "-Inf"},
	} {
		if got, want := [...]string{Quantity(c.v), Signed(c.v), Exactly(c.v)}, [...]string{c.quantity, c.signed, c.exactly}; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
