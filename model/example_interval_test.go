package model_test

import (
	"context"
	"fmt"
	"log"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

func ExampleModel_Interval() {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{{Name: "shop", Kind: datasets.Category}}}
	day := func(shop string, sales int) datasets.Row {
		return datasets.Row{Labels: []string{fmt.Sprint(sales)}, Weight: 1, Fields: []datasets.Field{{Text: []byte(shop)}}}
	}
	var days []datasets.Row
	for i := range 1000 {
		days = append(days, day("kiosk", 9+i%3), day("market", 40+10*(i%3)))
	}
	data, err := model.FromRows(schema, days, features.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := model.Train(context.Background(), data, model.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	for _, row := range days[:2] {
		low, high, err := m.Interval(&row, 0.99)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.0f to %.0f\n", row.Fields[0].Text, low, high)
	}
	// Output:
	// kiosk: 9 to 11
	// market: 40 to 60
}
