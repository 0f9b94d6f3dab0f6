//go:build !wasm

package tokens

import (
	"golang.org/x/text/cases"
	"golang.org/x/text/transform"
)

// folder folds case. Its zero value is ready for use.
type folder struct {
	caser transform.Transformer
}

func (f *folder) appendFolded(dst, text []byte) []byte {
	if f.caser == nil {
		f.caser = cases.Fold()
	}
	// Folding never fails on a whole text, and Append grows the buffer as needed.
	dst, _, _ = transform.Append(f.caser, dst, text)
	return dst
}
