// Package scaling fits a weighting to rows: a scale for each column, by how much it may tell.
package scaling

import (
	"math"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/parallel"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/recipe"
)

// None scales all columns alike.
var None = linear.Scaling{Unseen: 1}

// Fit learns the scales of the columns from rows, of which classes lists the classes.
func Fit(w recipe.Weighting, rows, classes [][]int32, classCount, columns, threads int) linear.Scaling {
	switch {
	case w == recipe.Unweighted:
		return None
	case w == recipe.IDF:
		return IDF(countAll(rows, columns, threads), len(rows))
	case classCount != 2 || slices.ContainsFunc(classes, func(c []int32) bool { return len(c) != 1 }):
		return naiveBayes(countAll(rows, columns, threads), rows, classes, classCount)
	}
	var members [2][][]int32
	for i, row := range rows {
		class := classes[i][0]
		members[class] = append(members[class], row)
	}
	return NaiveBayesOfTwo(countAll(members[0], columns, threads), countAll(members[1], columns, threads))
}

// countAll returns how many of the rows have each column.
func countAll(rows [][]int32, columns, threads int) []int32 {
	const mostCounters, rowsPerTask, columnsPerTask = 4, 256, 1 << 14
	counts := pages.Touch(pages.Make[int32](columns))
	entries := 0
	for _, row := range rows {
		entries += len(row)
	}
	if entries < columns {
		for _, row := range rows {
			Count(counts, row)
		}
		return counts
	}
	// Each thread counts in bytes of its own, which stay in the cache, and carries into counts.
	counters := make([][]uint8, min(parallel.Threads(threads), mostCounters))
	for i := range counters {
		counters[i] = pages.Touch(pages.Make[uint8](columns))
	}
	parallel.Spans(len(rows), rowsPerTask, len(counters), func(worker, lo, hi int) {
		own := counters[worker]
		for _, row := range rows[lo:hi] {
			for _, j := range row {
				own[j]++
				if own[j] == 0 {
					atomic.AddInt32(&counts[j], math.MaxUint8+1)
				}
			}
		}
	})
	parallel.Spans(columns, columnsPerTask, threads, func(_, lo, hi int) {
		for _, own := range counters {
			part := counts[lo:hi]
			for j, count := range own[lo:hi] {
				part[j] += int32(count)
			}
		}
	})
	return counts
}

// Count adds a row to the number of rows that have each column.
func Count(counts, row []int32) {
	for _, j := range row {
		counts[j]++
	}
}

// IDF returns the inverse document frequencies, given the number of rows that have each column.
func IDF(counts []int32, rows int) linear.Scaling {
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

// Frequency returns about the share of the rows that had a column, from the scales of [IDF].
func Frequency(idf linear.Scaling, column int32) float32 {
	share := math.Exp(float64(1-idf.Columns[column])) - math.Exp(float64(1-idf.Unseen))
	return float32(max(0, min(share, 1)))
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
			Count(inside, rows[i])
			onesInside += float64(len(rows[i]))
		}
		ratios := newLogRatios(onesInside, ones-onesInside, used)
		for _, i := range member {
			for _, j := range rows[i] {
				if inside[j] > 0 {
					s.Columns[j] = max(s.Columns[j], ratios.of(inside[j], counts[j]-inside[j]))
					inside[j] = 0
				}
			}
		}
	}
	return s
}

// NaiveBayesOfTwo is the naive-Bayes scaling of two classes, given the number of rows
// of each that have each column. Both classes give a column the same ratio.
func NaiveBayesOfTwo(first, second []int32) linear.Scaling {
	var onesOfFirst, onesOfSecond, used int64
	for j, count := range first {
		onesOfFirst += int64(count)
		onesOfSecond += int64(second[j])
		used += int64(min(count|second[j], 1))
	}
	ratios := newLogRatios(float64(onesOfFirst), float64(onesOfSecond), float64(used))
	s := linear.Scaling{Columns: pages.MakeHot[float32](len(first))}
	for j, count := range first {
		s.Columns[j] = ratios.of(count, second[j])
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
