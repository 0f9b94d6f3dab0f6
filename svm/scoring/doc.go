// Package scoring holds the weights of a trained linear model, and scores rows
// with them.
//
// Package svm trains weights, and has an alias for each type here. The types live
// apart so that a program that only applies a model links no solver.
package scoring
