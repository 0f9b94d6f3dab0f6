package compat

import (
	"encoding/json"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
	"github.com/minfeat/minfeat/predictor/answer"
)

func TestRecordsGiveTheStoredIntervalsAndContributions(t *testing.T) {
	tested := 0
	each(t, "*.model", func(t *testing.T, path string) {
		p, err := predictor.Load(path)
		check(t, err)
		for _, v := range vectorsOf(t, path) {
			object, err := p.AppendJSON(nil, v.input(), v.Options)
			check(t, err)
			var members map[string]any
			check(t, json.Unmarshal(object, &members))
			for _, name := range slices.Sorted(maps.Keys(v.Added)) {
				tested++
				if got, ok := members[name].(float64); !ok || !near(got, v.Added[name]) {
					t.Errorf("%s has the %s %v, want %v", v.Row, name, members[name], v.Added[name])
				}
			}
		}
	})
	if tested == 0 {
		t.Error("no vector has an interval or contributions")
	}
}

// A summary that is misread, or whose fingerprints have changed, finds drift in its own rows.
func TestSummariesKnowTheirTrainingRows(t *testing.T) {
	for _, name := range []string{"boats.reading.model", "signals.vector.model", "tickets.views.model"} {
		t.Run(name, func(t *testing.T) {
			path := filepath.Join("testdata", "3", name)
			m, err := model.Load(path)
			check(t, err)
			r := openRaw(t, path, m.Settings().Schema)
			rows, err := r.ReadAll(t.Context(), 1, nil)
			check(t, err)
			check(t, r.Close())
			if drift := driftOf(t, m, rows); len(drift) > 0 {
				t.Errorf("the training rows have drifted: %+v", drift)
			}

			for _, row := range rows {
				row.Fields[0] = datasets.Field{Number: math.NaN()}
			}
			emptied := m.Settings().Schema.Columns[0].Name
			if drift := driftOf(t, m, rows); len(drift) != 1 || drift[0].Column != emptied || drift[0].Cause != answer.Missing {
				t.Errorf("without the cells of %q, the drift is %+v", emptied, drift)
			}
		})
	}
}

func driftOf(t *testing.T, m *model.Model, rows []datasets.Row) []model.Drift {
	drift, err := m.Drift(func(yield func(*datasets.Row) bool) {
		for i := range rows {
			if !yield(&rows[i]) {
				return
			}
		}
	})
	check(t, err)
	return drift
}
