// Package rowops holds the inner loops of the linear solvers: sums and
// updates of a weight table at the columns of one binary row.
package rowops

// Lanes is the most classes that a table holds side by side: one cache line.
const Lanes = 16

// Vector has one value for each lane.
type Vector [Lanes]float32

// Sum sets dst[l] to the sum of table[j*width+l] over the columns j of row.
func Sum(dst *Vector, table []float32, width int, row []int32) {
	*dst = Vector{}
	for _, j := range row {
		for l, v := range table[int(j)*width:][:width] {
			dst[l] += v
		}
	}
}

// Add adds step[l]*gain[j] to table[j*width+l] for the columns j of row.
func Add(table []float32, width int, row []int32, gain []float32, step *Vector) {
	for _, j := range row {
		cell := table[int(j)*width:][:width]
		for l := range cell {
			cell[l] += float32(step[l] * gain[j])
		}
	}
}
