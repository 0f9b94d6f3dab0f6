package metrics_test

import (
	"fmt"

	"github.com/minfeat/minfeat/metrics"
)

func ExampleTally() {
	truth := []int32{0, 0, 0, 0, 0, 1, 1, 2}
	predicted := []int32{0, 0, 0, 0, 1, 1, 1, 0}
	var t metrics.Tally
	for i := range truth {
		t.Add(truth[i:i+1], predicted[i:i+1])
	}
	fmt.Printf("accuracy %.3f, majority baseline %.3f, macro F1 %.3f\n", t.Accuracy(), t.Majority(), t.MacroF1())
	fmt.Printf("class 2, which was never predicted: %+v\n", t.Class(2))
	fmt.Println("rows of class 0 taken for 1:", t.Confusion(0, 1))
	// Output:
	// accuracy 0.750, majority baseline 0.625, macro F1 0.533
	// class 2, which was never predicted: {Support:1 Precision:0 Recall:0 F1:0}
	// rows of class 0 taken for 1: 1
}

func ExampleAUC() {
	outcomes := []metrics.Outcome{
		{Score: 2.1, Positive: true},
		{Score: 0.3, Positive: true},
		{Score: 0.3, Positive: false}, // a tie counts as a half
		{Score: -1.4, Positive: false},
	}
	fmt.Println(metrics.AUC(outcomes))
	fmt.Println(metrics.ROC(outcomes))
	// Output:
	// 0.875
	// [{0 0} {0 0.5} {0.5 1} {1 1}]
}

func ExampleCalibrationError() {
	// The model claims 90% for ten rows, and is right on six.
	var outcomes []metrics.Outcome
	for i := range 10 {
		outcomes = append(outcomes, metrics.Outcome{Score: 0.9, Positive: i < 6})
	}
	fmt.Printf("%.2f\n", metrics.CalibrationError(outcomes, 15))
	// Output: 0.30
}

func ExampleResiduals() {
	truth := []float64{10, 20, 30, 40}
	predicted := []float64{12, 18, 33, 39}
	var r metrics.Residuals
	for i := range truth {
		r.Add(truth[i], predicted[i], 1)
	}
	fmt.Printf("R² %.3f, RMSE %.2f, MAE %.2f\n", r.R2(), r.RMSE(), r.MAE())
	// Output: R² 0.964, RMSE 2.12, MAE 2.00
}
