// Package compat tests that files from every released format version still open
// and give the same results. It has no code of its own.
//
// testdata has a folder for each version, whose files never change. A new
// version adds a folder. A file NAME.VARIANT.arrow or NAME.VARIANT.model was made
// from the raw file NAME.* beside it, and a model's .json holds what
// "predict --json" printed for that raw file.
//
// Folder 3 also has parts.classes.model, of 1,010 classes, which needs only version 1.
//
// testdata/vectors.json has further rows for every model, with their answers, for
// scorers in any language. docs/formats.md describes it.
package compat
