package scoring

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/internal/kernel/columnset"
	"github.com/minfeat/minfeat/internal/kernel/pages"
	"github.com/minfeat/minfeat/internal/kernel/rowops"
	"github.com/minfeat/minfeat/internal/parallel"
)

// Sparse is a set of weights laid out for saving: a CSR matrix with a line for
// each column that has a weight. ColumnScale is folded into the values.
type Sparse struct {
	// Columns is the number of columns, be they used or not.
	Columns int
	// Bias has the constant term of each class's score.
	Bias []float32
	// Used lists the columns that have a weight, in strictly ascending order.
	Used []int32
	// Starts has one more element than Used. The weights of column Used[u] are
	// Values[Starts[u]:Starts[u+1]].
	Starts []int64
	// Classes has the class of each value, strictly ascending within a column.
	Classes []int32
	Values  []float32
}

const (
	// MaxColumns is the most columns that weights can have.
	MaxColumns = 1 << 30
	// MaxWeights is the most values that can be stored.
	MaxWeights = math.MaxInt32
)

// CheckShape returns an error if weights cannot have these numbers of columns and classes.
func CheckShape(columns, classes int) error {
	if columns < 1 || columns > MaxColumns {
		return fmt.Errorf("svm: %d columns; there must be 1 to %d", columns, MaxColumns)
	}
	if classes < 1 || classes > math.MaxInt32 {
		return fmt.Errorf("svm: %d classes; there must be 1 to %d", classes, math.MaxInt32)
	}
	return nil
}

func (s *Sparse) validate() error {
	if err := CheckShape(s.Columns, len(s.Bias)); err != nil {
		return err
	}
	if len(s.Starts) != len(s.Used)+1 || len(s.Classes) != len(s.Values) || len(s.Values) > MaxWeights ||
		s.Starts[0] != 0 || s.Starts[len(s.Used)] != int64(len(s.Values)) || !slices.IsSorted(s.Starts) {
		return fmt.Errorf("svm: the %d starts of %d columns do not divide %d values with %d classes",
			len(s.Starts), len(s.Used), len(s.Values), len(s.Classes))
	}
	if !ascending(s.Used, s.Columns) {
		return fmt.Errorf("svm: the columns of the weights do not ascend strictly from 0 to %d", s.Columns-1)
	}
	for u, j := range s.Used {
		if !ascending(s.Classes[s.Starts[u]:s.Starts[u+1]], len(s.Bias)) {
			return fmt.Errorf("svm: the classes of column %d do not ascend strictly from 0 to %d", j, len(s.Bias)-1)
		}
	}
	for _, values := range [][]float32{s.Bias, s.Values} {
		for _, v := range values {
			if v-v != 0 {
				return fmt.Errorf("svm: a weight is %v", v)
			}
		}
	}
	return nil
}

// ascending reports whether list ascends strictly from 0 or more to below end.
func ascending(list []int32, end int) bool {
	last := int32(-1)
	for _, x := range list {
		if x <= last {
			return false
		}
		last = x
	}
	return int(last) < end
}

// Weights is a trained linear model: a weight for each column and class, with
// the Problem's ColumnScale folded in, and a bias for each class. It is
// immutable and safe for concurrent use.
type Weights struct {
	sparse Sparse

	// The rest is an index for scoring, built when it is first needed. Arrays
	// by column are indexed by rank in set if that is not nil.
	once   sync.Once
	set    *columnset.Set
	values []float32 // by column, for one class
	spans  []span    // by column, for several
	// Columns with weights for many classes have them all in tables as well,
	// rowops.Lanes classes to a table.
	tables []*rowops.Table
	// For a [Listing]: all classes have restBias but those of ownBias, unless that is nil.
	id         uint64
	restBias   float32
	ownBias    []int32
	allClasses []int32
}

// span finds a column's weights: size values of Sparse from start on, or, if
// size is negative, the cell start of the tables.
type span struct{ start, size int32 }

