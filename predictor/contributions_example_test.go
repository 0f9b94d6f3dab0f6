package predictor_test

import (
	"fmt"
	"log"

	"github.com/minfeat/minfeat/predictor"
)

func ExamplePredictor_Contributions() {
	p, err := predictor.Load(models + "trips.grids.model")
	if err != nil {
		log.Fatal(err)
	}
	trip := predictor.JSON([]byte(`{"left": "2025-03-20 21:48", "km": 5.2, "vehicle": "van"}`))
	b, err := p.Contributions(trip, "late")
	if err != nil {
		log.Fatal(err)
	}
	score := b.Baseline
	for _, part := range b.Columns {
		score += part
	}
	best, _ := p.Predict(trip)
	fmt.Println(best.Label, len(b.Columns) == len(p.Columns()), score == best.Score)
	// Output: late true true
}

func ExamplePredictor_ExplainColumns() {
	p, err := predictor.Load(models + "trips.grids.model")
	if err != nil {
		log.Fatal(err)
	}
	e, err := p.ExplainColumns(predictor.JSON([]byte(`{"left": "2025-03-20 21:48", "km": 5.2, "vehicle": "van"}`)), "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, mostly for %s=%s\n", e.Label, e.Contributions[0].Column, e.Contributions[0].Text)
	// Output: late, mostly for km=5.2
}
