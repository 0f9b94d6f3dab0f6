package predictor_test

import (
	"context"
	"fmt"
	"log"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

func ExamplePredictor_Interval() {
	schema := datasets.Schema{Task: datasets.Regression, Columns: []datasets.Column{{Name: "review", Kind: datasets.Text}}}
	review := func(text string, stars int) datasets.Row {
		return datasets.Row{Labels: []string{fmt.Sprint(stars)}, Weight: 1, Fields: []datasets.Field{{Text: []byte(text)}}}
	}
	var reviews []datasets.Row
	for i := range 600 {
		reviews = append(reviews, review("lovely", 4+i%2), review("so so", 1+i%3))
	}
	data, err := model.FromRows(schema, reviews, features.Options{})
	if err != nil {
		log.Fatal(err)
	}
	m, _, err := model.Train(context.Background(), data, model.TrainOptions{})
	if err != nil {
		log.Fatal(err)
	}
	low, high, err := m.Predictor().Interval(predictor.Text("lovely"), 0.99)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(low, "to", high, "stars")
	// Output: 4 to 5 stars
}
