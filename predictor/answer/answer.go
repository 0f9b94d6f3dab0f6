// Package answer defines what a model says about a row. Packages predictor and
// model both give these answers, and have an alias for each type.
package answer

import "github.com/minfeat/minfeat/features/spec"

// Prediction is a label for a row. That of a regression has only a Score.
type Prediction struct {
	Label string `json:"label"`
	// Probability is the calibrated chance that the row has the label.
	Probability float64 `json:"probability"`
	// Score is the linear score that the probability rises with, or the number
	// that a regression predicts.
	Score float64 `json:"score"`
}

// Explanation splits a label's score into its parts: Bias and the values of
// Contributions add up to Score, but for rounding.
type Explanation struct {
	Prediction
	Bias float64 `json:"bias"`
	// Contributions has the row's tokens whose effect is not zero, largest effect first.
	Contributions []Contribution `json:"contributions"`
}

// Contribution is what one token adds to a score. The weight behind it belongs
// to the token's column, which other tokens of the training data may share.
type Contribution struct {
	spec.Token
	Value float64 `json:"value"`
}
