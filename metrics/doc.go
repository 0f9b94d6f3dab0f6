// Package metrics scores predictions against the truth. It knows nothing of
// models, so it serves predictions from anywhere.
//
// # Classes
//
// A [Tally] takes one row at a time: its true classes and its predicted ones,
// both as numbers from 0. It gives the accuracy, the precision, recall and F1
// of each class and on average, and the confusion matrix. A row may have one
// label or several.
//
// # Scores and probabilities
//
// These functions take a list of [Outcome], each a score and whether the row
// was truly positive. [AUC], [AveragePrecision], [ROC] and [PrecisionRecall]
// judge whether positive rows score higher than negative ones. [Reliability]
// and [CalibrationError] judge probabilities: of the rows that were given 80%,
// about 80% should be positive. [Outcome.LogLoss] prices a single probability.
//
// # Numbers
//
// [Residuals] scores a regression. It takes one row at a time, as a true number
// and a predicted one, and gives R², the RMSE and the MAE.
//
// # Weights
//
// A row's weight is the number of rows that it stands for, and need not be whole.
// [Tally.AddWeighted] and [Residuals.Add] take one, and [Weighted] has the scores
// of outcomes with weights. Multiplying all weights by one factor changes no score.
// A row of weight 0 or less is not counted. The sum of the weights must be finite.
//
// # Edge cases
//
// No score is ever NaN. A ratio with nothing to count is 0, such as the
// precision of a class that was never predicted. The AUC of rows that are all
// positive or all negative is 0.5.
package metrics
