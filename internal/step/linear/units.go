package linear

import (
	"errors"
	"fmt"
	"math"
)

// LogLink is the [Units.Link] of a model whose score follows the logarithm of the label.
const LogLink = "log"

// mostExponent keeps the prediction of a log link finite.
const mostExponent = 700

// Units turns a regression's score into its label. The solver sees targets of mean 0 and
// variance 1, so that one C suits all units.
type Units struct {
	// Center + Scale·score is the label, or under the log link the logarithm of label + Shift.
	Center float64 `json:"center"`
	Scale  float64 `json:"scale"`
	Link   string  `json:"link,omitempty"` // "" or LogLink
	Shift  float64 `json:"shift,omitempty"`
	// Min and Max, unless they are nil, bound the predictions.
	Min *float64 `json:"min,omitempty"`
	Max *float64 `json:"max,omitempty"`
}

// Log reports whether u has the log link.
func (u *Units) Log() bool { return u.Link == LogLink }

// Plain reports whether u has neither a link nor bounds, as in format versions 1 and 2.
func (u *Units) Plain() bool { return u.Link == "" && u.Min == nil && u.Max == nil }

// Linear returns a score on the scale of the link, where the effects of keys add up.
func (u *Units) Linear(score float32) float64 { return u.Center + float64(u.Scale*float64(score)) }

// Label returns the number that a score stands for.
func (u *Units) Label(score float32) float64 { return u.FromLink(u.Linear(score)) }

// FromLink returns the label, within the bounds, of a number on the scale of the link.
func (u *Units) FromLink(v float64) float64 {
	if u.Log() {
		v = math.Exp(min(v, mostExponent)) - u.Shift
	}
	if u.Min != nil {
		v = max(v, *u.Min)
	}
	if u.Max != nil {
		v = min(v, *u.Max)
	}
	return v
}

// ToLink returns a label on the scale of the link. Under the log link it must be over −Shift.
func (u *Units) ToLink(label float64) float64 {
	if u.Log() {
		return math.Log(label + u.Shift)
	}
	return label
}

// Within returns a score, or the nearest that stands for a bound if it is beyond one.
func (u *Units) Within(score float32) float32 {
	const margin = 1e-5 // so that rounding cannot bring it back inside
	low, high := u.Bounds()
	switch label := u.Label(score); {
	case label <= low:
		return max(score, float32((u.ToLink(low)-u.Center)/u.Scale-margin))
	case label >= high:
		return min(score, float32((u.ToLink(high)-u.Center)/u.Scale+margin))
	}
	return score
}

// Bounds returns Min and Max, with infinities for those that are nil.
func (u *Units) Bounds() (low, high float64) {
	low, high = math.Inf(-1), math.Inf(1)
	if u.Min != nil {
		low = *u.Min
	}
	if u.Max != nil {
		high = *u.Max
	}
	return low, high
}

// SetBounds is the inverse of Bounds.
func (u *Units) SetBounds(low, high float64) {
	u.Min, u.Max = nil, nil
	if !math.IsInf(low, 0) {
		u.Min = &low
	}
	if !math.IsInf(high, 0) {
		u.Max = &high
	}
}

// Validate returns an error if u cannot be used.
func (u *Units) Validate() error {
	// A prediction this many standard deviations from the center must not overflow.
	const reach = 8
	low, high := u.Bounds()
	switch {
	case !(u.Scale > 0 && math.Abs(u.Center)+reach*u.Scale <= math.MaxFloat64):
		return fmt.Errorf("the labels have the center %v and the scale %v; the scale must be positive, and both small enough for predictions to be finite", u.Center, u.Scale)
	case u.Link != "" && !u.Log():
		return fmt.Errorf("the labels have the link %.50q; it must be %q, or left out", u.Link, LogLink)
	case u.Shift != 0 && !u.Log():
		return errors.New("the labels have a shift, which only the log link has")
	case !(u.Shift >= 0 && u.Shift <= math.MaxFloat64):
		return fmt.Errorf("the labels have the shift %v; it must be a number, 0 or more", u.Shift)
	case u.Log() && (u.Min != nil && low < -u.Shift || high < -u.Shift):
		return errors.New("the labels have a bound below all that their log link can give")
	case !(low <= high && low <= math.MaxFloat64 && high >= -math.MaxFloat64):
		return fmt.Errorf("the labels have the bounds %v and %v; they must be numbers, the lower first", low, high)
	}
	return nil
}
