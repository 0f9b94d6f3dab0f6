package predictor_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/minfeat/minfeat/predictor"
)

// models holds small models: of short texts, and of a table of trips.
const models = "../tools/compat/testdata/2/"

func Example() {
	p, err := predictor.Load(models + "chores.shrunk.model")
	if err != nil {
		log.Fatal(err)
	}
	best, err := p.Predict(predictor.Text("whisk the butter"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(best.Label)
	// Output: kitchen
}

func ExampleValues() {
	p, err := predictor.Load(models + "trips.grids.model")
	if err != nil {
		log.Fatal(err)
	}
	// The trip's bags and remark are absent, and so missing.
	trip := map[string]any{"left": time.Date(2025, 3, 20, 21, 48, 0, 0, time.UTC), "km": 5.2, "vehicle": "van"}
	top, err := p.AppendTop(nil, predictor.Values(trip), 2)
	if err != nil {
		log.Fatal(err)
	}
	for _, t := range top {
		fmt.Printf("%s %.2f\n", t.Label, t.Probability)
	}
	// Output:
	// late 0.97
	// timely 0.03
}

func ExampleValueError() {
	p, err := predictor.Load(models + "trips.grids.model")
	if err != nil {
		log.Fatal(err)
	}
	_, err = p.Predict(predictor.JSON([]byte(`{"km": "far", "vehicle": "van"}`)))
	if bad, ok := errors.AsType[*predictor.ValueError](err); ok {
		fmt.Printf("%s: %s\n", bad.Column, bad.Problem)
	}
	// Output: km: "far" is not a number
}

// A row whose label is in doubt gets none, and can be left to a person.
func ExamplePredictor_WithThresholds() {
	p, err := predictor.Load(models + "chores.shrunk.model")
	if err != nil {
		log.Fatal(err)
	}
	sure, err := p.WithThresholds(map[string]float64{"": 0.9})
	if err != nil {
		log.Fatal(err)
	}
	for _, text := range []string{"whisk the butter with a knife", "today"} {
		given, err := sure.AppendTop(nil, predictor.Text(text), predictor.Decision)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d for %q\n", len(given), text)
	}
	// Output:
	// 1 for "whisk the butter with a knife"
	// 0 for "today"
}

func ExamplePredictor_Explain() {
	p, err := predictor.Load(models + "chores.shrunk.model")
	if err != nil {
		log.Fatal(err)
	}
	e, err := p.Explain(predictor.Text("some compost today"), "")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s, mostly for %q\n", e.Label, e.Contributions[0].Text)
	// Output: garden, mostly for "compost"
}
