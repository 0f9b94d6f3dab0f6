package hashing

import (
	"math"

	"github.com/minfeat/minfeat/internal/step/calendar"
)

// addTime treats a time's place as a number, and each of its parts as a category.
func (k *keyer) addTime(column int, seconds float64) {
	if math.IsNaN(seconds) {
		return
	}
	salt, start := k.salts[column], len(k.keys)
	k.addCell(column, start, k.addBins(salt.value, k.columnBins[column], seconds), func() string { return calendar.Format(seconds) })
	t := calendar.Time(seconds)
	for i := range calendar.Keyed {
		p := &calendar.Keyed[i]
		value := p.Of(t)
		key := variant(salt.char, uint64(i<<32|value))
		k.keys = append(k.keys, key)
		k.addCell(column, len(k.keys)-1, key, func() string { return p.Name + " " + p.Word(value) })
	}
}
