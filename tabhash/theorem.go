package tabhash

import (
	"fmt"
	"math"
)

// Guarantee is what the paper proves for a hash function on a set. Each holds
// but for a probability of O(|Σ|^(1-⌊d/2⌋)), up to logarithmic factors. The
// paper does not give the constant.
type Guarantee int

const (
	// Unproved means that no theorem applies, not that the hash is known to fail.
	Unproved Guarantee = iota
	// Concentrated means that MinHash and distinct counts over the k bins have
	// nearly the error tails of truly random hashing (Theorems 2 and 3). It is
	// proved for mixed tabulation only.
	Concentrated
	// FullyRandom means that the set's keys hash independently (Theorem 1, and
	// Theorem 5 for double tabulation), so any analysis that assumes truly
	// random hashing applies.
	FullyRandom
)

// String returns the guarantee in words.
func (g Guarantee) String() string {
	switch g {
	case Concentrated:
		return "concentrated"
	case FullyRandom:
		return "fully random"
	}
	return "unproved"
}

// minProvedD is the least d for which the failure probability falls with |Σ|.
const minProvedD = 4

// Check returns what is proved for a set of n distinct keys in k bins. For a
// similarity, n counts the union of the two sets. With [Unproved] comes an error
// that says which condition fails.
//
// Sets of up to |Σ|/2 keys are fully random whatever k is. Larger sets need the
// paper's inequality (2), in which logarithms are to base 2:
//
//	k ≤ min(|Σ| / (log|Σ| · (log log|Σ|)²), |Σ| / (4d · log|Σ|))
func (p Params) Check(k int, n uint64) (Guarantee, error) {
	if err := p.Validate(); err != nil {
		return Unproved, err
	}
	p = p.WithDefaults()
	half := uint64(1) << (p.DerivedBits - 1)
	switch {
	case k < 1:
		return Unproved, fmt.Errorf("k is %d: use 1 or more", k)
	case p.D < minProvedD:
		return Unproved, fmt.Errorf("%d derived characters prove nothing: use at least %d", p.D, minProvedD)
	case n <= half:
		return FullyRandom, nil
	case k <= p.maxBins():
		return Concentrated, nil
	}
	return Unproved, fmt.Errorf("with %d derived characters of %d bits the theorems need at most %d keys or at most %d bins, not %d keys in %d bins",
		p.D, p.DerivedBits, half, p.maxBins(), n, k)
}

// maxBins returns the right side of inequality (2).
func (p Params) maxBins() int {
	log := float64(p.DerivedBits)
	logLog := math.Log2(log)
	return int(math.Exp2(log) / log / max(logLog*logLog, float64(4*p.D)))
}

// Pick returns the Params with the smallest tables, no smaller than the
// default's, that [Params.Check] accepts for n distinct keys in k bins. Pass
// math.MaxUint64 for sets of any size. Each bit above 16 doubles the tables'
// 2 MiB, and only the default shape has assembly.
func Pick(k int, n uint64) (Params, error) {
	for p := (Params{}).WithDefaults(); ; p.DerivedBits++ {
		_, err := p.Check(k, n)
		if err == nil {
			return p, nil
		}
		if p.DerivedBits == maxDerivedBits {
			return Params{}, err
		}
	}
}
