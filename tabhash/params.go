package tabhash

import (
	"cmp"
	"fmt"
)

// Limits on Params. The largest tables take 8 × 2^24 words, which is 1 GiB.
const (
	maxInputBits   = 16
	maxDerivedBits = 24
	maxD           = 8
)

// Params sets the shape of a mixed or double tabulation function. A field left
// at zero takes its default, so Params{} is the shape that minfeat's files use.
type Params struct {
	// InputBits is the width of a key's characters, from 1 to 16. A key has
	// c = ⌈64/InputBits⌉ of them. The default is 8.
	InputBits int
	// DerivedBits is the width of the derived characters, from InputBits to 24.
	// The theorems' alphabet Σ has 2^DerivedBits letters. The default is 16.
	DerivedBits int
	// D is the number of derived characters, from 1 to 8. The default is 4.
	D int
}

// WithDefaults returns p with each zero field replaced by its default.
func (p Params) WithDefaults() Params {
	return Params{cmp.Or(p.InputBits, 8), cmp.Or(p.DerivedBits, 16), cmp.Or(p.D, 4)}
}

// Validate reports the first field that is out of range.
func (p Params) Validate() error {
	p = p.WithDefaults()
	if err := checkInputBits(p.InputBits); err != nil {
		return err
	}
	if p.DerivedBits < p.InputBits || p.DerivedBits > maxDerivedBits {
		return fmt.Errorf("derived characters of %d bits: use %d (the input characters' width) to %d",
			p.DerivedBits, p.InputBits, maxDerivedBits)
	}
	if p.D < 1 || p.D > maxD {
		return fmt.Errorf("%d derived characters: use 1 to %d", p.D, maxD)
	}
	return nil
}

func checkInputBits(bits int) error {
	if bits < 1 || bits > maxInputBits {
		return fmt.Errorf("input characters of %d bits: use 1 to %d", bits, maxInputBits)
	}
	return nil
}

// characters returns c, the number of characters of the given width in a key.
func characters(bits int) int { return (63 + bits) / bits }
