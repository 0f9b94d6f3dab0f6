package report

import (
	"cmp"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
)

// misses is the section on the rows that a regression was furthest off for.
type misses struct {
	Raw  bool // whether the rows' content is known
	List []miss
}

type miss struct {
	Place, Content   string
	Truth, Predicted float64
	// Tokens pushed the prediction the way that it is off.
	Tokens []token
}

// Residual returns what the prediction lacks to be right.
func (m miss) Residual() float64 { return m.Truth - m.Predicted }

func newMisses(all []estimate, run Run) (*misses, error) {
	wrong := slices.DeleteFunc(slices.Clone(all), func(e estimate) bool { return e.residual() == 0 })
	slices.SortStableFunc(wrong, func(a, b estimate) int { return cmp.Compare(b.miss(), a.miss()) })
	section, e := &misses{Raw: run.hasTested()}, newExplainer(run.Model)
	for _, r := range wrong[:min(len(wrong), listedMistakes)] {
		m := miss{Truth: r.truth, Predicted: r.predicted}
		var row *datasets.Row
		if row, m.Place = run.tested(r.row); row != nil {
			m.Content = content(row, e.columns)
			own, parts, err := e.explain(row, "")
			if err != nil {
				return nil, err
			}
			// Another model's miss is not explained, for the reason given at misled.
			if own == r.predicted {
				for _, t := range parts.times(math.Copysign(1, -r.residual())).largest(mistakeTokens) {
					m.Tokens = append(m.Tokens, token{Text: e.spell(t), Value: parts[t]})
				}
			}
		}
		section.List = append(section.List, m)
	}
	return section, nil
}
