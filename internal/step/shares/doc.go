// Package shares divides the weights of a row's features among its input columns.
//
// The keys of one column go to that column, and those of a view of several go to
// them in equal parts. A grid or a cross is a small game whose players are its
// columns, and each gets its Shapley value (Shapley, 1953): what the weight loses, on
// average, when the player's cell is replaced by one from the [Background]. A
// column that lies in a grid and changes nothing thus gets nothing. The values are
// estimated from a few fixed orders of the players (Štrumbelj and Kononenko, 2014),
// which differ from game to game, so that their errors cancel.
//
// A trend, or the score of a vector of numbers, plays as one, and hands its share
// on to its terms.
package shares
