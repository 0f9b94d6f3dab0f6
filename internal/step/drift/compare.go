package drift

import (
	"iter"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/predictor/answer"
)

// shownValues is the most values of a comparison.
const shownValues = 5

// Compare sets each summarised column beside that of a sample. It returns nil if s is nil.
func (s *Summary) Compare(columns []raw.Column, sample iter.Seq[*raw.Row]) (all []answer.Comparison) {
	for i, seen := range s.observe(columns, sample) {
		then, drift := s.Columns[i].closest(seen)
		now := Column{Rows: seen.rows, Missing: float32(seen.missing()), Lengths: newNumbers(&seen.lengths)}
		if seen.Kind != raw.Sparse || then.Numbers != nil {
			now.Numbers = newNumbers(&seen.numbers)
		}
		c := answer.Comparison{Column: seen.Column, Then: then.profile(), Now: now.profile(), Drift: drift}
		if then.Terms != nil {
			c.Then.Familiar = widen(then.Terms.Known)
			c.Now.Familiar, _ = then.Terms.match(seen.terms.halves[:]...)
			c.Values = seen.terms.beside(then.Terms)
		}
		all = append(all, c)
	}
	return all
}

func (c *Column) profile() answer.Profile {
	p := answer.Profile{Rows: c.Rows, Missing: widen(c.Missing), Numbers: c.Numbers.public(), Lengths: c.Lengths.public()}
	if c.Numbers != nil {
		p.Zeros = widen(c.Numbers.Zeros)
	}
	return p
}

func (n *Numbers) public() *answer.Quantiles {
	if n == nil || len(n.Quantiles) == 0 {
		return nil
	}
	var quantiles answer.Quantiles
	for i, q := range n.Quantiles {
		quantiles[i] = widen(q)
	}
	return &quantiles
}

// beside returns the commonest values of the sample, with their shares in a list too.
func (l *termList) beside(list *Terms) []answer.ValueShare {
	values, prints := l.named()
	values = values[:min(len(values), shownValues)]
	then := list.shares()
	for i := range values {
		values[i].Then = then[prints[i]]
	}
	return values
}