// directColumns is the most columns for which the index has arrays by column.
// One class also has them if one in directShare of any number of columns is used.
const directColumns, directShare = 1 << 22, 8

// NewWeights checks s and makes Weights of it. It keeps the slices of s, which
// must not change afterwards.
func NewWeights(s Sparse) (*Weights, error) {
	if err := s.validate(); err != nil {
		return nil, err
	}
	return &Weights{sparse: s}, nil
}

// Unchecked is [NewWeights] for a solver, whose s is valid by construction.
func Unchecked(s Sparse) *Weights { return &Weights{sparse: s} }

// Sparse returns the weights for saving. The caller must not change its slices.
func (w *Weights) Sparse() Sparse { return w.sparse }

// Classes returns the number of scores that a row gets.
func (w *Weights) Classes() int { return len(w.sparse.Bias) }

// Columns returns the number of columns, be they used or not.
func (w *Weights) Columns() int { return w.sparse.Columns }

// Len returns the number of weights that are stored, biases aside.
func (w *Weights) Len() int { return len(w.sparse.Values) }

// Bias returns the constant term of a class's score.
func (w *Weights) Bias(class int) float32 { return w.sparse.Bias[class] }

// At returns the weight of a column for a class, or 0 if there is none. It uses the
// index of [Weights.Scores].
func (w *Weights) At(column int32, class int) float32 {
	w.once.Do(w.buildIndex)
	slot := w.slot(column)
	switch {
	case uint(class) >= uint(w.Classes()):
		return 0
	case slot < uint(len(w.values)):
		return w.values[slot]
	case slot >= uint(len(w.spans)):
		return 0
	}
	sp := w.spans[slot]
	if sp.size < 0 {
		return w.tables[class/rowops.Lanes].Cell(int(sp.start))[class%rowops.Lanes]
	}
	if k, ok := slices.BinarySearch(w.sparse.Classes[sp.start:][:sp.size], int32(class)); ok {
		return w.sparse.Values[int(sp.start)+k]
	}
	return 0
}

func (w *Weights) buildIndex() {
	s, size := &w.sparse, w.Columns()
	if size > directColumns && (w.Classes() > 1 || len(s.Used) < size/directShare) {
		w.set, size = columnset.New(size), len(s.Used)
		for _, j := range s.Used {
			w.set.Add(j)
		}
		w.set.Seal()
	}
	if w.Classes() == 1 {
		w.values = pages.MakeHot[float32](size)
		for u, j := range s.Used {
			if s.Starts[u] < s.Starts[u+1] {
				w.values[w.slot(j)] = s.Values[s.Starts[u]]
			}
		}
		return
	}
	w.findCommonBias()
	w.spans = pages.MakeHot[span](size)
	dense := make([]span, 0, min(len(s.Used), len(s.Values)/(max(1, w.Classes()/3)+1)))
	for u, j := range s.Used {
		sp := span{int32(s.Starts[u]), int32(s.Starts[u+1] - s.Starts[u])}
		if int(sp.size) > max(1, w.Classes()/3) {
			dense = append(dense, sp)
			sp = span{int32(len(dense) - 1), -1}
		}
		w.spans[w.slot(j)] = sp
	}
	for first := 0; first < w.Classes(); first += rowops.Lanes {
		w.tables = append(w.tables, rowops.NewTable(rowops.Width(min(w.Classes()-first, rowops.Lanes)), len(dense), nil))
	}
	const columnsPerTask = 1 << 14
	parallel.Spans(len(dense), columnsPerTask, 0, func(_, lo, hi int) {
		for cell, sp := range dense[lo:hi] {
			values := s.Values[sp.start:][:sp.size]
			for k, c := range s.Classes[sp.start:][:sp.size] {
				w.tables[uint32(c)/rowops.Lanes].Cell(lo + cell)[uint32(c)%rowops.Lanes] = values[k]
			}
		}
	})
}

