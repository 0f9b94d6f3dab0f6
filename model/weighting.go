package model

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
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

// fit learns the scales of the columns from rows, of which classes lists the classes.
func (w Weighting) fit(rows, classes [][]int32, classCount, columns, threads int) linear.Scaling {
	if w == Unweighted {
		return linear.Scaling{Unseen: 1}
	}
	if w == NaiveBayes && classCount == 2 && !slices.ContainsFunc(classes, func(c []int32) bool { return len(c) != 1 }) {
		return naiveBayesOfTwo(rows, classes, columns, threads)
	}
	counts := countAll(rows, columns, threads)
	if w == NaiveBayes {
		return naiveBayes(counts, rows, classes, classCount)
	}
	return idf(counts, len(rows))
}

// countAll returns how many of the rows have each column. Each thread takes a range of
// the columns, which is a stretch of every row, so none needs an array of its own.
func countAll(rows [][]int32, columns, threads int) []int32 {
	const mostRanges = 4 // each searches every row
	counts, ranges := pages.MakeHot[int32](columns), min(parallel.Threads(threads), mostRanges)
	parallel.Spans(columns, (columns+ranges-1)/ranges, threads, func(_, lo, hi int) {
		for _, row := range rows {
			start, _ := slices.BinarySearch(row, int32(lo))
			for _, j := range row[start:] {
				if uint(int(j)-lo) >= uint(hi-lo) {
					break
				}
				counts[j]++
			}
		}
	})
	return counts
}

func countColumns(counts, row []int32) {
	for _, j := range row {
		counts[j]++
	}
}

// idf takes the number of rows that have each column.
func idf(counts []int32, rows int) linear.Scaling {
	scale := func(count int) float32 { return float32(1 + math.Log(float64(1+rows)/float64(1+count))) }
	var small [256]float32 // nearly all counts are small
	for count := range small {
		small[count] = scale(count)
	}
	s := linear.Scaling{Columns: pages.MakeHot[float32](len(counts)), Unseen: small[0]}
	for j, count := range counts {
		if int(count) < len(small) {
			s.Columns[j] = small[count]
		} else {
			s.Columns[j] = scale(int(count))
		}
	}
	return s
}

// naiveBayes takes the number of rows that have each column. A column's scale
// is the largest |ln(p/q)| over the classes that have it, where p and q are its
// smoothed shares of the ones inside and outside the class.
func naiveBayes(counts []int32, rows, classes [][]int32, classCount int) linear.Scaling {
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
	s := linear.Scaling{Columns: pages.MakeHot[float32](len(counts))}
	inside := make([]int32, len(counts))
	for _, member := range members {
		var onesInside float64
		for _, i := range member {
			countColumns(inside, rows[i])
			onesInside += float64(len(rows[i]))
		}
		ratios := newLogRatios(onesInside, ones-onesInside, used)
		for _, i := range member {
			for _, j := range rows[i] {
				if inside[j] > 0 {
					s.Columns[j], inside[j] = max(s.Columns[j], ratios.of(inside[j], counts[j]-inside[j])), 0
				}
			}
		}
	}
	return s
}

// naiveBayesOfTwo is naiveBayes where each row has one of two classes. Both give a
// column the same ratio, so one pass over the rows will do.
func naiveBayesOfTwo(rows, classes [][]int32, columns, threads int) linear.Scaling {
	var members [2][][]int32
	var ones [2]float64
	for i, row := range rows {
		class := classes[i][0]
		members[class], ones[class] = append(members[class], row), ones[class]+float64(len(row))
	}
	counts := [2][]int32{countAll(members[0], columns, threads), countAll(members[1], columns, threads)}
	used := 0
	for j, count := range counts[0] {
		used += int(min(count|counts[1][j], 1))
	}
	s, ratios := linear.Scaling{Columns: pages.MakeHot[float32](columns)}, newLogRatios(ones[0], ones[1], float64(used))
	for j, count := range counts[0] {
		s.Columns[j] = ratios.of(count, counts[1][j])
	}
	return s
}

// logRatios gives the scale of a column by its counts inside and outside a class.
type logRatios struct {
	odds  float64
	small [fewRows][fewRows]float32 // 0 for a column in no row
}

// fewRows is above nearly all counts. It is a power of two.
const fewRows = 16

func newLogRatios(onesInside, onesOutside, usedColumns float64) *logRatios {
	r := &logRatios{odds: (onesOutside + usedColumns) / (onesInside + usedColumns)}
	for k := int32(1); k < fewRows*fewRows; k++ {
		r.small[k/fewRows][k%fewRows] = r.compute(k/fewRows, k%fewRows)
	}
	return r
}

func (r *logRatios) compute(inside, outside int32) float32 {
	return float32(math.Abs(math.Log(float64(inside+1) / float64(outside+1) * r.odds)))
}

func (r *logRatios) of(inside, outside int32) float32 {
	if uint32(inside|outside) < fewRows {
		return r.small[inside][outside]
	}
	return r.compute(inside, outside)
}
