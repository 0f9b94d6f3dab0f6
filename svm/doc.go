// Package svm trains linear classifiers on sparse binary rows: support vector
// machines with the hinge or squared hinge loss, and logistic regression. It
// knows nothing of hashing or files, and solves the same problems as LIBLINEAR.
//
// # Training
//
// Describe the rows in a [Problem], prepare them once with [New], and call
// [Solver.Solve]. A row is the list of its columns. Real values enter as a factor
// for each column and one for each row, which is all that idf weighting and
// unit length need. Every class is a one-vs-rest problem, and a row may be
// positive in any number of them, so two-class, many-class and multi-label data
// look alike.
//
// Solve returns what its [Options] ask for: scores of held-out rows, objectives,
// and the [Weights] that score new rows. The result is the same for every
// number of threads.
//
// # Validation and paths
//
// Each Solve starts from the last one's solution, and a row of weight 0 is
// scored instead of learned. So one Solver serves all folds of a
// cross-validation and all values of C, and the last call, with all rows, has
// little left to do.
//
// # Convergence
//
// A class is done when its duality gap is below [Options.Tolerance] times its
// objective. Dual coordinate descent gets there in a few passes on most sparse
// data; where it stalls, Newton's method takes over. Running out of iterations
// is reported in [Result.Converged], and is no error.
//
// # Rows that do not fit in memory
//
// [NewStream] returns the same Solver over a [Source] of blocks, which it reads
// once for each pass, within a budget of memory.
package svm
