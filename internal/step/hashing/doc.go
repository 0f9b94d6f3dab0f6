// Package hashing applies settings to one row at a time: its cells become keys,
// the keys a sketch, and the sketch columns. Package features, which documents
// the keys, chooses the settings and works through whole data sets.
package hashing
