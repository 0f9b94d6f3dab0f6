package histogram

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestGainsAreThoseOfCuttingTheRows(t *testing.T) {
	const shrinkage, rowCount = 2, 300
	rng := rand.New(rand.NewPCG(1, 2))
	for bins := 1; bins <= MaxBins; bins++ {
		cellCount, width := 1+rng.IntN(9), Width(bins)
		var binOf [Levels]uint8
		for level := range binOf {
			binOf[level] = uint8(level * bins / Levels)
		}
		var rows []Moments
		var cells, levels []uint16
		for range rowCount {
			g := float32(rng.NormFloat64())
			rows = append(rows, Moments{G: g, H: rng.Float32(), Q: g * g})
			cells = append(cells, uint16(rng.IntN(cellCount)))
			levels = append(levels, uint16(rng.IntN(Levels)))
		}
		got := Gains(make([]Moments, cellCount*width), width, rows, cells, levels, &binOf, shrinkage)

		var twin [MaxBins]float32
		table := make([]Moments, cellCount*width)
		fillGo(table, width, rows, cells, levels, &binOf)
		addGainsGo(&twin, table, width, shrinkage)
		if got != twin {
			t.Errorf("%d bins: the kernel gives %v, and its twin %v", bins, got, twin)
		}

		for cut := range bins {
			sides := make([]Moments, 2*cellCount)
			for i, row := range rows {
				side := 2 * int(cells[i])
				if int(binOf[levels[i]]) > cut {
					side++
				}
				sides[side].Add(row)
			}
			want := 0.0
			for _, side := range sides {
				want += float64((side.G*side.G - side.Q) / (side.H + shrinkage))
			}
			if math.Abs(float64(got[cut])-want) > 1e-3 {
				t.Errorf("%d bins: the cut above bin %d gains %v, want %v", bins, cut, got[cut], want)
			}
		}
	}
}

func TestARowBeyondTheTablePanics(t *testing.T) {
	defer func() {
		if recover() == nil {
			t.Error("the row was taken")
		}
	}()
	Gains(make([]Moments, 4), 4, make([]Moments, 1), []uint16{1}, []uint16{0}, new([Levels]uint8), 1)
}

func TestMixSidesFollowsItsFormula(t *testing.T) {
	const cut, multiplier = 3, 0x9e3779b1
	rng := rand.New(rand.NewPCG(3, 4))
	for rows := range 30 {
		var hashes, want []uint32
		var levels []uint16
		for range rows {
			hash, level := rng.Uint32(), []uint16{0, cut - 1, cut, math.MaxUint16}[rng.IntN(4)]
			hashes, levels = append(hashes, hash), append(levels, level)
			if level >= cut {
				hash++
			}
			want = append(want, hash*multiplier)
		}
		if MixSides(hashes, levels, cut, multiplier); !slices.Equal(hashes, want) {
			t.Errorf("%d rows: got %v, want %v", rows, hashes, want)
		}
	}
}
