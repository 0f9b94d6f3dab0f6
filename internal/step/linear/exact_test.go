package linear

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestPartsAddUpToTheLastDigit(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 0))
	for range 2000 {
		start := shorten(1000*rng.NormFloat64(), 1000)
		parts, total := make([]float64, 1+rng.IntN(8)), start
		for i := range parts {
			parts[i] = rng.NormFloat64() * math.Pow10(rng.IntN(5))
			total += parts[i]
		}
		total *= 1 + 1e-15*rng.Float64()
		before := slices.Clone(parts)
		makeExact(parts, start, total)
		exact, inOrder := new(big.Float).SetPrec(256).SetFloat64(start), start
		for i, part := range parts {
			if math.Abs(part-before[i]) > 1e-9 {
				t.Fatalf("%v became %v", before, parts)
			}
			exact.Add(exact, big.NewFloat(part))
			inOrder += part
		}
		sum, _ := exact.Float64()
		canCarry := func(part float64) bool { return math.Abs(part) < math.Abs(total) }
		if slices.ContainsFunc(parts, canCarry) && sum != total || canCarry(parts[len(parts)-1]) && inOrder != total || math.Abs(sum-total) > 1e-10 {
			t.Fatalf("%v and %v add up to %v, and in order to %v; want %v", start, parts, sum, inOrder, total)
		}
	}
}
