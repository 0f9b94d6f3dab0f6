package distinct

import (
	"bytes"
	"encoding"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/sealed"
)

// sketch is what both kinds of sketch offer.
type sketch[S any] interface {
	*S
	encoding.BinaryMarshaler
	encoding.BinaryUnmarshaler
	Add(...uint64)
	AddHashes(...uint64)
	Merge(*S) error
	Config() Config
	Estimate() float64
	StandardError() float64
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func consecutive(from, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = uint64(from + i)
	}
	return keys
}

// simulate feeds a sketch the hash values that matter out of a Poisson number,
// of mean n, of truly random ones. That reaches counts that no test could add.
func simulate(r *rand.Rand, precision int, n float64, add func(...uint64)) {
	for bin := range uint64(1) << precision {
		for rank := 1; rank <= 64-precision; rank++ {
			mean := math.Ldexp(n, -precision-rank)
			if mean < 1e-7 {
				break
			}
			if r.ExpFloat64() < mean {
				add(bin<<(64-precision) | 1<<(64-precision-rank))
			}
		}
	}
}

func TestAccuracy(t *testing.T) {
	t.Run("HyperLogLog", func(t *testing.T) { testAccuracy(t, NewHyperLogLog, 0) })
	t.Run("FlajoletMartin", func(t *testing.T) { testAccuracy(t, NewFlajoletMartin, 1) })
}

// testAccuracy walks through all ranges, the one around 2.5k included, where
// the classic HyperLogLog estimator has a bias of over 2%. The variance of the
// estimate of n may exceed that of large counts by smallVariance·n.
func testAccuracy[S any, P sketch[S]](t *testing.T, create func(Config) (P, error), smallVariance float64) {
	const precision = 8
	trials := 1000
	if testing.Short() {
		trials = 30
	}
	r := rand.New(rand.NewPCG(1, 2))
	for _, n := range []float64{1, 3, 10, 100, 300, 500, 640, 800, 1300, 3000, 1e5, 1e7, 5e9, 1e12} {
		var sum, squares, limit float64
		for range trials {
			s := must(create(Config{Precision: precision}))
			if n > 1e4 {
				simulate(r, precision, n, s.AddHashes)
			}
			for i := 0.0; n <= 1e4 && i < n; i++ {
				s.AddHashes(r.Uint64())
			}
			e := s.Estimate()/n - 1
			sum, squares = sum+e, squares+e*e
			limit = math.Sqrt(s.StandardError()*s.StandardError() + smallVariance/n)
		}
		noise := 3.5 / math.Sqrt(float64(trials))
		bias, rmse := sum/float64(trials), math.Sqrt(squares/float64(trials))
		if math.Abs(bias) > noise*limit+0.003 || rmse > limit*(1+noise) || n > 1e4 && rmse < limit*(1-noise) {
			t.Errorf("%g keys: bias %.4f and RMSE %.4f, where theory gives 0 and %.4f", n, bias, rmse, limit)
		}
	}
}

func TestFlajoletMartinAgreesWithTheClassicFormula(t *testing.T) {
	s := must(NewFlajoletMartin(Config{Precision: 6}))
	s.Add(consecutive(0, 100_000)...)
	runs := 0
	for _, seen := range s.seen {
		runs += bits.TrailingZeros64(^seen)
	}
	if got, want := s.Estimate(), 64*math.Exp2(float64(runs)/64)/0.77351; math.Abs(got/want-1) > 1e-4 {
		t.Errorf("Estimate = %v, want %v", got, want)
	}
}

func TestSaturatedSketchStaysFinite(t *testing.T) {
	s := must(NewHyperLogLog(Config{Precision: 4}))
	last := 0.0
	for bin := range uint64(16) {
		s.AddHashes(bin << 60)
		if got := s.Estimate(); !(got > last) || math.IsInf(got, 0) {
			t.Fatalf("%d full bins give %v after %v", bin+1, got, last)
		}
		last = s.Estimate()
	}
}

func TestMerge(t *testing.T) {
	t.Run("HyperLogLog", func(t *testing.T) { testMerge(t, NewHyperLogLog) })
	t.Run("FlajoletMartin", func(t *testing.T) { testMerge(t, NewFlajoletMartin) })
}

func testMerge[S any, P sketch[S]](t *testing.T, create func(Config) (P, error)) {
	c := Config{Precision: 10, Seed: 5}
	keys := consecutive(0, 50_000)
	whole, a, b := must(create(c)), must(create(c)), must(create(c))
	if whole.Estimate() != 0 {
		t.Errorf("no keys give %v", whole.Estimate())
	}
	whole.Add(keys...)
	if e := whole.Estimate()/50_000 - 1; math.Abs(e) > 4*whole.StandardError() {
		t.Errorf("consecutive keys are off by %v", e)
	}
	slices.Reverse(keys)
	a.Add(keys[:30_000]...)
	for _, key := range keys[20_000:] {
		b.Add(key, key)
	}
	if err := a.Merge(b); err != nil {
		t.Fatal(err)
	}
	for setting, other := range map[string]Config{"seed": {10, 6}, "precision": {11, 5}} {
		s := must(create(other))
		s.Add(consecutive(1e6, 1000)...)
		if err := a.Merge(s); err == nil || !strings.Contains(err.Error(), setting) {
			t.Errorf("merging another %s: %v", setting, err)
		}
	}
	if !bytes.Equal(must(a.MarshalBinary()), must(whole.MarshalBinary())) {
		t.Error("order, repeats or merging changed the sketch")
	}
	for _, precision := range []int{-1, 3, 21} {
		if _, err := create(Config{Precision: precision}); err == nil {
			t.Errorf("precision %d was accepted", precision)
		}
	}
}

