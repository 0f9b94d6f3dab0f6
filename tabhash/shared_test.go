package tabhash_test

import (
	"runtime"
	"testing"

	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/iblt"
	"github.com/minfeat/minfeat/oneperm"
	"github.com/minfeat/minfeat/tabhash"
)

func memory() (m runtime.MemStats) {
	runtime.ReadMemStats(&m)
	return m
}

func TestSketchesOfOneSeedShareTheirTables(t *testing.T) {
	const seed, users = 77, 10_000
	ok := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	counter := func() *distinct.HyperLogLog {
		s, err := distinct.NewHyperLogLog(distinct.Config{Precision: 4, Seed: seed})
		ok(err)
		s.Add(1)
		return s
	}
	table := func() *iblt.Table {
		s, err := iblt.New(iblt.Config{Cells: 4, Seed: seed})
		ok(err)
		return s
	}
	family := func(k int) *oneperm.Family {
		f, err := oneperm.New(oneperm.Config{K: k, Seed: seed, Empty: oneperm.Fill})
		ok(err)
		return f
	}
	stored := func(s interface{ MarshalBinary() ([]byte, error) }) []byte {
		data, err := s.MarshalBinary()
		ok(err)
		return data
	}
	counterData, tableData, sketchData := stored(counter()), stored(table()), stored(family(16).NewSketch())
	for name, newUser := range map[string]func(i int) any{
		"HyperLogLog": func(int) any { return counter() },
		"FlajoletMartin": func(int) any {
			s, err := distinct.NewFlajoletMartin(distinct.Config{Precision: 4, Seed: seed})
			ok(err)
			s.Add(1)
			return s
		},
		"stored counter": func(int) any { s := new(distinct.HyperLogLog); ok(s.UnmarshalBinary(counterData)); s.Add(2); return s },
		"table":          func(int) any { return table() },
		"stored table":   func(int) any { s := new(iblt.Table); ok(s.UnmarshalBinary(tableData)); return s },
		"family":         func(i int) any { return family(1 + i%64) },
		"stored sketch":  func(int) any { s := new(oneperm.Sketch); ok(s.UnmarshalBinary(sketchData)); return s },
		"double":         func(int) any { d, err := tabhash.NewDouble(seed, tabhash.Params{}); ok(err); return d },
	} {
		held, before := make([]any, users), memory().TotalAlloc
		for i := range held {
			held[i] = newUser(i)
			// The smallest tables take 32 KiB. The first user may build 4 MiB.
			if i%1000 == 9 && memory().TotalAlloc-before > uint64(5<<20+i*8<<10) {
				t.Fatalf("%s: %d of them allocate %d bytes", name, i+1, memory().TotalAlloc-before)
			}
		}
		runtime.KeepAlive(held)
	}
}

func TestTablesOfUnusedSeedsAreCollected(t *testing.T) {
	runtime.GC()
	before := memory().HeapAlloc
	for seed := range uint64(20) {
		if _, err := oneperm.New(oneperm.Config{K: 8, Seed: 1000 + seed, Empty: oneperm.Zero}); err != nil {
			t.Fatal(err)
		}
	}
	runtime.GC()
	if after := memory().HeapAlloc; after > before+2<<20 {
		t.Errorf("the heap grew from %d to %d bytes", before, after)
	}
}
