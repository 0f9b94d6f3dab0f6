package rowops

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestMixAndDistances(t *testing.T) {
	const cells, lo, hi, part, follow = 1100, 3, 1094, 0.6, 0.7
	rng := rand.New(rand.NewPCG(5, 5))
	gain := randoms(rng, cells)
	for j, g := range gain {
		gain[j] = 1 + g*g
	}
	for _, width := range widths {
		random := func() *Table {
			table := NewTable(width, cells, gain)
			for j := range cells {
				copy(table.Cell(j), randoms(rng, width))
			}
			return table
		}
		a, b, z := random(), random(), random()
		wasA, wasB, wasZ := a.Clone(), b.Clone(), z.Clone()
		a.Mix(b, z, lo, hi, part, follow)
		distances := a.Distances(z, lo, hi)
		for lane := range width {
			want := 0.0
			for j := lo; j < hi; j++ {
				mean := float64(wasA.Cell(j)[lane]+wasB.Cell(j)[lane]) / 2
				move := part * (mean - float64(wasZ.Cell(j)[lane]))
				weight, centre := mean+follow*move, float64(wasZ.Cell(j)[lane])+move
				if math.Abs(float64(a.Cell(j)[lane])-weight)+math.Abs(float64(z.Cell(j)[lane])-centre) > 1e-5 {
					t.Fatalf("width %d: cell %d has %v about %v, want %v about %v", width, j, a.Cell(j)[lane], z.Cell(j)[lane], weight, centre)
				}
				want += (weight - centre) * (weight - centre) / float64(gain[j])
			}
			if math.Abs(distances[lane]-want) > 1e-4*want {
				t.Errorf("width %d: lane %d is at the distance %v, want %v", width, lane, distances[lane], want)
			}
		}
		from, to := lo*a.stride, hi*a.stride
		mixGo(wasA.cells[from:to], wasB.cells[from:to], wasZ.cells[from:to], part, follow)
		if !slices.Equal(a.cells, wasA.cells) || !slices.Equal(b.cells, wasB.cells) || !slices.Equal(z.cells, wasZ.cells) {
			t.Errorf("width %d: the kernel and the twin leave different tables", width)
		}
	}
}

func TestDistancesKernelEqualsItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for _, width := range widths[1:] {
		var got, want Vector
		a, b, gain := randoms(rng, 37*width), randoms(rng, 37*width), randoms(rng, 37)
		distances(&got, a, b, gain, width)
		if distancesGo(&want, a, b, gain, width); got != want {
			t.Errorf("width %d: the kernel gives %v, the twin %v", width, got, want)
		}
	}
}
