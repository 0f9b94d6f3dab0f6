package lsh

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/oneperm"
)

var (
	config = oneperm.Config{K: 128, Empty: oneperm.Fill}
	family = must(oneperm.New(config))
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// scaled shrinks a size under -short.
func scaled(n int) int {
	if testing.Short() {
		return n / 25
	}
	return n
}

func span(from, n int) []uint64 {
	keys := make([]uint64, n)
	for i := range keys {
		keys[i] = uint64(from + i)
	}
	return keys
}

func sketchOf(keys []uint64) *oneperm.Sketch {
	s := family.NewSketch()
	s.Add(keys...)
	return s
}

// corpus is rows of sorted keys. It counts its exact comparisons.
type corpus struct {
	rows        [][]uint64
	comparisons int
}

func (c *corpus) sets() *Sets {
	sets, s := must(NewSets(config)), family.NewSketch()
	for _, keys := range c.rows {
		s.Reset()
		s.Add(keys...)
		if err := sets.Add(s); err != nil {
			panic(err)
		}
	}
	return sets
}

func (c *corpus) exact(a, b int) float64 {
	c.comparisons++
	return Jaccard(c.rows[a], c.rows[b])
}

func (c *corpus) to(keys []uint64) func(int) float64 {
	return func(row int) float64 { return Jaccard(c.rows[row], keys) }
}

func dropped(d Duplicates) (rows []int) {
	for row, m := range d.Originals {
		if m.Row != row {
			rows = append(rows, row)
		}
	}
	return rows
}

// relatives returns rows that are mostly earlier rows with a few keys replaced.
func relatives(n int) *corpus {
	r, c := rand.New(rand.NewPCG(1, 1)), &corpus{}
	for row := range n {
		keys := span(1000*row, r.IntN(60))
		if row > 0 && r.IntN(4) > 0 {
			keys = slices.Clone(c.rows[r.IntN(row)])
			for range r.IntN(1 + len(keys)/4) {
				keys[r.IntN(len(keys))] = r.Uint64()
			}
			slices.Sort(keys)
		}
		c.rows = append(c.rows, keys)
	}
	return c
}

func TestJaccardAndAgreementsMatchPlainVersions(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		var a, b []uint64
		x, y := make([]byte, 2*(1+r.IntN(20))), []byte(nil)
		both, either, same := 0, 0, 0
		for key := range r.Uint64N(16) {
			in := r.IntN(4)
			if in&1 != 0 {
				a = append(a, key<<60)
			}
			if in&2 != 0 {
				b = append(b, key<<60)
			}
			both, either = both+in/3, either+min(in, 1)
		}
		if got, want := Jaccard(a, b), float64(both)/float64(max(either, 1)); got != want {
			t.Fatalf("Jaccard(%x, %x) = %v, want %v", a, b, got, want)
		}
		for range len(x) / 2 {
			code := uint16(1) << r.IntN(32)
			y = append(y, byte(code), byte(code>>8))
			if code == 0 {
				same++
			}
		}
		if got := agreements(x, y); got != same {
			t.Fatalf("agreements(%x, %x) = %d, want %d", x, y, got, same)
		}
	}
}

func TestBandsFitTheSketchAndMeetTheMissRate(t *testing.T) {
	for _, k := range []int{16, 17, 100, 128, 1024} {
		for percent := 1; percent <= 100; percent++ {
			threshold := float64(percent) / 100
			b := Bands(k, threshold)
			if b.Bands < 1 || b.Bands*b.Width > k || b.Bands >= k/4 || k >= 128 && threshold >= 0.2 && b.Miss(threshold) > bandMiss {
				t.Errorf("Bands(%d, %v) = %+v, which misses %v", k, threshold, b, b.Miss(threshold))
			}
		}
	}
}

func TestPairsAtTheThresholdAreFoundAtEverySetSize(t *testing.T) {
	for _, union := range []int{5, 20, 500} {
		c, pairs := &corpus{}, scaled(4000)
		for i := range pairs {
			c.rows = append(c.rows, span(1000*i, union), span(1000*i, union*4/5))
		}
		d := must(c.sets().Duplicates(t.Context(), Options{Threshold: 0.8}, c.exact))
		if missed := pairs - len(dropped(d)); missed < 0 || missed > 2+pairs*2/1000 {
			t.Errorf("sets of %d keys: %d of %d pairs were missed", union, missed, pairs)
		}
	}
}

