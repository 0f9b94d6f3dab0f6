package oneperm

import (
	"math/rand/v2"
	"slices"
	"testing"
)

func randomKeys(seed uint64, n int) []uint64 {
	r := rand.New(rand.NewPCG(seed, 0))
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = r.Uint64()
	}
	return keys
}

func family(t testing.TB, c Config) *Family {
	t.Helper()
	f, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func sketchOf(f *Family, keys []uint64) *Sketch {
	s := f.NewSketch()
	s.Add(keys...)
	return s
}

// reference is a sketch by the definitions, with no short cuts: every round runs
// and every empty bin walks to its lender.
type reference struct {
	values  []uint64
	winners []int
}

func newReference(f *Family, keys []uint64) reference {
	k := f.config.K
	r := reference{slices.Repeat([]uint64{NoValue}, k), slices.Repeat([]int{-1}, k)}
	for i, key := range keys {
		offer := func(bin int, v uint64) {
			if v < r.values[bin] {
				r.values[bin], r.winners[bin] = v, i
			}
		}
		h := f.hash.Hash(key)
		offer(int(h%(1<<24)*uint64(k)/(1<<24)), h>>24)
		for round := 1; round < len(f.rounds); round++ {
			offer(throw(h, f.rounds[round], round, k))
		}
		for bin, multiplier := range f.bins {
			offer(bin, lastValue(lastSeed(h)*multiplier))
		}
	}
	if len(keys) > 0 && (f.config.Empty == Rotation || f.config.Empty == Improved) {
		r.borrow(f)
	}
	return r
}

func (r reference) borrow(f *Family) {
	own, k := slices.Clone(r.values), len(r.values)
	for bin := range own {
		step := 1
		if f.borrowsLeft(bin) {
			step = k - 1
		}
		from, distance := bin, 0
		for own[from] == NoValue {
			from, distance = (from+step)%k, distance+1
		}
		if distance > 0 {
			r.values[bin], r.winners[bin] = borrow(own[from], distance), r.winners[from]
		}
	}
}

func (r reference) check(t *testing.T, s *Sketch, keys []uint64) {
	t.Helper()
	var columns []int32
	var winners []int
	for bin, v := range r.values {
		if v != NoValue {
			columns, winners = append(columns, int32(bin*32+int(v%32))), append(winners, r.winners[bin])
		}
	}
	if !slices.Equal(s.AppendBins([]int32{-1}, 5), append([]int32{-1}, columns...)) {
		t.Errorf("%+v, %d keys: wrong columns", s.Config(), len(keys))
	}
	if !slices.Equal(s.AppendBins(nil, 5), columns) {
		t.Errorf("%+v, %d keys: wrong columns at the second reading", s.Config(), len(keys))
	}
	if !slices.Equal(s.Values(), r.values) {
		t.Errorf("%+v, %d keys: wrong values", s.Config(), len(keys))
	}
	if !slices.Equal(s.Winners(nil, keys), winners) {
		t.Errorf("%+v, %d keys: wrong winners", s.Config(), len(keys))
	}
}

// One sketch serves every set, so this also shows that Reset leaves nothing behind.
func TestSketchMatchesItsDefinition(t *testing.T) {
	ks, work := []int{1, 7, 64, 100, 1000, 4099}, 2_000_000
	if testing.Short() {
		ks, work = []int{100}, 200_000
	}
	for _, empty := range treatments {
		for _, k := range ks {
			f := family(t, Config{K: k, Seed: uint64(k), Empty: empty})
			s := f.NewSketch()
			for _, n := range []int{3, 0, work / max(k, 50), 1, 2, 20, 513, 150, 0, 5, 31, 32, 37, 64} {
				keys := randomKeys(uint64(n), n)
				s.Reset()
				s.Add(keys...)
				newReference(f, keys).check(t, s, keys)
			}
		}
	}
}
