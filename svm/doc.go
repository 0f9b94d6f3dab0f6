// Package svm trains linear models on sparse binary rows: support vector
// machines with the hinge or squared hinge loss, logistic regression, ridge
// regression and support vector regression. It knows nothing of hashing or
// files, and solves the same L2-regularised problems as LIBLINEAR (Fan, Chang,
// Hsieh, Wang and Lin, JMLR 2008).
//
// # Training
//
// Describe the rows in a [Problem], prepare them once with [New], and call
// [Solver.Solve]. A row (an example) is the list of the columns (features) in
// which it is not zero. Real values enter as a factor for each column and one
// for each row, which is all that idf weighting and unit length need.
//
// Each class is learned against all the others (one-vs-rest), and a row may be
// positive in any number of classes. So two-class, many-class and multi-label
// data are described in the same way. A row whose label for some class is unknown
// is left out of that class's problem alone. For regression, give
// [Problem.Targets] in place of labels.
//
// Solve returns what its [Options] ask for: the scores of held-out rows, the
// objectives, and the [Weights] that score other rows. The result is the same
// for every number of threads.
//
// # Validation and paths
//
// Each call of Solve starts from the solution of the one before (a warm start),
// and a row of weight 0 is scored instead of learned. So one Solver serves all
// folds of a cross-validation and all values of C, and the last call, with all
// rows, has little left to do. Walk a path from low C to high; to compare values
// of C, a Tolerance of 0.05 is enough.
//
// # Convergence
//
// The duality gap is the objective less a proven lower bound on it, so it says
// how much better any weights could be. A class is done when its gap is below
// [Options.Tolerance] times its objective.
//
// Dual coordinate descent (Hsieh, Chang, Lin, Keerthi and Sundararajan, ICML
// 2008) gets there in a few passes over most sparse data, and proximal
// steps keep the passes few where rows overlap much. Where it stalls, a truncated
// Newton method (Keerthi and DeCoste, JMLR 2005) takes over. Running out of
// iterations is no error, and is reported in [Result.Converged].
//
// # Thousands of classes
//
// Learning every class from every row takes time for rows × classes. Under
// [Problem.Shortlist] a rare class is learned from its own rows and the few that it
// could be confused with, and keeps only the weights that are worth their cost.
//
// # Rows that do not fit in memory
//
// [NewStream] returns the same Solver over a [Source] of blocks of rows, which
// it reads once for each pass, within a budget of memory.
package svm

// The code uses these words of its own.
//
//   - A table holds the weights of up to 16 classes, which form a group and are
//     solved in the same passes.
//   - A lane is one class's place in its group, as in a SIMD register.
//   - A cell is one column's entry in a table, with a weight for each lane.
//     Cells are numbered by how frequent their columns are. The first are hot,
//     which means likely to be in the cache, and the others cold.
//   - A cell's gain is the square of its column's scale. A cell holds weight
//     times scale, so an update adds the step times the gain.
//   - A row's cost is C times its weight, C_i in the formulas.
//   - A row's strain is the squared change of its dual variables in its last step.
//   - A shard takes the steps on part of a sweep's rows. Two work at once, and
//     agree on their weights after each round.
//   - A row's rivals are the rare classes, other than its own, that score it highest.
//   - A row sleeps while shrinking leaves it out of the passes.
//   - A lane is live if dual steps may change it, and open while its gap is
//     above the tolerance.
