package iblt

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func trials(n int) int {
	if testing.Short() {
		return n / 20
	}
	return n
}

// entriesOf is the plain version of a table: a map.
func entriesOf(counts map[uint64]int64) []Entry {
	var entries []Entry
	for key, count := range counts {
		if count != 0 {
			entries = append(entries, Entry{key, count})
		}
	}
	slices.SortFunc(entries, func(a, b Entry) int { return cmp.Compare(a.Key, b.Key) })
	return entries
}

func TestListIsRightOrRefusedAtEveryLoad(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	listed, refused := 0, 0
	for seed := range uint64(trials(2000)) {
		table, counts := must(New(Config{Cells: 1 + r.IntN(100), Seed: seed})), map[uint64]int64{}
		for range r.IntN(100) {
			// Keys that are close together make the mean of a cell's keys a likely key.
			key := []uint64{r.Uint64N(40), math.MaxUint64 - r.Uint64N(40), r.Uint64()}[r.IntN(3)]
			count := []int64{1, -1, 2, -2, 1 << 16, -100_001, 1 << 33}[r.IntN(7)]
			table.Add(key, count)
			counts[key] += count
		}
		got, err := table.List()
		if _, overloaded := errors.AsType[*OverloadError](err); overloaded && got == nil {
			refused++
			continue
		}
		if listed++; err != nil || !slices.Equal(got, entriesOf(counts)) {
			t.Fatalf("seed %d: List = %v, %v; want %v", seed, got, err, entriesOf(counts))
		}
	}
	if min(listed, refused) < trials(2000)/5 {
		t.Errorf("%d tables were listed and %d refused; both should be common", listed, refused)
	}
}

func TestCellsForKeepsItsPromise(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	failures, runs := 0, 0
	for _, n := range []int{0, 1, 2, 5, 20, 100, 400, 2000} {
		for seed := range uint64(trials(500)) {
			table := must(New(Config{Cells: CellsFor(n), Seed: seed}))
			for range n {
				table.Add(r.Uint64(), 1)
			}
			if entries, _ := table.List(); len(entries) != n {
				failures++
			}
			runs++
		}
	}
	if failures > 1+runs/1000 {
		t.Errorf("%d of %d tables failed", failures, runs)
	}
}

// Random 4-uniform hypergraphs peel up to 0.772 edges a vertex.
func TestConsecutiveKeysPeelUpToTheRandomThreshold(t *testing.T) {
	for load, peels := range map[float64]bool{0.75: true, 0.79: false} {
		table := must(New(Config{Cells: 40_000}))
		for key := range uint64(load * 40_000) {
			table.Add(key, 1)
		}
		if _, err := table.List(); (err == nil) != peels {
			t.Errorf("load %v: %v", load, err)
		}
	}
}

func TestOverloadSuggestsASizeThatWorks(t *testing.T) {
	for _, n := range []int{90, 1000, 10_000} {
		for seed := range uint64(trials(60)) {
			fill := func(cells int) *Table {
				table := must(New(Config{Cells: cells, Seed: seed}))
				table.Add(1<<40, 100_000) // repeats must not inflate the estimate
				for key := range n - 1 {
					table.Add(uint64(key), int64(key%2*2-1))
				}
				return table
			}
			_, err := fill(100).List()
			overload, ok := errors.AsType[*OverloadError](err)
			if !ok || overload.Keys < n*6/10 || overload.Keys > n*16/10 {
				t.Fatalf("%d keys, seed %d: %v", n, seed, err)
			}
			if entries, err := fill(CellsFor(overload.Try)).List(); len(entries) != n {
				t.Errorf("%d keys, seed %d: after %q: %v", n, seed, overload, err)
			}
		}
	}
}

func TestMergeAndSubtract(t *testing.T) {
	c := Config{Cells: CellsFor(10), Seed: 3}
	whole, low, high := must(New(c)), must(New(c)), must(New(c))
	for key := range uint64(20_000) {
		whole.Add(key, 1)
		[]*Table{low, high}[key/10_000].Add(key, 1)
	}
	if err := low.Merge(high); err != nil || !bytes.Equal(must(low.MarshalBinary()), must(whole.MarshalBinary())) {
		t.Errorf("the merged halves are not the whole: %v", err)
	}
	own := func(key uint64) [2]uint64 { return [2]uint64{key, key} }
	for setting, other := range map[string]Config{"seed": {c.Cells, 4, nil}, "cells": {8, 3, nil}, "hash": {c.Cells, 3, own}} {
		if err := whole.Subtract(must(New(other))); err == nil || !strings.Contains(err.Error(), setting) {
			t.Errorf("subtracting a table with other %s: %v", setting, err)
		}
	}
	low.Add(7, 2)
	if err := whole.Subtract(low); err != nil || !slices.Equal(must(whole.List()), []Entry{{7, -2}}) || math.Round(whole.gauge.estimate()) != 1 {
		t.Errorf("the difference is %v, %v", must(whole.List()), err)
	}
}

func TestOwnHashPicksTheCells(t *testing.T) {
	table := must(New(Config{Cells: 1000, Hash: func(uint64) [2]uint64 { return [2]uint64{} }}))
	table.Add(1, 1)
	table.Add(2, 1)
	if _, err := table.List(); err == nil {
		t.Error("two keys in the same cells were listed")
	}
	if _, err := table.MarshalBinary(); err == nil {
		t.Error("the table was serialised without its hash function")
	}
}

// FuzzUnmarshal seals each input, since the checksum would stop it otherwise.
func FuzzUnmarshal(f *testing.F) {
	table := must(New(Config{Cells: 8}))
	table.Add(5, -300)
	body := must(format.Open(must(table.MarshalBinary())))
	f.Add(body)
	f.Add(body[:len(body)-1])
	f.Add(append(bytes.Clone(body), 0))
	f.Add([]byte("seedseed\xfc\xff\xff\x03\x00\x00"))
	table.cells[table.places(5)[0]] = cell{} // would peel back and forth for ever
	f.Add(must(format.Open(must(table.MarshalBinary()))))
	f.Fuzz(func(t *testing.T, body []byte) {
		var table, again Table
		if table.UnmarshalBinary(format.Seal(body)) != nil {
			return
		}
		if err := again.UnmarshalBinary(must(table.MarshalBinary())); err != nil || !slices.Equal(again.cells, table.cells) || again.gauge != table.gauge {
			t.Fatalf("the table changed in a round trip: %v", err)
		}
		entries, err := table.List()
		for _, e := range entries {
			table.Add(e.Key, -e.Count)
		}
		if err == nil && !slices.Equal(table.cells, make([]cell, len(table.cells))) {
			t.Error("the list does not account for the table")
		}
	})
}

// Every version must list this table of the keys i·2^48 for i from 0 to 999,
// with key 7 added three times and key 8 taken out once.
func TestStoredTable(t *testing.T) {
	var table Table
	if err := table.UnmarshalBinary(must(os.ReadFile("testdata/v1.ibf"))); err != nil {
		t.Fatal(err)
	}
	for i := range uint64(1000) {
		table.Add(i<<48, -1)
	}
	if got, err := table.List(); !slices.Equal(got, []Entry{{7, 3}, {8, -1}}) || math.Round(table.gauge.estimate()) != 2 {
		t.Errorf("List = %v, %v", got, err)
	}
}
