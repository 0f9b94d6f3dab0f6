package model

import (
	"math"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// Weighting is a rule that scales each column by how much it may tell.
type Weighting string

// The weightings.
const (
	// IDF scales a column by 1 + ln((1+rows)/(1+rows that have it)).
	IDF Weighting = "idf"
	// NaiveBayes scales a column by the largest log-count ratio of a class
	// against the rest (Wang and Manning, 2012).
	NaiveBayes Weighting = "nb"
	// Unweighted scales all columns alike.
	Unweighted Weighting = "none"
)

var weightings = []Weighting{IDF, NaiveBayes, Unweighted}

// scaling is a weighting fitted to some rows.
type scaling struct {
	columns []float32 // by column; nil for ones
	unseen  float32   // the scale of the columns that none of those rows has
}

// allUnseen returns a scaling in which every column has the scale unseen.
func allUnseen(columns int, unseen float32) scaling {
	s := scaling{pages.MakeHot[float32](columns), unseen}
	for j := range s.columns {
		s.columns[j] = unseen
	}
	return s
}

// rowScale returns the factor that gives a row unit length. The caller must
// have checked or made its columns.
func (s scaling) rowScale(row []int32) float32 {
	sum := float32(len(row))
	if s.columns != nil {
		sum = rowops.Squares(s.columns, row)
	}
	if sum == 0 {
		return 1
	}
	return float32(1 / math.Sqrt(float64(sum)))
}

// fit learns the scales of the columns from rows, of which classes lists the classes.
func (w Weighting) fit(rows, classes [][]int32, classCount, columns int) scaling {
	if w == Unweighted {
		return scaling{unseen: 1}
	}
	counts := pages.MakeHot[int32](columns)
	for _, row := range rows {
		countColumns(counts, row)
	}
	if w == NaiveBayes {
		return naiveBayes(counts, rows, classes, classCount)
	}
	return idf(counts, len(rows))
}

func countColumns(counts, row []int32) {
	for _, j := range row {
		counts[j]++
	}
}

// idf takes the number of rows that have each column.
func idf(counts []int32, rows int) scaling {
	scale := func(count int) float32 { return float32(1 + math.Log(float64(1+rows)/float64(1+count))) }
	var small [256]float32 // nearly all counts are small
	for count := range small {
		small[count] = scale(count)
	}
	s := scaling{columns: pages.MakeHot[float32](len(counts)), unseen: small[0]}
	for j, count := range counts {
		if int(count) < len(small) {
			s.columns[j] = small[count]
		} else {
			s.columns[j] = scale(int(count))
		}
	}
	return s
}

// naiveBayes takes the number of rows that have each column. A column's scale
// is the largest |ln(p/q)| over the classes that have it, where p and q are its
// smoothed shares of the ones inside and outside the class.
func naiveBayes(counts []int32, rows, classes [][]int32, classCount int) scaling {
	members := make([][]int, classCount)
	var ones, used float64
	for i, row := range rows {
		ones += float64(len(row))
		for _, class := range classes[i] {
			members[class] = append(members[class], i)
		}
	}
	for _, count := range counts {
		used += float64(min(count, 1))
	}
	s := scaling{columns: pages.MakeHot[float32](len(counts))}
	inside := make([]int32, len(counts))
	for _, member := range members {
		var onesInside float64
		for _, i := range member {
			countColumns(inside, rows[i])
			onesInside += float64(len(rows[i]))
		}
		odds := (ones - onesInside + used) / (onesInside + used)
		ratio := func(in, out int32) float32 { return float32(math.Abs(math.Log(float64(in+1) / float64(out+1) * odds))) }
		const few = 16 // nearly all counts are small
		var small [few][few]float32
		for k := range int32(few * few) {
			small[k/few][k%few] = ratio(k/few, k%few)
		}
		for _, i := range member {
			for _, j := range rows[i] {
				in := inside[j]
				if in == 0 {
					continue
				}
				if out := counts[j] - in; uint32(in|out) < few {
					s.columns[j] = max(s.columns[j], small[in][out])
				} else {
					s.columns[j] = max(s.columns[j], ratio(in, out))
				}
				inside[j] = 0
			}
		}
	}
	return s
}
