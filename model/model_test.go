package model

import (
	"bytes"
	"cmp"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/oneperm"
)

func TestWaysToPredictAgree(t *testing.T) {
	for name, rows := range kindsOfTask() {
		m := fitText(t, rows, Options{})
		several := 0
		for _, row := range rows {
			columns := ok(m.Featurizer().AppendColumns(nil, &row))(t)
			all, decision := ok(m.AppendTop(nil, columns, 99))(t), ok(m.AppendTop(nil, columns, 0))(t)
			if p := m.PredictText(string(row.Fields[0].Text)); p != all[0] || p != ok(m.Predict(&row))(t) {
				t.Fatalf("%s: PredictText gives %+v, and AppendTop %+v", name, p, all)
			}
			sum, likely := 0.0, []Prediction{}
			for _, p := range all {
				sum += p.Probability
				if m.MultiLabel() && p.Probability >= m.Thresholds()[slices.Index(m.Labels(), p.Label)] {
					likely = append(likely, p)
				}
			}
			sorted := slices.IsSortedFunc(all, func(a, b Prediction) int { return cmp.Compare(b.Probability, a.Probability) })
			if !sorted || len(all) != len(m.Labels()) || !m.MultiLabel() && math.Abs(sum-1) > 1e-6 {
				t.Fatalf("%s: %+v", name, all)
			}
			if len(likely) == 0 {
				likely = all[:1]
			}
			if !slices.Equal(decision, likely) || !slices.Equal(ok(m.AppendTop(nil, columns, 2))(t), all[:2]) {
				t.Fatalf("%s: decision %+v of %+v", name, decision, all)
			}
			several += min(len(decision)-1, 1)
		}
		if m.MultiLabel() != (name == "multi-label") || m.MultiLabel() != (several > 50) {
			t.Errorf("%s: %d rows get several labels", name, several)
		}
		if _, err := m.AppendTop(nil, []int32{int32(m.Settings().Columns())}, 1); err == nil {
			t.Errorf("%s: a column out of range passes", name)
		}
	}
}

func TestContributionsAddUpToTheScore(t *testing.T) {
	for name, rows := range kindsOfTask() {
		for _, empty := range []oneperm.Empty{oneperm.Zero, oneperm.Fill} {
			d := ok(FromRows(textSchema, rows, features.Options{K: 64, Empty: empty}))(t)
			m := ok(Fit(t.Context(), d, Options{}))(t)
			for _, label := range append(m.Labels(), "") {
				e := ok(m.Explain(&rows[0], label))(t)
				sum := e.Bias
				for _, c := range e.Contributions {
					sum += c.Value
				}
				if math.Abs(sum-e.Score) > 1e-5 || len(e.Contributions) == 0 || label != "" && e.Label != label {
					t.Errorf("%s, %s, %q: parts add up to %v in %+v", name, empty, label, sum, e)
				}
			}
		}
	}
}

func TestExplainFindsTheTellingWord(t *testing.T) {
	m := fitText(t, topics(1, 0.8, 200, 200), Options{})
	row := textRow("common1 common2 TOPIC1_3 common4")
	if e := ok(m.Explain(&row, ""))(t); e.Label != "c1" || e.Contributions[0].Text != "topic1_3" || e.Contributions[0].Value <= 0 {
		t.Errorf("%+v", e)
	}
	if _, err := m.Explain(&row, "c7"); err == nil {
		t.Error("an unknown label passes")
	}
}

func TestSavedModelPredictsTheSame(t *testing.T) {
	path := filepath.Join(t.TempDir(), "m.model")
	for name, rows := range kindsOfTask() {
		for _, w := range weightings {
			m := fitText(t, rows, Options{Weighting: w})
			if err := m.Save(path); err != nil {
				t.Fatal(err)
			}
			loaded := ok(Load(path))(t)
			for _, row := range rows {
				text := string(row.Fields[0].Text) + " unseen"
				if got, want := loaded.PredictText(text), m.PredictText(text); got != want {
					t.Fatalf("%s, %s: %+v after loading, %+v before", name, w, got, want)
				}
			}
			if !bytes.Equal(encode(t, loaded), encode(t, m)) {
				t.Errorf("%s, %s: saving again changes the file", name, w)
			}
		}
	}
}

func TestReadRefuses(t *testing.T) {
	rows := topics(1, 0.5, 10, 10, 10)
	for want, damage := range map[string]func(*Model){
		"does not fit": func(m *Model) { m.core.Labels = m.core.Labels[:2] },
		"calibration":  func(m *Model) { m.core.Link.Slope = 0 },
	} {
		m := fitText(t, rows, Options{})
		damage(m)
		if _, err := Read(bytes.NewReader(encode(t, m)), Limits{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
	data := encode(t, fitText(t, rows, Options{}))
	for want, limits := range map[string]Limits{"Limits.Bytes": {Bytes: 100}, "Limits.Columns": {Columns: 100}} {
		if _, err := Read(bytes.NewReader(data), limits); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func BenchmarkPredictText(b *testing.B) {
	m := ok(Fit(b.Context(), ok(FromRows(textSchema, topics(1, 0.5, 500, 500), features.Options{}))(b), Options{}))(b)
	b.ReportAllocs()
	for b.Loop() {
		m.PredictText("topic1_3 common17 topic0_2 common3 topic1_1 common99")
	}
}
