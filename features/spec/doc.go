// Package spec defines the [Settings] that decide a row's features, as feature
// files and models store them.
//
// Package features chooses and applies settings, and has an alias for each type
// here. The types live apart so that a program that only applies a model links
// no search and no reader of data files.
package spec
