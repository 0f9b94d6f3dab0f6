package compat

import (
	"testing"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/model"
)

// Nothing holds later releases to a view or a form that no frozen model uses.
func TestModelsUseAllViewsAndForms(t *testing.T) {
	used := map[any]bool{}
	each(t, "*.model", func(t *testing.T, path string) {
		m, err := model.Load(path)
		check(t, err)
		for _, v := range m.Settings().Views {
			used[v.Kind] = true
			used[v.Pieces] = true
		}
		for _, spelling := range m.Settings().Schema.Reading.Spellings {
			used[spelling.Form] = true
		}
	})
	wanted := []any{
		spec.Cells, spec.Tokens, spec.Value, spec.Vector, spec.Repeats,
		spec.FirstNumber, spec.LastNumber, spec.Gap, spec.Frequency, spec.Score,
		spec.Rarity, spec.Overlap, spec.Edits, spec.Difference, spec.Cosine, spec.Agreement,
		raw.Measure, raw.Thousands, raw.Boolean, raw.Stamp, raw.Items, raw.Vector,
	}
	for _, pieces := range spec.AllPieces() {
		wanted = append(wanted, pieces)
	}
	for _, part := range wanted {
		if !used[part] {
			t.Errorf("no frozen model has the %T %q", part, part)
		}
	}
}