func TestAddDoesNotAllocate(t *testing.T) {
	s, keys := must(NewHyperLogLog(Config{})), consecutive(0, 3000)
	if n := testing.AllocsPerRun(5, func() { s.Add(keys...) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}

func FuzzHyperLogLog(f *testing.F) { fuzzUnmarshal(f, NewHyperLogLog, hyperLogLogFormat) }

func FuzzFlajoletMartin(f *testing.F) { fuzzUnmarshal(f, NewFlajoletMartin, flajoletMartinFormat) }

// fuzzUnmarshal seals each input, since the checksum would stop it otherwise.
func fuzzUnmarshal[S any, P sketch[S]](f *testing.F, create func(Config) (P, error), format sealed.Format) {
	s := must(create(Config{Precision: 4, Seed: 9}))
	s.Add(consecutive(0, 100)...)
	body := must(format.Open(must(s.MarshalBinary())))
	f.Add(body)
	f.Add(body[:len(body)-1])
	f.Add(body[:3])
	f.Add(append(bytes.Clone(body[:len(body)-1]), 255))
	f.Add(append([]byte{200}, body[1:]...))
	f.Fuzz(func(t *testing.T, body []byte) {
		data, s := format.Seal(body), P(new(S))
		if s.UnmarshalBinary(data) != nil {
			return
		}
		if !bytes.Equal(must(s.MarshalBinary()), data) {
			t.Error("the sketch changed in a round trip")
		}
		if n := s.Estimate(); !(n >= 0 && n <= math.MaxUint64) {
			t.Errorf("Estimate = %v", n)
		}
	})
}

func BenchmarkHyperLogLogAdd(b *testing.B) {
	s, keys := must(NewHyperLogLog(Config{})), consecutive(0, 1<<16)
	for b.Loop() {
		s.Add(keys...)
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(keys)), "ns/key")
}

func TestStoredSketches(t *testing.T) {
	testStored(t, NewHyperLogLog, "testdata/v1.hll", 9070)
	testStored(t, NewFlajoletMartin, "testdata/v1.fms", 10448)
}

// testStored holds every version to a file of the keys 0 to 9999. The sketch must
// also be the one that is made today, or merging the two would count keys twice.
func testStored[S any, P sketch[S]](t *testing.T, create func(Config) (P, error), path string, estimate float64) {
	data, stored := must(os.ReadFile(path)), P(new(S))
	if err := stored.UnmarshalBinary(data); err != nil || math.Round(stored.Estimate()) != estimate {
		t.Fatalf("%s: estimate %v, error %v", path, stored.Estimate(), err)
	}
	fresh := must(create(stored.Config()))
	if fresh.Add(consecutive(0, 10_000)...); !bytes.Equal(must(fresh.MarshalBinary()), data) {
		t.Errorf("%s: the same keys now give another sketch", path)
	}
}

// No theorem covers so many keys in so many bins, so the guide leans on this test.
func TestLargeCountsOfConsecutiveKeysAtTheDefaultPrecision(t *testing.T) {
	const seeds = 40
	keys := make([]uint64, 200_000)
	for i := range keys {
		keys[i] = uint64(i)
	}
	var sum, squares float64
	for seed := range uint64(seeds) {
		s := must(NewHyperLogLog(Config{Seed: seed}))
		s.Add(keys...)
		e := (s.Estimate()/float64(len(keys)) - 1) / s.StandardError()
		sum, squares = sum+e, squares+e*e
	}
	if bias, rmse := sum/seeds, math.Sqrt(squares/seeds); math.Abs(bias) > 0.5 || rmse > 1.3 {
		t.Errorf("bias %.2f and RMSE %.2f standard errors; want 0 and 1", bias, rmse)
	}
}

func TestSiftingKeepsEveryHighestRank(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 8))
	for _, precision := range []int{4, 9} {
		s, want := must(NewHyperLogLog(Config{Precision: precision})), make([]uint8, 1<<precision)
		for range 300 {
			hashes := make([]uint64, r.IntN(700))
			for i := range hashes {
				hashes[i] = r.Uint64()
				bin, rank := s.config.split(hashes[i])
				want[bin] = max(want[bin], rank)
			}
			if s.AddHashes(hashes...); !slices.Equal(s.ranks, want) {
				t.Fatalf("precision %d, floor %d: the ranks are %v, want %v", precision, s.floor, s.ranks, want)
			}
		}
		if s.floor == 0 {
			t.Errorf("precision %d: sifting never began", precision)
		}
	}
}
