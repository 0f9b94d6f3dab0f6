package rowops

import (
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
)

var widths = []int{1, 8, 16}

// Without kernels, these tests hold the twins to the plain sums alone.

func randoms(rng *rand.Rand, n int) []float32 {
	v := make([]float32, n)
	for k := range v {
		v[k] = float32(rng.NormFloat64())
	}
	return v
}

// randomRow returns a row of distinct cells, and the same as a plain list.
func randomRow(rng *rand.Rand, nHot, nCold, cells int) (Row, []int) {
	var (
		hot   []uint16
		cold  []int32
		plain []int
	)
	for len(plain) < nHot+nCold {
		j := rng.IntN(cells)
		if len(hot) < nHot {
			j = int(math.Pow(float64(min(cells, MaxHot)), rng.Float64())) - 1
		}
		switch {
		case slices.Contains(plain, j):
			continue
		case len(hot) < nHot:
			hot = append(hot, uint16(j))
		default:
			cold = append(cold, int32(j))
		}
		plain = append(plain, j)
	}
	row, _ := Pack(make([]int32, Words(nHot, nCold)), hot, cold)
	return row, plain
}

// eachShape calls f with every small count of hot and cold cells, and some larger.
func eachShape(f func(nHot, nCold int)) {
	for _, nHot := range []int{0, 1, 2, 3, 4, 5, 8, 11, 70} {
		for _, nCold := range []int{0, 1, 3, 4, 7, 33} {
			f(nHot, nCold)
		}
	}
}

func TestSumAndAdd(t *testing.T) {
	const cells = MaxHot + 500
	rng := rand.New(rand.NewPCG(1, 1))
	gain := randoms(rng, cells)
	for _, width := range widths {
		table, twin := NewTable(width, cells, gain), NewTable(width, cells, gain)
		plain := map[[2]int]float64{}
		eachShape(func(nHot, nCold int) {
			row, list := randomRow(rng, nHot, nCold, cells)
			other, _ := randomRow(rng, rng.IntN(40), rng.IntN(40), cells)
			step := Vector(randoms(rng, Lanes))
			table.Add(row, &step, other.Cold())
			twin.addGo(row, &step)
			var got, want Vector
			table.Sum(&got, row, other.Cold(), other)
			if twin.sumGo(&want, row); got != want {
				t.Fatalf("width %d, %d+%d cells: the kernel sums %v, the twin %v", width, nHot, nCold, got, want)
			}
			for lane := range width {
				sum := 0.0
				for _, j := range list {
					plain[[2]int{j, lane}] += float64(step[lane]) * float64(gain[j])
					sum += plain[[2]int{j, lane}]
				}
				if math.Abs(float64(got[lane])-sum) > 1e-4 {
					t.Fatalf("width %d: lane %d sums %v, want %v", width, lane, got[lane], sum)
				}
			}
		})
		if !slices.Equal(table.cells, twin.cells) {
			t.Errorf("width %d: the kernel and the twin leave different tables", width)
		}
		if table.Clear(); !slices.Equal(table.cells, NewTable(width, cells, gain).cells) {
			t.Errorf("width %d: a cleared table is not like a new one", width)
		}
	}
}

func TestGatherAndScatter(t *testing.T) {
	const cells = 300
	rng := rand.New(rand.NewPCG(2, 2))
	narrow, wide, want := randoms(rng, cells), make([]float64, cells), make([]float64, cells)
	eachShape(func(nHot, nCold int) {
		row, list := randomRow(rng, nHot, nCold, cells)
		x, sum := rng.NormFloat64(), 0.0
		Scatter(wide, row, x)
		scatterGo(want, row, x)
		for _, j := range list {
			sum += want[j]
		}
		if got := Gather64(wide, row); !slices.Equal(wide, want) || got != gatherGo(wide, 1, row) || math.Abs(got-sum) > 1e-9 {
			t.Fatalf("%d+%d cells: gathered %v, want %v", nHot, nCold, got, sum)
		}
		if got, want := Gather32(narrow, row), gatherGo(narrow, 1, row); got != want {
			t.Fatalf("%d+%d cells: the kernel gathers %v, the twin %v", nHot, nCold, got, want)
		}
		sum = 0
		for _, j := range row.Cold() {
			sum += math.Pow(float64(narrow[j]), 2)
		}
		if got := Squares(narrow, row.Cold()); got != squaresGo(narrow, row.Cold()) || math.Abs(float64(got)-sum) > 1e-5*sum {
			t.Fatalf("%d cells: the squares sum to %v, want %v", nCold, got, sum)
		}
	})
}

func TestSplit(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	place := []int32{0, 1, MaxHot - 1, MaxHot, MaxHot + 1, -1, -2, math.MinInt32, math.MaxInt32}
	for n := range 60 {
		columns := make([]int32, n)
		for k := range columns {
			columns[k] = rng.Int32N(int32(len(place)))
		}
		var wantHot []uint16
		var wantCold []int32
		valid := n
		if n%3 == 2 {
			valid = rng.IntN(n)
			columns[valid] = []int32{-1, int32(len(place))}[n%2]
		}
		for _, j := range columns[:valid] {
			if cell := place[j]; cell >= 0 && cell < MaxHot {
				wantHot = append(wantHot, uint16(cell))
			} else {
				wantCold = append(wantCold, cell)
			}
		}
		hot, cold := make([]uint16, n), make([]int32, n)
		check := func(nHot, nCold int) {
			if !slices.Equal(hot[:nHot], wantHot) || !slices.Equal(cold[:nCold], wantCold) {
				t.Fatalf("%v split into %v and %v, want %v and %v", columns, hot[:nHot], cold[:nCold], wantHot, wantCold)
			}
		}
		check(Split(hot, cold, columns, place, MaxHot, slices.Repeat([]int32{-5}, rng.IntN(60))))
		check(splitGo(hot, cold, columns, place, MaxHot))
	}
}

