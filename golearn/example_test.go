package golearn_test

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/sjwhitworth/golearn/base"
	"github.com/sjwhitworth/golearn/evaluation"

	"github.com/minfeat/minfeat/golearn"
	"github.com/minfeat/minfeat/model"
)

// tickets returns a grid of 120 support tickets, whose last attribute is the class.
func tickets() base.FixedDataGrid {
	var file strings.Builder
	file.WriteString("text,minutes,team\n")
	for i := range 60 {
		thing := []string{"invoice", "receipt", "bill"}[i%3]
		fmt.Fprintf(&file, "I was charged twice on %s %d,%d.5,billing\n", thing, i, i%7)
		fmt.Fprintf(&file, "the app crashes when I open %s %d,%d.5,bugs\n", thing, i, i%9)
	}
	grid, err := base.ParseCSVToInstancesFromReader(strings.NewReader(file.String()), true)
	if err != nil {
		log.Fatal(err)
	}
	return grid
}

func Example() {
	var c golearn.Classifier
	if err := c.Fit(tickets()); err != nil {
		log.Fatal(err)
	}

	const file = "text,minutes,team\nwhy was I charged again?,2.5,billing\nit crashes at once,4.5,bugs\n"
	test, err := base.ParseCSVToInstancesFromReader(strings.NewReader(file), true)
	if err != nil {
		log.Fatal(err)
	}
	predicted, err := c.Predict(test)
	if err != nil {
		log.Fatal(err)
	}
	confusion, err := evaluation.GetConfusionMatrix(test, predicted)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(base.GetClass(predicted, 0), base.GetClass(predicted, 1))
	fmt.Println("accuracy:", evaluation.GetAccuracy(confusion))
	// Output:
	// billing bugs
	// accuracy: 1
}

func Example_crossValidation() {
	folds, err := evaluation.GenerateCrossFoldValidationConfusionMatrices(tickets(), &golearn.Classifier{}, 3)
	if err != nil {
		log.Fatal(err)
	}
	mean, _ := evaluation.GetCrossValidatedMetric(folds, evaluation.GetAccuracy)
	fmt.Printf("%d folds, accuracy %.1f\n", len(folds), mean)
	// Output: 3 folds, accuracy 1.0
}

// Unlike golearn's, these folds are stratified, and the same on every run.
func ExampleClassifier_Data() {
	c := golearn.Classifier{Options: model.Options{Seed: 7}}
	data, err := c.Data(tickets())
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(data.Settings().Schema.Columns)
	e, err := model.CrossValidate(context.Background(), data, 3, c.Options)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d rows, macro F1 %.1f\n", e.Scores().Rows, e.Scores().MacroF1)
	// Output:
	// [{minutes number} {text text}]
	// 120 rows, macro F1 1.0
}
