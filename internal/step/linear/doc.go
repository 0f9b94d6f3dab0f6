// Package linear is a trained model and all that it does: it scores rows, decides
// their labels, explains its scores, and is written to and read from a file.
//
// It knows nothing of training. The record of how a model was made is stored
// beside it, as any value that the caller passes.
package linear
