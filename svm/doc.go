// Package svm trains linear classifiers on sparse binary rows.
package svm