func TestDuplicatesEqualsAllPairs(t *testing.T) {
	c := relatives(300 + scaled(700))
	sets := c.sets()
	for _, threshold := range []float64{0.3, 0.5, 0.8, 0.95, 1} {
		d := must(sets.Duplicates(t.Context(), Options{Threshold: threshold}, c.exact))
		missed := 0
		for row, m := range d.Originals {
			if m.Row != row {
				if m.Row > row || d.Originals[m.Row].Row != m.Row || m.Similarity != c.exact(row, m.Row) || m.Similarity < threshold {
					t.Fatalf("threshold %v: row %d has the original %+v", threshold, row, m)
				}
				continue
			}
			for earlier := range row {
				if d.Originals[earlier].Row == earlier && c.exact(row, earlier) >= threshold {
					missed++
				}
			}
		}
		if missed > 1 || d.Crowded > 0 {
			t.Errorf("threshold %v: %d similar pairs were kept, and %d rows were crowded", threshold, missed, d.Crowded)
		}
		if one := must(sets.Duplicates(t.Context(), Options{Threshold: threshold, Threads: 1}, c.exact)); !reflect.DeepEqual(one, d) {
			t.Errorf("threshold %v: one thread gives another result", threshold)
		}
	}
}

func TestSearchEqualsAllPairs(t *testing.T) {
	c := relatives(200 + scaled(600))
	ix := must(c.sets().Index(t.Context(), Options{Threshold: 0.7}))
	pairs, missed := 0, 0
	for _, keys := range c.rows {
		var want []Match
		for row := range c.rows {
			if j := Jaccard(keys, c.rows[row]); j >= 0.7 {
				want = append(want, Match{row, j})
			}
		}
		sortMatches(want)
		got := must(ix.Search(sketchOf(keys), 0, c.to(keys))).Matches
		pairs, missed = pairs+len(want), missed+len(want)-len(got)
		if want = slices.DeleteFunc(want, func(m Match) bool { return !slices.Contains(got, m) }); !slices.Equal(got, want) {
			t.Fatalf("Search = %v, want %v", got, want)
		}
		if first := must(ix.Search(sketchOf(keys), 1, nil)).Matches; len(first) != min(len(keys), 1) || len(first) == 1 && first[0].Similarity != 1 {
			t.Fatalf("the first match of a row in the index is %v", first)
		}
	}
	if missed > 2+pairs/500 {
		t.Errorf("%d of %d pairs were missed", missed, pairs)
	}
}

func TestNearestLooksBelowTheThreshold(t *testing.T) {
	c := relatives(500)
	c.rows = append(c.rows, span(1e9+40, 100), span(1e9+5, 100), span(1e9+20, 100)) // 0.43, 0.90, 0.67
	ix := must(c.sets().Index(t.Context(), Options{Threshold: 0.8}))
	query := span(1e9, 100)
	got := must(ix.Nearest(sketchOf(query), 3))
	if len(got) != 3 {
		t.Fatalf("Nearest = %v", got)
	}
	for i, row := range []int{501, 502, 500} {
		if got[i].Row != row || math.Abs(got[i].Similarity-Jaccard(query, c.rows[row])) > 0.12 {
			t.Errorf("neighbour %d is %+v, want row %d", i, got[i], row)
		}
	}
}

// Work is counted in comparisons, so the test does not depend on the clock.
func TestLargeClustersTakeLinearTime(t *testing.T) {
	n := scaled(100_000)
	for name, row := range map[string]func(i int) []uint64{
		"identical":      func(int) []uint64 { return span(0, 10) },
		"near-identical": func(i int) []uint64 { return append(span(0, 20), uint64(100+i)) },
	} {
		c := &corpus{}
		for i := range n {
			c.rows = append(c.rows, row(i))
		}
		d := must(c.sets().Duplicates(t.Context(), Options{Threshold: 0.8}, c.exact))
		outside := slices.IndexFunc(d.Originals, func(m Match) bool { return m.Row != 0 })
		if outside >= 0 || c.comparisons > n || d.Crowded > 0 {
			t.Errorf("%s rows: %d comparisons, %d crowded, first row outside the cluster %d", name, c.comparisons, d.Crowded, outside)
		}
	}
}

