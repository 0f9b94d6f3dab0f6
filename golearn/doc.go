// Package golearn makes a minfeat model a classifier or a regression of
// github.com/sjwhitworth/golearn.
//
// A [Classifier] takes golearn's grids and is a base.Classifier, so it works with
// golearn's cross-validation, confusion matrices and ensembles. Its zero value
// is ready for use:
//
//	var c golearn.Classifier
//	err := c.Fit(train)
//	predicted, err := c.Predict(test)
//	confusion, err := evaluation.GetConfusionMatrix(test, predicted)
//
// Set Options.Auto to have C, the weighting and the keys of a table chosen by
// validation, as the train command does. A [Regressor] predicts a number instead.
//
// # Grids
//
// "Grid" is golearn's word for a data set here, and not a [features.Grid].
//
// A grid to learn from has one class attribute, of any type, and every other
// attribute is a column. Float and binary attributes are numbers, with NaN for a
// missing one. A categorical attribute is free text, a sequence or a category,
// as its values suggest. Classifier.Kinds overrules both.
//
// Attributes are matched by name, and categories by their text. A grid to predict
// can therefore come from another file, in which golearn numbers the categories
// differently, and it need not have the class.
//
// Grids are dense, so the hashed features, of which there are a million by
// default, never go into one. [features.Matrix] shows them to gonum.
//
// # Files
//
// [Classifier.Save] writes an ordinary model file. The predict command reads it,
// and [Classifier.Load] reads the models of the train command.
//
// # What to know of golearn
//
//   - Its folds come from the global random source and are not stratified. For
//     folds that repeat, pass [Classifier.Data] to [model.CrossValidate].
//   - Its precision and F1 are NaN for a class that is never predicted. The
//     scores of a [model.Evaluation] never are.
//   - Its ARFF reader can lose data, and it stores free text as categories, in
//     time that grows with the square of the rows. Package datasets reads such
//     files, and package model trains on them with no grid.
package golearn