func TestTally(t *testing.T) {
	const size = 15
	for _, tally := range []func([]uint8, []int32) bool{Tally, tallyGo} {
		counts, all := make([]uint8, size), make([]int32, size)
		for j := range all {
			all[j] = int32(j)
		}
		for k := range 20 * size {
			if !tally(counts, all[k%size:]) {
				t.Fatalf("%v is refused", all[k%size:])
			}
		}
		for j, n := range counts {
			if want := min(20*(j+1), 255); int(n) != want {
				t.Errorf("column %d has count %d, want %d", j, n, want)
			}
		}
		for k := range all {
			for _, bad := range []int32{int32(k) - 1, size, math.MinInt32} {
				if row := slices.Replace(slices.Clone(all), k, k+1, bad); tally(counts, row) {
					t.Errorf("%v is accepted", row)
				}
			}
		}
	}
}

func TestMarkLarge(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	for _, width := range widths {
		table, limit := NewTable(width, 3, []float32{1, 4, 1}), everyLane(1)
		want := make([]uint16, 3)
		for j, edge := range []float32{1, 2, 1} {
			for lane := range width {
				size := rng.IntN(3) // 0, on the edge, or above it
				table.Cell(j)[lane] = -edge * float32(size)
				want[j] |= uint16(size/2) << lane
			}
		}
		got, twin := []uint16{9, 9, 9}, []uint16{9, 9, 9}
		table.MarkLarge(got, &limit)
		if table.markLargeGo(twin, &limit); !slices.Equal(got, want) || !slices.Equal(twin, want) {
			t.Errorf("width %d: the kernel marks %b and the twin %b, want %b", width, got, twin, want)
		}
	}
}

func everyLane(x float32) Vector { return Vector(slices.Repeat([]float32{x}, Lanes)) }

func TestStepMatchesItsTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 5))
	for _, width := range widths {
		pass := Pass{Bias: Vector(randoms(rng, Lanes)), Pull: 0.01, Limit: everyLane(0.5), Slight: everyLane(0.2)}
		twin := pass
		for k := range 500 {
			e := Example{Scale: rng.Float32(), Curvature: 1.5, Upper: 2, Linear: 2, Positive: rng.Uint32()}
			if k%2 == 0 {
				e.Diagonal, e.Upper, e.Square, e.Linear = 0.25, math.MaxFloat32, 2, 0
			}
			pass.Live = rng.Uint32() | rng.Uint32()
			twin.Live = pass.Live
			v, alpha := Vector(randoms(rng, Lanes)), randoms(rng, width)
			for lane, a := range alpha {
				alpha[lane], v[lane] = min(max(3*a, 0), 2), 4*v[lane]
			}
			twinV, twinAlpha := v, slices.Clone(alpha)
			moved, unsettled := pass.Step(&v, alpha, &e)
			twinMoved, twinUnsettled := twin.stepGo(&twinV, twinAlpha, &e)
			got, want := []any{moved, unsettled, v, alpha, pass}, []any{twinMoved, twinUnsettled, twinV, twinAlpha, twin}
			if !reflect.DeepEqual(got, want) {
				t.Fatalf("width %d: the kernel gives\n%v\nand the twin\n%v", width, got, want)
			}
		}
	}
}

func TestStepOfOneRow(t *testing.T) {
	// A negative row of unit length with score 0.5 under the squared hinge at
	// C = 1: the loss is 1.5², and the best α is 1.5/(1 + 1/2).
	pass, v, alpha := Pass{Live: 1}, Vector{1}, []float32{0}
	pass.Step(&v, alpha, &Example{Scale: 0.5, Curvature: 1.5, Diagonal: 0.5, Upper: math.MaxFloat32, Square: 1})
	if alpha[0] != 1 || v[0] != -0.5 || pass.Gap[0] != 2.25 || pass.Signed[0] != -1 || pass.Worst[0] != 1.5 {
		t.Errorf("got α %v, step %v and %+v", alpha[0], v[0], pass)
	}
}

// BenchmarkRow times the sum, step and update of rows like those of long texts,
// by the kernels and by their twins.
func BenchmarkRow(b *testing.B) {
	const cells, nHot, nCold = 400_000, 280, 90
	rng := rand.New(rand.NewPCG(6, 6))
	rows := make([]Row, 2048)
	for k := range rows {
		rows[k], _ = randomRow(rng, nHot, nCold, cells)
	}
	for _, width := range widths {
		for _, name := range []string{"kernel", "twin"} {
			b.Run(fmt.Sprintf("lanes=%d/%s", width, name), func(b *testing.B) {
				table := NewTable(width, cells, slices.Repeat([]float32{1}, cells))
				pass, alpha := Pass{Live: 1<<width - 1}, make([]float32, width)
				var v Vector
				for k := 0; b.Loop(); k++ {
					row, next := rows[k%len(rows)], rows[(k+1)%len(rows)].Cold()
					e := Example{Scale: 0.05, Curvature: 1.5, Diagonal: 0.5, Upper: math.MaxFloat32, Square: 1, Positive: rng.Uint32()}
					clear(alpha)
					if name == "twin" {
						table.sumGo(&v, row)
						pass.stepGo(&v, alpha, &e)
						table.addGo(row, &v)
					} else {
						table.Sum(&v, row, next[:nCold/2], rows[(k+2)%len(rows)])
						pass.Step(&v, alpha, &e)
						table.Add(row, &v, next[nCold/2:])
					}
				}
			})
		}
	}
}