func TestTemplateRowsAreBoundedAndTheirCopiesFound(t *testing.T) {
	n, c := 200+scaled(5000), &corpus{}
	for i := range n { // all at 0.67 from each other
		c.rows = append(c.rows, append(span(0, 16), span(100+10*i, 4)...))
	}
	for i := range 100 { // copies, and near copies at 0.95
		c.rows = append(c.rows, c.rows[i][:20-i%2])
	}
	sets, o := c.sets(), Options{Threshold: 0.8, MaxBucket: 4}
	d := must(sets.Duplicates(t.Context(), o, c.exact))
	if got := dropped(d); len(got) < 99 || got[0] < n || d.Crowded == 0 || c.comparisons > len(c.rows)*4*Bands(128, 0.8).Bands {
		t.Errorf("%d rows dropped, %d crowded, %d comparisons", len(got), d.Crowded, c.comparisons)
	}
	query := append(span(0, 16), span(1e9, 4)...)
	if found := must(must(sets.Index(t.Context(), o)).Search(sketchOf(query), 0, c.to(query))); !found.Crowded || found.Matches != nil {
		t.Errorf("Search = %+v", found)
	}
}

func TestThresholdsAreStrict(t *testing.T) {
	c := &corpus{rows: [][]uint64{span(0, 20_000), span(0, 19_999), span(0, 20_000), nil, nil}}
	sets := c.sets()
	if got := dropped(must(sets.Duplicates(t.Context(), Options{Threshold: 1}, c.exact))); !slices.Equal(got, []int{2}) {
		t.Errorf("threshold 1 drops %v, want only the copy", got)
	}
	if _, err := sets.Duplicates(t.Context(), Options{Threshold: 1}, nil); err == nil {
		t.Error("threshold 1 was left to the sketches")
	}
	if got := dropped(must(sets.Duplicates(t.Context(), Options{Threshold: 0.9}, nil))); !slices.Equal(got, []int{1, 2}) {
		t.Errorf("the sketches alone drop %v; empty rows must stay", got)
	}

	c = &corpus{}
	for i := range scaled(1000) {
		c.rows = append(c.rows, span(1000*i, 70), span(1000*i+30, 70))
	}
	if got := dropped(must(c.sets().Duplicates(t.Context(), Options{Threshold: 0.5}, c.exact))); got != nil {
		t.Errorf("pairs at 0.4 were reported at threshold 0.5: %v", got)
	}
}

func TestAppendEqualsAdd(t *testing.T) {
	c := relatives(700)
	joined := must(NewSets(config))
	for part := range slices.Chunk(c.rows, 300) {
		if err := joined.Append((&corpus{rows: part}).sets()); err != nil {
			t.Fatal(err)
		}
	}
	if whole := c.sets(); len(whole.empty) == 0 || !reflect.DeepEqual(joined, whole) {
		t.Error("the appended parts are not the whole")
	}
}

func TestIndexStaysWithinHalfAgainTheSketches(t *testing.T) {
	heap := func() int {
		var stats runtime.MemStats
		runtime.GC()
		runtime.ReadMemStats(&stats)
		return int(stats.HeapAlloc)
	}
	if testing.Short() {
		t.Skip("needs many rows to rise above the noise")
	}
	c := &corpus{}
	for i := range 1 << 15 {
		c.rows = append(c.rows, span(10*i, 5))
	}
	before := heap()
	ix := must(c.sets().Index(t.Context(), Options{Threshold: 0.1})) // the most bands
	if ratio := float64(heap()-before) / float64(len(c.rows)*codeSize*config.K); ratio < 1 || ratio > 1.5 {
		t.Errorf("the index takes %.3f times the sketches' bytes", ratio)
	}
	runtime.KeepAlive(ix)
	runtime.KeepAlive(c)
}

func TestRefusals(t *testing.T) {
	sets := (&corpus{rows: [][]uint64{{1}}}).sets()
	ix := must(sets.Index(t.Context(), Options{Threshold: 0.5}))
	other := config
	other.Seed = 1
	foreign := must(oneperm.New(other)).NewSketch()
	second := func(_ any, err error) error { return err }
	for i, c := range []struct {
		want string
		err  error
	}{
		{"seed", sets.Add(foreign)},
		{"seed", sets.Append(must(NewSets(other)))},
		{"seed", second(ix.Search(foreign, 0, nil))},
		{"seed", second(ix.Nearest(foreign, 1))},
		{"fill", second(NewSets(oneperm.Config{K: 128, Empty: oneperm.Zero}))},
		{"16 bins", second(NewSets(oneperm.Config{K: 8, Empty: oneperm.Fill}))},
		{"threshold", second(sets.Index(t.Context(), Options{}))},
		{"threshold", second(sets.Duplicates(t.Context(), Options{Threshold: math.NaN()}, nil))},
	} {
		if c.err == nil || !strings.Contains(c.err.Error(), c.want) {
			t.Errorf("case %d: error %v does not mention %q", i, c.err, c.want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := sets.Duplicates(ctx, Options{Threshold: 0.5}, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
