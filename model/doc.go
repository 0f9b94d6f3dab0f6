// Package model trains, stores and applies classifiers and regressions of raw rows.
//
// A [Model] is feature settings, column weights, linear weights, labels and a
// calibration, in one value and one file. It needs nothing else to predict:
//
//	m, err := model.Load("spam.model")     // safe for concurrent use
//	p := m.PredictText("WIN a free prize") // p.Label, p.Probability
//
// A program that only predicts is smaller with package predictor, which also takes
// a row as a map or as a JSON object.
//
// # Training
//
// [FromTexts], [FromRows] or [FromFeatures] makes a training set, and [Fit] a model of it.
// Rows with several labels make a multi-label model, and a schema whose task is
// regression makes one that predicts numbers.
//
// The zero [Options] fit once, at C = 1 with idf weighting. Options.Auto does what the
// train command does: it chooses C, the weighting and a table's grids by validation.
// Options.Tune searches wider, through the loss and all settings of raw rows.
// Options.Shrink fits the model into a file of a given size.
//
// The same data, options and seed give the same model on any number of threads.
//
// # Large inputs
//
// [FitStream] learns from a [Stream] of any length as it is read, and can go on from
// an earlier model. [FitFiles] finds the optimum of Fit for rows that stay in feature
// files. Both keep within a given memory.
//
// # Evaluating
//
// [Model.NewEvaluation] scores a model on rows of the caller's. [Holdout] and
// [CrossValidate] set rows of the training set aside, and learn nothing from
// them: no idf, bin edges, calibration or tuning.
//
// # Explaining
//
// Each feature of a row is the code of the one key that won a bin, so
// [Model.Explain] can name the word, n-gram or cell behind each part of a score.
// It needs the row and the model, and no vocabulary. [Model.ExplainWords] gathers
// the character n-grams of short texts into their words.
package model
