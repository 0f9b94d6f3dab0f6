package oneperm

import (
	"bytes"
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/tabhash"
)

func marshal(t testing.TB, s *Sketch) []byte {
	t.Helper()
	data, err := s.MarshalBinary()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// piecemeal feeds keys in random pieces by every route, with reads in between.
func piecemeal(t *testing.T, r *rand.Rand, f *Family, keys []uint64) *Sketch {
	s := f.NewSketch()
	for len(keys) > 0 {
		n := 1 + r.IntN(len(keys))/(1+r.IntN(8))
		piece := keys[:n]
		keys = keys[n:]
		var err error
		switch r.IntN(4) {
		case 0:
			err = s.Merge(sketchOf(f, piece))
		case 1:
			err = s.UnmarshalBinary(marshal(t, s))
			s.Add(piece...)
		case 2:
			f.hash.HashBatch(piece, piece)
			s.AddHashes(piece...)
		default:
			s.Add(piece...)
			s.AppendBins(nil, 1)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func TestOrderRepeatsAndMergingChangeNothing(t *testing.T) {
	r, ks := rand.New(rand.NewPCG(1, 2)), []int{200, 5, 2048}
	if testing.Short() {
		ks = ks[:1]
	}
	for _, empty := range treatments {
		for _, k := range ks {
			f := family(t, Config{K: k, Empty: empty})
			for _, n := range []int{1, 9, 300, 4000} {
				keys := randomKeys(r.Uint64(), n)
				repeated := slices.Repeat(keys, 1+r.IntN(12000/n))
				r.Shuffle(len(repeated), func(i, j int) { repeated[i], repeated[j] = repeated[j], repeated[i] })
				want := sketchOf(f, keys)
				for _, got := range []*Sketch{sketchOf(f, repeated), piecemeal(t, r, f, repeated)} {
					if !slices.Equal(got.AppendBins(nil, 16), want.AppendBins(nil, 16)) || !bytes.Equal(marshal(t, got), marshal(t, want)) {
						t.Errorf("%s, k=%d, %d keys: the sketches differ", empty, k, n)
					}
				}
			}
		}
	}
}

func TestGoroutinesShareAFamily(t *testing.T) {
	f, keys := family(t, Config{K: 16, Empty: Fill}), randomKeys(1, 40000)
	parts := make([]*Sketch, 4)
	var wg sync.WaitGroup
	for i := range parts {
		wg.Go(func() { parts[i] = sketchOf(f, keys[i*10000:][:10000]) })
	}
	wg.Wait()
	for _, part := range parts {
		if err := parts[0].Merge(part); err != nil {
			t.Fatal(err)
		}
	}
	newReference(f, keys).check(t, parts[0], keys)
	if parts[1].limit > math.MaxUint64/32 {
		t.Errorf("the limit is %#x: early rejection did not start", parts[1].limit)
	}
}

func TestTreatmentsAgreeOnceEveryBinHasAKey(t *testing.T) {
	keys := randomKeys(1, 2000)
	want := sketchOf(family(t, Config{K: 50, Empty: Zero}), keys).Values()
	for _, empty := range treatments[1:] {
		if !slices.Equal(sketchOf(family(t, Config{K: 50, Empty: empty}), keys).Values(), want) {
			t.Errorf("%s differs from zero", empty)
		}
	}
}

func TestEmptySetIsSimilarToNothing(t *testing.T) {
	for _, empty := range treatments {
		f := family(t, Config{K: 64, Empty: empty})
		none, some := f.NewSketch(), sketchOf(f, []uint64{0})
		for _, pair := range [][2]*Sketch{{none, none}, {none, some}, {some, none}} {
			e, err := pair[0].Similarity(pair[1])
			if low, high := e.Interval(0.95); err != nil || e != (Estimate{}) || low != 0 || high != 0 {
				t.Errorf("%s: got %+v in [%v, %v], %v", empty, e, low, high, err)
			}
		}
		if e, _ := some.Similarity(some); e.Jaccard != 1 {
			t.Errorf("%s: a set's similarity to itself is %v", empty, e.Jaccard)
		}
	}
}

// Time is for benchmarks. This counts the steps that it follows.
func TestFillTakesNearKLogKStepsOnTinySets(t *testing.T) {
	const k = 4096
	f := family(t, Config{K: k, Empty: Fill})
	for _, n := range []int{1, 3, 30, 64, 200, 1000} {
		s := sketchOf(f, slices.Repeat(randomKeys(2, n), 100_000/n))
		if held := len(s.filler.pending); held > enoughThrows(k) {
			t.Errorf("%d keys, repeated: %d are held", n, held)
		}
		rounds, lastBins := 0, 0
		for _, v := range s.Values() {
			switch {
			case v == NoValue:
				t.Fatalf("%d keys: a bin is empty", n)
			case v >= lastRound:
				rounds, lastBins = len(f.rounds), lastBins+1
			default:
				rounds = max(rounds, 1+int(v>>valueBits))
			}
		}
		if steps := n * (rounds + lastBins); steps > 3*k*12 {
			t.Errorf("%d keys: %d steps, more than 3·k·log k", n, steps)
		}
		if len(s.filler.seeds) > n {
			t.Errorf("%d keys: %d went into the last round, so repeats were kept", n, len(s.filler.seeds))
		}
	}
}

func TestWinnerThatIsNotAmongTheKeys(t *testing.T) {
	for _, empty := range treatments {
		s := sketchOf(family(t, Config{K: 200, Empty: empty}), []uint64{7, 8})
		winners := s.Winners(nil, []uint64{9, 8, 8})
		slices.Sort(winners)
		if got := slices.Compact(winners); !slices.Equal(got, []int{-1, 1}) {
			t.Errorf("%s: the winners are %v, want -1 and 1", empty, got)
		}
	}
}

func TestOtherSettingsAreRefusedByName(t *testing.T) {
	f := family(t, Config{K: 8, Empty: Zero})
	for text, c := range map[string]Config{
		"k (8 and 9)":           {K: 9, Empty: Zero},
		"seed (0 and 5)":        {K: 8, Seed: 5, Empty: Zero},
		"empty (zero and fill)": {K: 8, Empty: Fill},
		"differ in hash":        {K: 8, Empty: Zero, Hash: tabhash.Params{D: 5}},
	} {
		g := family(t, c)
		_, sketch := f.NewSketch().Similarity(g.NewSketch())
		_, minwise := f.NewMinwise().Similarity(g.NewMinwise())
		_, bottom := f.NewBottomK().Similarity(g.NewBottomK())
		stored := f.NewSketch().UnmarshalBinary(marshal(t, g.NewSketch()))
		for _, err := range []error{sketch, minwise, bottom, stored, f.NewSketch().Merge(g.NewSketch())} {
			filetest.WantError(t, err, text)
		}
	}
	if err := f.Config().Match(Config{K: 8, Empty: Zero, Hash: tabhash.Params{D: 4}}); err != nil {
		t.Errorf("a default that is spelt out: %v", err)
	}
}

func TestBadConfigs(t *testing.T) {
	for text, c := range map[string]Config{
		"k is 0":       {Empty: Zero},
		"k is 1048577": {K: MaxK + 1, Empty: Zero},
		`bins "dense"`: {K: 1, Empty: "dense"},
		"9 derived":    {K: 1, Empty: Zero, Hash: tabhash.Params{D: 9}},
	} {
		_, err := New(c)
		filetest.WantError(t, err, text)
	}
}

func TestEachIsResetAndAdd(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 4))
	ends := []int{0}
	for range 300 {
		ends = append(ends, ends[len(ends)-1]+r.IntN(1<<r.IntN(11)))
	}
	keys := randomKeys(1, ends[len(ends)-1])
	for _, empty := range treatments {
		f := family(t, Config{K: 100, Empty: empty})
		s, calls := f.NewSketch(), 0
		s.Each(keys, ends[1:], func(set int) {
			want := sketchOf(f, keys[ends[calls]:ends[calls+1]])
			if want.Values(); set != calls || !slices.Equal(s.AppendBins(nil, 16), want.AppendBins(nil, 16)) {
				t.Errorf("%s: set %d is wrong", empty, calls)
			}
			calls++
		})
		if calls != len(ends)-1 {
			t.Errorf("%s: %d calls for %d sets", empty, calls, len(ends)-1)
		}
	}
}

// The numbers of rounds run out after some millions of sets.
func TestFewKeysStartTheirRoundsAnew(t *testing.T) {
	f := family(t, Config{K: 200, Empty: Fill})
	s := f.NewSketch()
	for i := range uint64(8) {
		keys := randomKeys(i, 20)
		s.Reset()
		s.Add(keys...)
		newReference(f, keys).check(t, s, keys)
		s.few.first = min(s.few.first, 2*len(f.rounds))
	}
}
