package rowops

import "github.com/minfeat/minfeat/internal/kernel/pages"

// Clone returns a copy of t.
func (t *Table) Clone() *Table {
	c := *t
	c.cells = pages.MakeTable[float32](len(t.cells))
	c.CopyFrom(t)
	return &c
}

// CopyFrom gives t the weights of a table of the same shape.
func (t *Table) CopyFrom(from *Table) { copy(t.cells, from.cells) }

// Mix gives t and twin the mean of their weights, in cells lo to hi. Then it
// moves centre the given part of its way to that mean, and both tables by follow
// times as much. twin may be t, and centre may be nil. All have the same shape.
func (t *Table) Mix(twin, centre *Table, lo, hi int, part, follow float32) {
	if centre == nil {
		centre, part = t, 0
	}
	// The gains that lie among the weights are equal in all three, and so stay.
	lo, hi = lo*t.stride, hi*t.stride
	a, b, z := t.cells[lo:hi], twin.cells[lo:hi], centre.cells[lo:hi]
	done := mixBlocks(a, b, z, part, follow)
	mixGo(a[done:], b[done:], z[done:], part, follow)
}

// mixGo is the twin of the kernel of Mix.
func mixGo(a, b, z []float32, part, follow float32) {
	for k := range a {
		mean := float32((a[k] + b[k]) * 0.5)
		move := float32((mean - z[k]) * part)
		z[k] += move
		mean += float32(move * follow)
		a[k], b[k] = mean, mean
	}
}

// distanceRun is how many cells Distances sums in float32.
const distanceRun = 512

// Distances returns, for each lane, the sum over cells lo to hi of the squared
// difference between t and other, divided by the cell's gain.
func (t *Table) Distances(other *Table, lo, hi int) (sums [Lanes]float64) {
	if t.width == 1 {
		a, b, sum := t.cells[2*lo:2*hi], other.cells[2*lo:2*hi], 0.0
		for k := 0; k+1 < len(a); k += 2 {
			d := a[k] - b[k]
			sum += float64(d * d / a[k+1])
		}
		sums[0] = sum
		return sums
	}
	for ; lo < hi; lo += distanceRun {
		var run Vector
		end := min(hi, lo+distanceRun)
		distances(&run, t.cells[lo*t.width:end*t.width], other.cells[lo*t.width:end*t.width], t.gain[lo:end], t.width)
		for lane, x := range run {
			sums[lane] += float64(x)
		}
	}
	return sums
}

// distancesGo is the twin of the kernel of Distances.
func distancesGo(dst *Vector, a, b, gain []float32, width int) {
	for j, g := range gain {
		for lane := range width {
			d := a[j*width+lane] - b[j*width+lane]
			dst[lane] += d * d / g
		}
	}
}
