// Package model trains, stores and applies classifiers of raw rows.
//
// A [Model] is feature settings, column weights, linear weights, labels and a
// calibration, in one value and one file. It needs nothing else to predict:
//
//	m, err := model.Load("spam.model")     // safe for concurrent use
//	p := m.PredictText("WIN a free prize") // p.Label, p.Probability
//
// # Training
//
// [FromTexts], [FromRows] or [FromFeatures] makes a training set, and [Fit] a model of it.
// The zero [Options] suit most data. With Options.Tune, Fit also searches C, the
// column weighting, the loss and, for raw rows, the feature settings. Rows with several
// labels make a multi-label model.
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
