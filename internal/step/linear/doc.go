// Package linear is a trained model and all that it does: it scores rows, decides
// their labels, explains its scores, and is read from a file. Package save writes it.
//
// It knows nothing of training. The record of how a model was made is stored
// beside it, as any value that the caller passes.
package linear
