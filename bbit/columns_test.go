package bbit_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/minfeat/minfeat/bbit"
	"github.com/minfeat/minfeat/oneperm"
)

var treatments = []oneperm.Empty{oneperm.Zero, oneperm.Rotation, oneperm.Improved, oneperm.Fill}

// pair holds two sketches whose sets have the similarity 1/3.
type pair [2]*oneperm.Sketch

func newPair(t *testing.T, c oneperm.Config) pair {
	t.Helper()
	f, err := oneperm.New(c)
	if err != nil {
		t.Fatal(err)
	}
	return pair{f.NewSketch(), f.NewSketch()}
}

// draw sketches new sets with a union of n consecutive keys.
func (p pair) draw(r *rand.Rand, n int) {
	keys := []uint64{r.Uint64()}
	for len(keys) < n {
		keys = append(keys, keys[len(keys)-1]+1)
	}
	for i, s := range p {
		s.Reset()
		s.Add(keys[i*n/3:][:2*n/3]...)
	}
}

func (p pair) rows(b int) (x, y []int32) {
	return bbit.AppendColumns(nil, p[0], b), bbit.AppendColumns(nil, p[1], b)
}

func TestInnerProductOfFilledRowsIsTheirMatchCount(t *testing.T) {
	const k = 37
	for _, empty := range treatments[1:] {
		p := newPair(t, oneperm.Config{K: k, Empty: empty})
		p.draw(rand.New(rand.NewPCG(1, 2)), 30)
		for b := 1; b <= bbit.MaxB; b++ {
			x, y := p.rows(b)
			dense, product, matches := make([]int8, k<<b), 0, 0
			for _, column := range x {
				dense[column]++
			}
			for _, column := range y {
				product += int(dense[column])
			}
			for bin, v := range p[0].Values() {
				if (v^p[1].Values()[bin])%(1<<b) == 0 {
					matches++
				}
			}
			if len(x) != k || len(y) != k || product != matches {
				t.Errorf("%s, b=%d: %d and %d columns, product %d, %d matches", empty, b, len(x), len(y), product, matches)
			}
		}
	}
}

// Given the sketches, each of the m bins that different keys won matches by
// chance with probability c = 2^-b. If the codes are uniform and independent, the
// b-bit estimate differs from the full one by a mean of 0 and a variance of
// m·c/(1-c) over the square of the bins in use.
func TestChanceMatchesFollowTheory(t *testing.T) {
	trials := 1500
	if testing.Short() {
		trials = 60
	}
	r := rand.New(rand.NewPCG(3, 4))
	for _, empty := range treatments {
		p := newPair(t, oneperm.Config{K: 300, Seed: 1, Empty: empty})
		for _, n := range []int{3, 150, 1200} {
			if empty == oneperm.Zero && n == 3 {
				continue // different keys hardly ever share a bin
			}
			for _, b := range []int{1, 4} {
				var sum, squares, variance float64
				for range trials {
					p.draw(r, n)
					full, _ := p[0].Similarity(p[1])
					x, y := p.rows(b)
					d := bbit.Similarity(x, y, b) - full.Jaccard
					sum, squares, variance = sum+d, squares+d*d, variance+p.chanceVariance(b)
				}
				if math.Abs(sum) > 4*math.Sqrt(variance) || math.Abs(squares/variance-1) > 6/math.Sqrt(float64(trials)) {
					t.Errorf("%s, %d keys, b=%d: bias %.5f, variance %.3f of theory's", empty, n, b, sum/float64(trials), squares/variance)
				}
			}
		}
	}
}

func (p pair) chanceVariance(b int) float64 {
	var different, used float64
	x, y := p[0].Values(), p[1].Values()
	for bin := range x {
		if min(x[bin], y[bin]) != oneperm.NoValue {
			used++
		}
		if max(x[bin], y[bin]) != oneperm.NoValue && x[bin] != y[bin] {
			different++
		}
	}
	return different / (math.Exp2(float64(b)) - 1) / (used * used)
}

func TestEmptySetHasNoColumns(t *testing.T) {
	for _, empty := range treatments {
		p := newPair(t, oneperm.Config{K: 9, Empty: empty})
		p[1].Add(1)
		if x, y := p.rows(8); len(x) != 0 || bbit.Similarity(x, y, 8) != 0 || bbit.Similarity(x, x, 8) != 0 {
			t.Errorf("%s: the empty set has the columns %v, or is similar to something", empty, x)
		}
	}
}

func TestWidestRowFitsInt32(t *testing.T) {
	for _, empty := range []oneperm.Empty{oneperm.Zero, oneperm.Fill} {
		p := newPair(t, oneperm.Config{K: 1 << 15, Empty: empty})
		p.draw(rand.New(rand.NewPCG(5, 6)), 3000)
		x, _ := p.rows(16)
		for _, column := range x {
			if column < 0 || uint16(p[0].Values()[column>>16]) != uint16(column) {
				t.Fatalf("%s: column %d is not its bin's code", empty, column)
			}
		}
	}
}

func TestRowsDoNotAllocate(t *testing.T) {
	keys := make([]uint64, 700)
	for i := range keys {
		keys[i] = uint64(i)
	}
	for _, empty := range treatments {
		s, row := newPair(t, oneperm.Config{K: 4096, Empty: empty})[0], []int32(nil)
		allocations := testing.AllocsPerRun(5, func() {
			for _, n := range []int{2, 20, 700} {
				s.Reset()
				s.Add(keys[:n]...)
				s.Add(1 << 40)
				row = bbit.AppendColumns(row[:0], s, 8)
			}
		})
		if allocations != 0 {
			t.Errorf("%s: %v allocations", empty, allocations)
		}
	}
}
