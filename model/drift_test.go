package model

import (
	"bytes"
	"errors"
	"slices"
	"sync"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/predictor"
)

func TestAMonitorIsSharedAndReset(t *testing.T) {
	rows := topics(1, 0.3, 100, 100)
	saved := encode(t, fitText(t, rows, Options{}))
	monitor := ok(ok(predictor.Read(bytes.NewReader(saved), predictor.Limits{}))(t).NewMonitor())(t)
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			for i := range 1000 {
				if err := monitor.Add(predictor.Text("")); err != nil {
					t.Error(err)
				}
				if i%300 == 0 {
					monitor.Drift()
				}
			}
		})
	}
	group.Wait()
	if found := monitor.Drift(); len(found) != 1 || found[0].Cause != "missing" || found[0].Now != 1 {
		t.Errorf("empty texts gave %v", found)
	}
	monitor.Reset()
	for i := range rows {
		if err := errors.Join(monitor.AddRow(&rows[i]), monitor.AddRow(&datasets.Row{Skipped: true})); err != nil {
			t.Fatal(err)
		}
	}
	if found := monitor.Drift(); found == nil || len(found) > 0 {
		t.Errorf("the training rows gave %#v", found)
	}
	if monitor.AddRow(&datasets.Row{}) == nil {
		t.Error("a row without fields is accepted")
	}
}

func TestDriftIsRefusedWhereItCannotBeTold(t *testing.T) {
	d := textData(t, topics(1, 0.3, 100, 100))
	ofFeatures := ok(Fit(t.Context(), FromFeatures(d.Settings(), ok(d.Features(t.Context(), 1))(t)), Options{}))(t)
	noFields := slices.Values([]*datasets.Row{{}})
	_, monitorErr := ofFeatures.NewMonitor()
	_, driftErr := ofFeatures.Drift(noFields)
	if ofFeatures.HasSummary() || !errors.Is(monitorErr, predictor.ErrNoSummary) || !errors.Is(driftErr, predictor.ErrNoSummary) {
		t.Errorf("a model of features gave %v and %v", monitorErr, driftErr)
	}
	if _, err := ok(Fit(t.Context(), d, Options{}))(t).Drift(noFields); err == nil || errors.Is(err, predictor.ErrNoSummary) {
		t.Errorf("a row without fields gave %v", err)
	}
}
