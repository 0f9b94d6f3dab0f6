// Package bbit turns MinHash sketches into features for linear models. It follows
// Li and König, "b-bit minwise hashing" (WWW 2010), and Li, Shrivastava, Moore and
// König, "Hashing algorithms for large-scale learning" (NIPS 2011).
//
// Each of a sketch's k bins keeps the low b bits of its value, which we call its
// code. The codes are then one-hot encoded: each bin has 2^b columns, and a set
// becomes a row with a one in the column that each bin's code picks. An empty bin
// has no one. The inner product of two rows counts the bins whose codes agree.
//
// With every bin filled, the expected inner product of two sets with Jaccard
// similarity J is k·(J + (1-J)/2^b), where the second term is codes that agree by
// chance. So a linear model on the rows learns with the similarity as its kernel.
// With empty bins left out, the inner product also grows with the sizes of the
// sets: for sets much smaller than k it is about the number of keys that they share.
//
// [AppendColumns] makes a row, [Similarity] estimates J from two rows, and [Pack]
// stores one in k·b bits. Rows do not record their settings: keep the sketch's
// Config, b and oneperm.Scheme beside them.
package bbit