// slot returns a column's index in the arrays by column. It is out of their
// range if the column is.
func (w *Weights) slot(column int32) uint {
	if w.set != nil {
		return uint(w.set.Rank(column))
	}
	return uint(column)
}

// Scores sets dst[c], for each class c, to Bias(c) plus rowScale times the sum
// of At(j, c) over the columns j of row. dst must have room for Classes
// scores. The first call builds an index; later calls do not allocate.
func (w *Weights) Scores(dst []float32, row []int32, rowScale float32) {
	w.once.Do(w.buildIndex)
	dst = dst[:w.Classes()]
	clear(dst)
	if len(dst) == 1 {
		dst[0] = w.sumOne(row)
	} else {
		for part := range slices.Chunk(row, scoreChunk) {
			w.addMany(dst, part)
		}
	}
	for c, b := range w.sparse.Bias {
		dst[c] = float32(dst[c]*rowScale) + b
	}
}

func (w *Weights) sumOne(row []int32) (sum float32) {
	values := w.values
	if w.set == nil && within(row, len(values)) {
		return rowops.Gather32(values, rowops.ColdRow(row))
	}
	// The slots are listed first and without a branch, so that their cache misses overlap.
	var slots [scoreChunk]uint32
	for part := range slices.Chunk(row, scoreChunk) {
		found := 0
		for _, j := range part {
			k := w.slot(j)
			if slots[found%scoreChunk] = uint32(k); k < uint(len(values)) {
				found++
			}
		}
		for _, k := range slots[:found] {
			sum += values[k]
		}
	}
	return sum
}

func within(row []int32, columns int) bool {
	for _, j := range row {
		if uint(j) >= uint(columns) {
			return false
		}
	}
	return true
}

// scoreChunk is the most columns that are looked up together.
const scoreChunk = 256

// findSpans fills dst, which is zero and as long as row. The usual case has a
// loop of its own, short enough for many cache misses to overlap.
func (w *Weights) findSpans(dst []span, row []int32) {
	spans, dst := w.spans, dst[:len(row)]
	if w.set == nil {
		for k, j := range row {
			if uint(j) < uint(len(spans)) {
				dst[k] = spans[j]
			}
		}
		return
	}
	for k, j := range row {
		if slot := w.slot(j); slot < uint(len(spans)) {
			dst[k] = spans[slot]
		}
	}
}

// addMany works in stages, so that the cache misses of each overlap.
func (w *Weights) addMany(dst []float32, row []int32) {
	var (
		spans           [scoreChunk]span
		cells           [scoreChunk]int32
		nSparse, nDense uint32
	)
	w.findSpans(spans[:len(row)], row)
	for _, sp := range spans[:len(row)] {
		spans[uint8(nSparse)], cells[uint8(nDense)] = sp, sp.start
		nSparse, nDense = nSparse+uint32(-sp.size)>>31, nDense+uint32(sp.size)>>31
	}
	// Every span has a first value. Copying those fetches the rest, with no store
	// whose address would make the later loads wait.
	var first [scoreChunk]struct {
		class int32
		value float32
	}
	classes, values := w.sparse.Classes, w.sparse.Values
	for k, sp := range spans[:nSparse] {
		first[k].class, first[k].value = classes[sp.start], values[sp.start]
	}
	for k, sp := range spans[:nSparse] {
		dst[first[k].class] += first[k].value
		for i := sp.start + 1; i < sp.start+sp.size; i++ {
			dst[classes[i]] += values[i]
		}
	}
	var sums rowops.Vector
	for t, table := range w.tables {
		table.Sum(&sums, rowops.ColdRow(cells[:nDense]), nil, rowops.Row{})
		part := dst[t*rowops.Lanes:]
		for lane := range min(len(part), rowops.Lanes) {
			part[lane] += sums[lane]
		}
	}
}
