package oneperm

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// idealVariance returns the variance of the estimate for a union of n keys under
// truly random hashing, over J(1-J). If the keys win the shares w of the bins,
// that is (n·Σw² - 1)/(n - 1). The shares are simulated, with no code of Sketch's.
func idealVariance(r *rand.Rand, empty Empty, k, n int) float64 {
	const trials = 300
	var squares float64
	for range trials {
		wins, total := make([]float64, n), 0.0
		for _, key := range idealWinners(r, empty, k, n) {
			if key >= 0 {
				wins[key]++
				total++
			}
		}
		for _, w := range wins {
			squares += w * w / (total * total)
		}
	}
	return (float64(n)*squares/trials - 1) / float64(n-1)
}

// idealWinners returns the key that wins each bin, or -1.
func idealWinners(r *rand.Rand, empty Empty, k, n int) []int {
	own, rounds := slices.Repeat([]int{-1}, k), 1
	if empty == Fill {
		rounds += k / 64
	}
	for range rounds {
		for _, key := range r.Perm(n) {
			if bin := r.IntN(k); own[bin] < 0 {
				own[bin] = key
			}
		}
	}
	winners := slices.Clone(own)
	for bin := range winners {
		step := 1
		if empty == Improved && r.IntN(2) == 0 {
			step = k - 1
		}
		for from := bin; winners[bin] < 0 && empty != Zero; from = (from + step) % k {
			if winners[bin] = own[from]; empty == Fill {
				winners[bin] = r.IntN(n)
			}
		}
	}
	return winners
}

// tally gathers estimates of the similarity 1/3.
type tally struct{ n, sum, squares, covered float64 }

const third = 1.0 / 3

func (a *tally) add(e Estimate, _ error) {
	a.n++
	a.sum += e.Jaccard - third
	a.squares += (e.Jaccard - third) * (e.Jaccard - third)
	if low, high := e.Interval(0.95); low <= third && third <= high {
		a.covered++
	}
}

// check allows four standard errors in the mean, and about as many in the spread.
func (a *tally) check(t *testing.T, name string, n int, relativeVariance float64) {
	t.Helper()
	want, got := math.Sqrt(relativeVariance*third*(1-third)), math.Sqrt(a.squares/a.n)
	if bias := a.sum / a.n; math.Abs(bias) > 4*want/math.Sqrt(a.n) {
		t.Errorf("%s, %d keys: the bias is %.5f", name, n, bias)
	}
	if math.Abs(got-want) > 4*want/math.Sqrt(a.n) {
		t.Errorf("%s, %d keys: the RMSE is %.5f, and theory gives %.5f", name, n, got, want)
	}
	if a.covered/a.n < 0.95-1/math.Sqrt(a.n) {
		t.Errorf("%s, %d keys: the 95%% interval held %.3f of the time", name, n, a.covered/a.n)
	}
}

// forPairs calls fn, under many seeds, with sets of consecutive keys whose union
// has sizes[i] keys and whose similarity is 1/3.
func forPairs(t *testing.T, c Config, sizes []int, fn func(f *Family, i int, a, b []uint64)) {
	seeds := 300
	if testing.Short() {
		seeds = 8
	}
	for c.Seed = range uint64(seeds) {
		f := family(t, c)
		for i, n := range sizes {
			for pair := range 8 {
				keys := consecutive(pair*n, n)
				fn(f, i, keys[:2*n/3], keys[n/3:])
			}
		}
	}
}

func TestMeanAndSpreadMatchTheory(t *testing.T) {
	const k = 200
	sizes, r := []int{24, 210, 1500}, rand.New(rand.NewPCG(3, 4))
	if testing.Short() {
		sizes = sizes[:2]
	}
	for _, empty := range treatments {
		tallies := make([]tally, len(sizes))
		forPairs(t, Config{K: k, Empty: empty}, sizes, func(f *Family, i int, a, b []uint64) {
			tallies[i].add(sketchOf(f, a).Similarity(sketchOf(f, b)))
		})
		for i, n := range sizes {
			tallies[i].check(t, string(empty), n, idealVariance(r, empty, k, n))
		}
	}
}

func TestBaselinesMatchTheory(t *testing.T) {
	const k = 50
	sizes := []int{30, 99, 900}
	minwise, bottom := make([]tally, len(sizes)), make([]tally, len(sizes))
	forPairs(t, Config{K: k, Empty: Zero}, sizes, func(f *Family, i int, a, b []uint64) {
		ma, mb, ba, bb := f.NewMinwise(), f.NewMinwise(), f.NewBottomK(), f.NewBottomK()
		for _, s := range []interface {
			Add(...uint64)
			Reset()
		}{ma, ba} {
			s.Add(b...)
			s.Reset()
			s.Add(a...)
			s.Add(a[:7]...)
		}
		mb.Add(b...)
		bb.Add(b...)
		minwise[i].add(ma.Similarity(mb))
		bottom[i].add(ba.Similarity(bb))
	})
	for i, n := range sizes {
		minwise[i].check(t, "k×minwise", n, 1.0/k)                             // binomial
		bottom[i].check(t, "bottom-k", n, max(0, float64(n-k))/float64(n-1)/k) // hypergeometric
	}
}

func TestMillionsOfKeysGiveNoBias(t *testing.T) {
	if testing.Short() {
		t.Skip("hashes 72 million keys")
	}
	const k, n, seeds = 4096, 4_500_000, 12
	keys := consecutive(0, n)
	var all tally
	for seed := range uint64(seeds) {
		f := family(t, Config{K: k, Seed: seed, Empty: treatments[seed%4]})
		all.add(sketchOf(f, keys[:2*n/3]).Similarity(sketchOf(f, keys[n/3:])))
	}
	all.check(t, "all treatments", n, 1.0/k)
}

func TestIntervalIsWilsons(t *testing.T) {
	for e, want := range map[Estimate][2]float64{
		{0.5, 100}: {0.4038, 0.5962},
		{0, 20}:    {0, 0.1611},
		{1, 20}:    {0.8389, 1},
	} {
		if low, high := e.Interval(0.95); math.Abs(low-want[0])+math.Abs(high-want[1]) > 1e-4 {
			t.Errorf("%+v: got [%.4f, %.4f], want %v", e, low, high, want)
		}
	}
	if low, high := (Estimate{0.5, 100}).Interval(1); low != 0 || high != 1 {
		t.Errorf("certainty needs [0, 1], not [%v, %v]", low, high)
	}
}
