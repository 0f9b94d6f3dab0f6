// Package audit finds faults in data that make a test score misleading. The train
// command runs all of its checks, and prints what they find as warnings.
//
//   - [Columns] finds a column that gives the label away, such as a status that is
//     only known afterwards. The score is then one that new rows cannot reach.
//   - [Copies] counts the scored rows that repeat a training row, and that a model
//     can therefore get right by heart. [Remedy] says how to remove them.
//   - [FindClock] tells whether rows are in the order of their dates, as a score on the
//     last of them assumes.
//   - [CheckLabels] explains a test set that has no label in common with training.
//
// The checks work on samples, so that they cost little beside training. They are
// meant to be silent on sound data, and so can miss a faint leak. Package dedup
// lists and removes all near-duplicates.
package audit
