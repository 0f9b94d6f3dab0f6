package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

// A service tells a monitor of each row that it answers, and asks now and then for the drift.
// A service that has only a predictor calls its NewMonitor.
func ExampleModel_NewMonitor() {
	schema := datasets.Schema{Label: "late", Columns: []datasets.Column{{Name: "depot", Kind: datasets.Category}}}
	var rows []datasets.Row
	for i := range 100 {
		depot, late := []string{"North", "South"}[i%2], []string{"yes", "no"}[i%2]
		rows = append(rows, datasets.Row{Labels: []string{late}, Fields: []datasets.Field{{Text: []byte(depot)}}})
	}
	data, err := model.FromRows(schema, rows, features.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, err := model.Fit(context.Background(), data, model.Options{})
	if err != nil {
		log.Fatal(err)
	}

	monitor, err := m.NewMonitor()
	if err != nil {
		log.Fatal(err)
	}
	for range 50 {
		if err := monitor.Add(predictor.JSON([]byte(`{"depot": "NORTH"}`))); err != nil {
			log.Fatal(err)
		}
	}
	for _, drift := range monitor.Drift() {
		fmt.Printf("%s: %s %s\n", drift.Cause, drift.Column, drift.Detail)
	}
	// Output: respelt: depot has known values in another spelling, such as "NORTH": 100% of them, against 0% in training
}
