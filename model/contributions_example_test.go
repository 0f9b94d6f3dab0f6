package model_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
)

// A rent is 10 for each square metre, and 200 more in town.
func ExampleModel_Contributions() {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{
		{Name: "area", Kind: datasets.Number}, {Name: "place", Kind: datasets.Category},
	}}
	var rows []datasets.Row
	for i := range 500 {
		area, inTown := 40+10*(i%5), i%2
		rows = append(rows, datasets.Row{
			Labels: []string{fmt.Sprint(10*area + 200*inTown)},
			Fields: []datasets.Field{{Number: float64(area)}, {Text: []byte([]string{"village", "town"}[inTown])}},
		})
	}
	data, err := model.FromRows(schema, rows, features.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := model.Train(context.Background(), data, model.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	flat := datasets.Row{Fields: []datasets.Field{{Number: 80}, {Text: []byte("village")}}}
	b, err := m.Contributions(&flat, "")
	if err != nil {
		log.Fatal(err)
	}
	tens := func(v float64) float64 { return 10 * math.Round(v/10) }
	fmt.Printf("%.0f on average, %+.0f for the area, %+.0f for the place\n", tens(b.Baseline), tens(b.Columns[0]), tens(b.Columns[1]))
	// Output: 700 on average, +200 for the area, -100 for the place
}
