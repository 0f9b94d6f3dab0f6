package hashing

import (
	"math"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/tabhash"
)

// comparing returns the Comparer of the row that k has started.
func (k *keyer) comparing(row *raw.Row) *Comparer {
	c := k.point.comparerOf(k.Featurizer, row)
	k.point.comparing = true
	return c
}

// comparisonSalt keeps the keys of one comparison apart from those of any other.
func (k *keyer) comparisonSalt(v *spec.View) uint64 {
	salt := tabhash.KeyString(tabhash.KeyString(k.settings.Seed, string(v.Kind)), string(v.Pieces))
	for _, column := range v.Columns {
		salt = scramble(salt ^ k.salts[column].value)
	}
	return salt
}

// addAgreement adds no keys if a side is missing, since nothing disagrees then.
func (k *keyer) addAgreement(v *spec.View, row *raw.Row) {
	c := k.comparing(row)
	c.count(v.Pieces, v.Columns, k.naming)
	t := &c.tally
	left := uint64(1)<<(len(v.Columns)/2) - 1
	var all uint64
	for _, holders := range t.holders {
		all |= holders
	}
	if sidesOf(all, left, ^left) != onBoth {
		return
	}
	salt := k.comparisonSalt(v)
	for i, hash := range t.hashes {
		sides, shared := sidesOf(t.holders[i], left, ^left), uint64(0)
		if sides == onBoth {
			shared = 1
		}
		k.keys = append(k.keys, variant(salt^uint64(hash), shared))
		if k.naming {
			k.name(-1, describePiece(&k.settings, v, t.texts[i], sides))
		}
	}
}

// describePiece words a key of a [spec.Agreement], given the sides that have its piece.
func describePiece(s *spec.Settings, v *spec.View, piece string, sides int) string {
	left, right := s.SideNames(v)
	piece = `"` + piece + `"`
	switch {
	case sides == onLeft:
		return piece + " in " + left + " but not in " + right
	case sides == onRight:
		return piece + " in " + right + " but not in " + left
	case len(v.Columns) > 2:
		return piece + " on both sides"
	}
	return piece + " in both " + left + " and " + right
}

// addSteps adds two keys for each measure of a view: its coarse step, which few rows
// can teach, and its fine one.
func (k *keyer) addSteps(v *spec.View, row *raw.Row) {
	measures, salt := k.comparing(row).remembered(v), k.comparisonSalt(v)
	if math.IsNaN(measures[0]) {
		k.keys = append(k.keys, salt)
		if k.naming {
			k.name(-1, k.settings.MeasureName(v, 0)+" missing")
		}
		return
	}
	for i, measure := range measures {
		coarse, fine := shareSteps(measure)
		if v.Kind == spec.Difference && i == spec.AbsoluteGap {
			coarse, fine = gapSteps(measure)
		}
		k.keys = append(k.keys, variant(variant(salt, uint64(2*i+1)), uint64(coarse)), variant(variant(salt, uint64(2*i+2)), uint64(fine)))
		if k.naming {
			k.name(-1, k.settings.MeasureName(v, i)+"="+formatValue(roundMeasure(measure)))
		}
	}
}

// shareSteps cuts the stretch from 0 to 1 into thirds and into tenths.
func shareSteps(share float64) (coarse, fine int64) {
	return int64(math.Floor(3 * share)), int64(math.Floor(10 * share))
}

// gapSteps cuts a number without a bound at the powers of eight and of two.
func gapSteps(gap float64) (coarse, fine int64) {
	if gap == 0 {
		return 0, 0
	}
	const lowest = 1080 // makes every exponent positive
	_, exponent := math.Frexp(gap)
	return int64(exponent+lowest) / 3, int64(exponent + lowest)
}

// roundMeasure leaves a measure the digits that people want to read.
func roundMeasure(measure float64) float64 {
	if math.Abs(measure) >= 100 {
		return math.Round(measure)
	}
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(measure, 'e', 1, 64), 64) // it is a number
	return rounded
}
