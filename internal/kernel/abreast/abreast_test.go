package abreast

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/oneperm"
)

func TestColumnsAreThoseOfASketch(t *testing.T) {
	defer func(had bool) { hasVectors = had }(hasVectors)
	random := rand.New(rand.NewPCG(1, 2))
	for _, hasVectors = range []bool{hasVectors, false} {
		for _, c := range []struct{ slots, k, b, mostTies int }{
			{1, 1, 1, 0}, {2, 2, 16, 0}, {3, 7, 3, 0}, {8, 50, 8, 0}, {44, 16384, 9, 2}, {65, 1000, 8, 2}, {300, 4096, 8, 6}, {40, 64, 16, 20}, {400, 1 << 15, 16, MaxRows},
		} {
			family, err := oneperm.New(oneperm.Config{K: c.k, Empty: oneperm.Zero})
			if err != nil {
				t.Fatal(err)
			}
			rows, sketch := newRows(c.slots, c.k, c.b), family.NewSketch()
			for _, count := range []int{MaxRows, 3, 77} {
				hashes := fillAtRandom(rows, count, random)
				rows.Sort(count)
				ties := 0
				for row := range count {
					sketch.Reset()
					sketch.AddHashes(hashes[row]...)
					want := sketch.AppendBins([]int32{-1}, c.b)
					got, ok := rows.AppendColumns([]int32{-1}, row)
					if !ok {
						ties++
						want = want[:1]
					}
					if !slices.Equal(got, want) {
						t.Fatalf("%+v, vectors %v, row %d: %v, want %v", c, hasVectors, row, got, want)
					}
				}
				if ties > c.mostTies {
					t.Errorf("%+v: gave up on %d rows of %d", c, ties, count)
				}
			}
		}
	}
}

// fillAtRandom returns the hashes of each row. Some rows have few, and some have one twice.
func fillAtRandom(rows *Rows, count int, random *rand.Rand) [][]uint64 {
	hashes := make([][]uint64, count)
	for slot := range rows.slots {
		items := make([]uint64, count)
		for row := range items {
			items[row] = None
			if random.IntN(5) < row%6 {
				continue
			}
			hash := random.Uint64()
			if len(hashes[row]) > 0 && random.IntN(100) == 0 {
				hash = hashes[row][0]
			}
			hashes[row] = append(hashes[row], hash)
			items[row] = hash
			rows.Items(items[row : row+1])
		}
		rows.SetSlot(slot, items)
	}
	return hashes
}

func TestBinsMatchTheGoTwin(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for n := range 70 {
		edges := []float64{-1, 0, 0.5, 2, 3}[:n%6]
		numbers, got, want := make([]float64, n), make([]uint64, n), make([]uint64, n)
		for i := range numbers {
			numbers[i] = []float64{math.NaN(), math.Inf(1), math.Copysign(0, -1), 2, 2 * random.NormFloat64()}[random.IntN(5)]
		}
		Bins(got, numbers, edges)
		binsGo(want, numbers, edges)
		if !slices.Equal(got, want) {
			t.Fatalf("%v have the bins %v among %v, want %v", numbers, got, edges, want)
		}
	}
}
