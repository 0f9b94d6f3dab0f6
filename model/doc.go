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
// [Train] makes a model of any [Rows], with the choices of the train command:
//
//	data, err := model.FromTexts(texts, labels, features.Options{})
//	m, _, err := model.Train(ctx, data, model.TrainOptions{})
//
// The rows are in memory ([FromTexts], [FromRows], [FromFeatures]), in feature files
// ([FromFiles]), or a stream of any length ([StreamRows], [StreamFeatures]). Rows with
// several labels make a multi-label model, and a schema whose task is regression makes
// one that predicts numbers.
//
// Train picks the [Learner], and chooses C, the weighting and a table's grids by
// validation. [TrainOptions] can fix any of those, search wider (Tune), bound the memory
// or the model's file (Memory, Shrink), and go on from an earlier model (From). An option
// has its effect or is refused. The same rows, options and seed give the same model on
// any number of threads. [Fit] is the short way to one fit without any search.
//
// # Evaluating
//
// TrainOptions.Holdout and TrainOptions.Folds set rows of the training set aside, and
// learn nothing from them: no idf, bin edges, calibration or tuning. [Model.NewEvaluation]
// and [Model.EvaluateStream] score a model on other rows.
//
// # Explaining
//
// Each feature of a row is the code of the one key that won a bin, so
// [Model.Explain] can name the word, n-gram or cell behind each part of a score.
// It needs the row and the model, and no vocabulary. [Model.ExplainWords] gathers
// the character n-grams of short texts into their words.
package model
