// Package bbit turns MinHash sketches into features for linear models, after Li
// and König's b-bit minwise hashing.
//
// Each bin of a sketch keeps the low b bits of its value, its code. The pair of
// bin and code names one of k·2^b columns, and a set becomes a row with a one in
// the column of each bin that has a value. The inner product of two rows counts
// the bins whose codes agree. With every bin filled, its mean for sets of
// similarity J is k·(J + (1-J)/2^b), so a linear model on the rows learns with
// the similarity as its kernel.
//
// [AppendColumns] makes a row, [Similarity] estimates J from two rows, and [Pack]
// stores one in k·b bits. Rows do not record their settings: keep the sketch's
// Config, b and oneperm.Scheme beside them.
package bbit
