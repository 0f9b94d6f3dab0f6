package infer

import (
	"bytes"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
)

const (
	// valuesPerRemark lets one in so many values of a measure be a remark, or have
	// a unit that cannot be converted. Those are lost, so more make it no number.
	valuesPerRemark = 20
	// A quantity that people round has a multiple of 100 in one of valuesPerHundred
	// values, and at least fewestHundreds different ones. Ids have one in 100.
	valuesPerHundred, fewestHundreds = 7, 10
	// fewestBelowThousand is the number of different values from 100 to 999 that
	// show 2.350 to be in the thousands. One or two may be marks for no value.
	fewestBelowThousand = 3
)

// measureSpelling returns the spelling of a column of numbers with units or bounds,
// if it is one. Unless it is sure to be numbers, a few values stay categories.
func (s *Sample) measureSpelling(i int, sure bool) raw.Spelling {
	p := &s.profiles[i]
	units, bounds, large := p.units(s.DecimalComma)
	common := ""
	for _, unit := range slices.Sorted(maps.Keys(units)) {
		if units[unit] > units[common] {
			common = unit
		}
	}
	// Among bare numbers, a letter is more often part of a code, as in the house 12a.
	if 2*units[common] < len(p.numbers) && !value.IsKnownUnit(common) {
		common = ""
	}
	if common == "" && bounds == 0 && !large || p.padded > 0 && !sure || p.distinct <= fewNumbers && !sure && common != value.Seconds {
		return raw.Spelling{}
	}
	best := raw.Spelling{Form: raw.Measure, Unit: common}
	unread := s.unread(p, &best)
	if ones := (raw.Spelling{Form: raw.Measure}); large && s.unread(p, &ones) <= unread {
		best = ones
		unread = s.unread(p, &ones)
	}
	if unread*valuesPerRemark > p.n {
		return raw.Spelling{}
	}
	return best
}

// units counts the measures by their units, and those that have only a bound. It
// reports whether some unit is a word for a large number, as in 1.2M.
func (p *profile) units(decimalComma bool) (units map[string]int, bounds int, large bool) {
	units = map[string]int{}
	failed := 0
	for i := 0; i < len(p.written.ends) && (failed-p.marks)*valuesPerRemark <= 2*p.n; i++ {
		_, unit, ok := value.Measure(p.written.at(i), decimalComma)
		switch folded := value.FoldUnit(unit); {
		case !ok:
			failed++
		case folded == "":
			bounds++
		default:
			units[folded]++
			large = large || value.IsMultiplier(folded) || bytes.Equal(unit, []byte("M"))
		}
	}
	return units, bounds, large
}

// unread counts the values that are no numbers under a spelling.
func (s *Sample) unread(p *profile, spelling *raw.Spelling) (count int) {
	reader := s.cellReader()
	for i := 0; i < len(p.written.ends) && count*valuesPerRemark <= p.n; i++ {
		if _, ok := reader.SpeltNumber(new(table.TextCell(p.written.at(i))), spelling); !ok {
			count++
		}
	}
	return count
}

// pointsThousands reports whether the numbers are like 870 and 2.350. Decimals would
// have three digits after the point in every value, or else not in all that have one.
func (p *profile) pointsThousands() bool {
	if p.pointedThousands == 0 || p.pointedThousands < p.floats {
		return false
	}
	below := map[float64]bool{}
	for _, x := range p.unpointed {
		if math.Abs(x) >= 1000 {
			return false
		}
		if math.Abs(x) >= 100 {
			below[x] = true
		}
	}
	return len(below) >= fewestBelowThousand
}

// measuresHuge reports whether numbers as long as ids are typed or spelt as floats, as ids are not.
func (p *profile) measuresHuge() bool {
	return slices.Min(p.numbers) >= longNumber && 2*p.floats > len(p.numbers)
}

// roundsOften reports whether whole numbers repeat because people round them, as
// they do the reading of an odometer.
func (p *profile) roundsOften() bool {
	hundreds := slices.DeleteFunc(slices.Clone(p.numbers), func(x float64) bool { return math.Mod(x, 100) != 0 })
	if len(hundreds)*valuesPerHundred < len(p.numbers) || p.spellsCodes() {
		return false
	}
	slices.Sort(hundreds)
	return len(slices.Compact(hundreds)) >= fewestHundreds
}
