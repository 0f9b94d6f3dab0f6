package hashing

import (
	"math"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/order"
	"github.com/minfeat/minfeat/internal/step/calendar"
	"github.com/minfeat/minfeat/tabhash"
)

// cellWeights returns how many times each column's own keys count. It is nil for
// settings without views, in which they all count once.
func cellWeights(s *spec.Settings) []int {
	if len(s.Views) == 0 {
		return nil
	}
	weights := make([]int, len(s.Schema.Columns))
	for _, v := range s.Views {
		if v.Kind != spec.Cells {
			continue
		}
		for _, column := range v.Columns {
			weights[column] = max(weights[column], v.Weight)
		}
	}
	return weights
}

// addColumn adds a column's own keys, as often as the views say.
func (k *keyer) addColumn(column int, f *raw.Field) {
	switch {
	case k.weights == nil:
		k.addField(column, f)
	case k.weights[column] > 0:
		k.startWeight(k.weights[column])
		k.addField(column, f)
		k.endWeight()
	}
}

// addOtherViews adds the keys of the views that addColumn does not serve.
func (k *keyer) addOtherViews(row *raw.Row) {
	for i := range k.settings.Views {
		v := &k.settings.Views[i]
		if v.Kind != spec.Cells && v.Weight > 0 {
			k.startWeight(v.Weight)
			k.addView(v, row)
			k.endWeight()
		}
	}
}

// addView adds the keys of a view, once each.
func (k *keyer) addView(v *spec.View, row *raw.Row) {
	switch first := v.Columns[0]; v.Kind {
	case spec.Cells:
		for _, column := range v.Columns {
			k.addField(column, &row.Fields[column])
		}
	case spec.Tokens:
		k.addText(first, row.Fields[first].Text, v.Words, v.Chars)
	case spec.Value:
		k.keys = append(k.keys, k.valueKey(v.Columns, row))
		if k.naming {
			k.name(loneColumn(v), describeValue(&k.settings, v, row))
		}
	case spec.Repeats:
		k.addRepeats(v, row)
	case spec.Vector:
		k.addDirections(v, row)
	case spec.Agreement:
		k.addAgreement(v, row)
	case spec.Overlap, spec.Edits, spec.Difference, spec.Cosine:
		k.addSteps(v, row)
	}
}

// loneColumn returns the column of a view that has only one, and otherwise -1.
func loneColumn(v *spec.View) int {
	if len(v.Columns) > 1 {
		return -1
	}
	return v.Columns[0]
}

// startWeight makes the keys from now until endWeight count the given number of times.
func (k *keyer) startWeight(weight int) {
	k.weight = weight
	k.weighed = len(k.keys)
}

func (k *keyer) endWeight() {
	k.applyWeight()
	k.weight = 0
}

// applyWeight adds the further copies of the keys that have none yet.
func (k *keyer) applyWeight() {
	end := len(k.keys)
	for n := 1; n < k.weight; n++ {
		for _, key := range k.keys[k.weighed:end] {
			k.keys = append(k.keys, variant(key, uint64(n)))
		}
		if k.naming {
			k.names = append(k.names, k.names[k.weighed:end]...)
		}
	}
	k.weighed = len(k.keys)
}

// valueKey returns a key for the exact cells of some columns, whatever their order.
func (f *Featurizer) valueKey(columns []int, row *raw.Row) uint64 {
	var sum uint64
	for _, column := range columns {
		sum += f.cellKey(column, &row.Fields[column])
	}
	return scramble(sum)
}

func (f *Featurizer) cellKey(column int, field *raw.Field) uint64 {
	salt := f.salts[column]
	switch f.settings.Schema.Columns[column].Kind {
	case raw.Number, raw.Time:
		return variant(salt.value, order.Ordinal(field.Number))
	case raw.Sparse:
		var sum uint64
		for i := range field.Entries {
			if e := &field.Entries[i]; e.Value != 0 {
				sum += variant(salt.entry(e.Name, e.Index), order.Ordinal(e.Value))
			}
		}
		return sum
	}
	return tabhash.Key(salt.value, field.Text)
}

// ValueHash returns the hash of a row's cells in some columns, as [spec.Hashes] holds it.
func (f *Featurizer) ValueHash(columns []int, row *raw.Row) uint64 {
	return f.valueKey(columns, row) >> (64 - spec.HashBits)
}

// RowHash is ValueHash for all columns.
func (f *Featurizer) RowHash(row *raw.Row) uint64 { return f.ValueHash(f.allColumns, row) }

// describeValue words the cells of a [spec.Value].
func describeValue(s *spec.Settings, v *spec.View, row *raw.Row) string {
	const longest = 60
	var cells []string
	for _, column := range v.Columns {
		switch f := &row.Fields[column]; s.Schema.Columns[column].Kind {
		case raw.Number:
			cells = append(cells, formatValue(f.Number))
		case raw.Time:
			cells = append(cells, calendar.Format(f.Number))
		case raw.Sparse:
			cells = append(cells, "…")
		default:
			text := []rune(string(f.Text))
			if len(text) > longest {
				text = append(text[:longest], '…')
			}
			cells = append(cells, `"`+string(text)+`"`)
		}
	}
	return strings.Join(cells, ", ")
}

// Quantity returns the number that a view other than a score gives a row, or NaN.
func (f *Featurizer) Quantity(v *spec.View, row *raw.Row) float64 {
	const day = 24 * 60 * 60
	switch first := &row.Fields[v.Columns[0]]; v.Kind {
	case spec.FirstNumber:
		number, _ := nextNumber(first.Text)
		return number
	case spec.LastNumber:
		return lastNumber(first.Text)
	case spec.Gap:
		return (row.Fields[v.Columns[1]].Number - first.Number) / day
	case spec.Frequency, spec.Repeats:
		return float64(f.count(v, row))
	}
	return math.NaN()
}

// count returns how many rows a view knows with the cells of one row, and at least that one.
func (f *Featurizer) count(v *spec.View, row *raw.Row) int {
	position, found := v.Values.Find(f.ValueHash(v.Columns, row))
	if !found {
		return 1
	}
	return int(v.Counts[position])
}

func (k *keyer) addRepeats(v *spec.View, row *raw.Row) {
	// From many on, rows share a key.
	const many = 4
	count := min(k.count(v, row), many)
	if count < 2 {
		return
	}
	k.keys = append(k.keys, variant(k.repeatSalt, uint64(count)))
	if !k.naming {
		return
	}
	times := strconv.Itoa(count) + " times"
	if count == many {
		times += " or more"
	}
	k.name(-1, "the same cells occur "+times)
}
