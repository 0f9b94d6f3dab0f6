// Package metrics scores predictions against true labels.
//
// A [Tally] takes rows one at a time, as class numbers, and gives accuracy,
// precision, recall and F1 by class and on average, and the confusion matrix.
// It serves rows with one label and rows with several.
//
// The other functions take a list of [Outcome]: a score, and whether the thing
// scored was so. [AUC], [AveragePrecision], [ROC] and [PrecisionRecall] judge how
// well scores rank. [Reliability] and [CalibrationError] judge whether
// probabilities mean what they say.
//
// Every score is from 0 to 1, and none is ever NaN: a ratio with nothing to
// count is 0, and the AUC of one class alone is 0.5.
package metrics
