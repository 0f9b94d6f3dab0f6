package model

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/kernel/splitmix"
	"github.com/minfeat/minfeat/internal/step/linear"
	"github.com/minfeat/minfeat/model/internal/feed"
	"github.com/minfeat/minfeat/model/internal/online"
)

// counts reports whether an example is one to learn from or to test on.
func counts(e *feed.Example) bool {
	return e.Weight > 0 && (e.Negative || slices.ContainsFunc(e.Labels, func(label string) bool { return !linear.Blank(label) }))
}

// scatter gives a position bits that nothing in the data lines up with.
func scatter(position int, salt uint64) uint64 { return splitmix.Mix(uint64(position) ^ salt<<32) }

// streamTask is a task that is found out row by row. Its lists by row stay empty.
type streamTask struct {
	task
	set        *linear.LabelSet // its names are in the order of the outputs
	regression bool
	limits     Limits
	head       int   // the rows that are put aside first
	earlier    []int // by class, the rows of the model that is gone on from

	// marks has the first class from 1, or the number, of each row since it was last emptied.
	marks    []float64
	halvings int // of the share of rows that leave a mark
	// meanWeight is that of the first rows' own weights.
	meanWeight float64
	byNegative float64   // the class weight of rows with no label
	byClass    []float32 // the classes' weights
	scratch    []int32
}

func newStreamTask(schema datasets.Schema, opt *StreamOptions) *streamTask {
	t := &streamTask{set: linear.NewLabelSet(nil, schema.ExactLabels), regression: isRegression(schema), limits: opt.Limits, head: cmp.Or(opt.head, headRows)}
	t.multiLabel, t.exactLabels = schema.MultiLabel, schema.ExactLabels
	if m := opt.From; m != nil {
		t.set, t.units, t.multiLabel = linear.NewLabelSet(m.core.Labels, schema.ExactLabels), m.core.Units, t.multiLabel || m.core.MultiLabel
		for _, label := range m.core.Labels {
			t.earlier = append(t.earlier, max(m.training.Classes[label], 0))
		}
		t.labels, t.counts = t.set.Names, make([]int, len(m.core.Labels))
	}
	return t
}

// count takes note of an example, once, and reports whether it is to be learned.
func (t *streamTask) count(e *feed.Example) (bool, error) {
	if !(e.Weight >= 0 && e.Weight <= math.MaxFloat64) {
		return false, fmt.Errorf("row %d has weight %v; it must be a number, 0 or more", e.Position+1, e.Weight)
	}
	if !counts(e) {
		t.unlabelled++
		return false, nil
	}
	if t.size++; t.size <= t.head {
		t.meanWeight += (e.Weight - t.meanWeight) / float64(t.size)
	}
	if t.regression {
		v, err := quantity(e.Labels, e.Position)
		t.mark(v)
		return true, err
	}
	t.scratch = t.set.AppendClasses(t.scratch[:0], e.Labels)
	if more := len(t.set.Names) - len(t.labels); more > 0 {
		t.labels, t.counts = t.set.Names, append(t.counts, make([]int, more)...)
		if len(t.labels) > t.limits.core().WithDefaults().Classes {
			return false, t.checkClasses()
		}
	}
	for _, class := range t.scratch {
		t.counts[class]++
	}
	mark := 0.0
	if len(t.scratch) > 0 {
		mark = float64(1 + t.scratch[0])
	} else {
		t.negatives++
	}
	t.mark(mark)
	t.multiLabel = t.multiLabel || len(t.scratch) != 1 || len(e.Unknown) > 0
	return true, nil
}

// mark adds to the marks, of which a long input leaves an even sample.
func (t *streamTask) mark(v float64) {
	if t.size&(1<<t.halvings-1) != 0 {
		return
	}
	if t.marks = append(t.marks, v); len(t.marks) >= 2*headRows {
		t.marks, t.halvings = append(t.marks[:0], spread(t.marks, headRows)...), t.halvings+1
	}
}

func (t *streamTask) checkClasses() error {
	const usualColumns = 1 << 20
	return t.limits.checkClasses(len(t.labels), t.size+sum(t.earlier), usualColumns, usualColumns, t.multiLabel)
}

func sum(counts []int) (total int) {
	for _, n := range counts {
		total += n
	}
	return total
}

// settle checks the rows so far, and fixes the order of their classes or the units
// of their numbers.
func (t *streamTask) settle() (err error) {
	switch {
	case t.size == 0:
		return (&task{unlabelled: t.unlabelled}).checkLabels()
	case t.regression && t.units == nil:
		t.units, err = standardise(slices.Clone(t.marks), nil)
		return err
	case t.regression:
		return nil
	case t.earlier == nil:
		order := t.sorted()
		t.set, t.counts = linear.NewLabelSet(pick(t.labels, order), t.exactLabels), pick(t.counts, order)
		t.labels = t.set.Names
	}
	return cmp.Or(t.checkLabels(), t.checkClasses())
}

// sorted returns the classes in the order of their labels.
func (t *streamTask) sorted() []int {
	order := make([]int, len(t.labels))
	for class := range order {
		order[class] = class
	}
	slices.SortFunc(order, func(a, b int) int { return linear.CompareLabels(t.labels[a], t.labels[b]) })
	return order
}

// total returns the rows of a class, earlier ones included.
func (t *streamTask) total(class int) int {
	if class < len(t.earlier) {
		return t.counts[class] + t.earlier[class]
	}
	return t.counts[class]
}

// weighClasses sets the classes' weights from the rows so far. A class that has
// not turned up yet is no error here.
func (t *streamTask) weighClasses(opt *Options) {
	all := sum(t.counts) + sum(t.earlier)
	t.byClass, t.byNegative = t.byClass[:0], negativeWeight(opt.Balanced, all, len(t.labels), t.negatives)
	for class := range t.labels {
		weight := 1.0
		if opt.Balanced {
			weight = float64(all) / float64(len(t.labels)*max(t.total(class), 1))
		}
		t.byClass = append(t.byClass, float32(weight))
	}
	for _, label := range slices.Sorted(maps.Keys(opt.ClassWeights)) {
		if class := t.find(label); class >= 0 {
			t.byClass[class] *= float32(opt.ClassWeights[label])
		}
	}
}

// Weights and targets stay within these bounds, whose squares single precision can hold.
const (
	mostWeight = 1e9
	mostTarget = 1e6
)

// rowMaker turns examples that have been counted into the learner's rows.
type rowMaker struct {
	*streamTask
	positive []int32
}

func (m *rowMaker) row(e *feed.Example) online.Row {
	row, weight := online.Row{Columns: e.Columns}, e.Weight/m.meanWeight
	if m.regression {
		v, _ := quantity(e.Labels, e.Position) // count has checked it
		row.Target = float32(max(-mostTarget, min((v-m.units.Center)/m.units.Scale, mostTarget)))
	} else {
		start := len(m.positive)
		m.positive = m.set.AppendClasses(m.positive, e.Labels)
		row.Positive = slices.Clip(m.positive[start:])
		var all float32
		for _, class := range row.Positive {
			all += m.byClass[class]
		}
		if len(row.Positive) == 0 {
			weight *= m.byNegative
		} else if weight *= float64(all) / float64(len(row.Positive)); m.outputs() == 1 {
			row.Positive = firstOutput[:row.Positive[0]]
		}
		row.Positive = m.set.AppendUnknown(row.Positive, e.Unknown)
	}
	row.Weight = float32(max(1/mostWeight, min(weight, mostWeight)))
	return row
}

var firstOutput = []int32{0}

// A window is the rows that are tested for their order, and shuffled, together.
const windowRows, windowColumns = 8192, 1 << 19

// window counts the examples of one.
type window struct{ rows, columns int }

// add reports whether e fills the window, which then starts anew.
func (w *window) add(e *feed.Example) bool {
	w.rows, w.columns = w.rows+1, w.columns+len(e.Columns)
	if w.rows < windowRows && w.columns < windowColumns {
		return false
	}
	*w = window{}
	return true
}

// mixture is the shares that classes, or ranges of a number, have among some rows.
type mixture struct {
	edges          []float64 // nil for classes
	counts         []int
	rows           int
	kinds, entropy float64
}

func newMixture(marks []float64, regression bool) *mixture {
	const ranges = 8
	m := &mixture{rows: len(marks)}
	if regression {
		sample := slices.Sorted(slices.Values(spread(marks, sampleRows)))
		m.edges = []float64{}
		for i := 1; i < ranges && len(sample) > 0; i++ {
			m.edges = append(m.edges, sample[i*len(sample)/ranges])
		}
	}
	m.counts = m.count(marks)
	for _, n := range m.counts {
		if share := float64(n) / float64(m.rows); n > 0 {
			m.kinds, m.entropy = m.kinds+1, m.entropy-share*math.Log(share)
		}
	}
	return m
}

func (m *mixture) count(marks []float64) (counts []int) {
	for _, mark := range marks {
		kind := int(mark)
		if m.edges != nil {
			kind, _ = slices.BinarySearch(m.edges, mark)
		}
		if kind >= len(counts) {
			counts = append(counts, make([]int, kind+1-len(counts))...)
		}
		counts[kind]++
	}
	return counts
}

// resembles reports whether the marks of a window could be drawn from m, give or
// take a drift that does a learner no harm. Their divergence from m may be a tenth
// of its entropy, beside what chance gives.
func (m *mixture) resembles(marks []float64) bool {
	const drift = 0.1
	n, divergence := float64(len(marks)), 0.0
	for kind, count := range m.count(marks) {
		usual := 0.5
		if kind < len(m.counts) {
			usual += float64(m.counts[kind])
		}
		if share := float64(count) / n; count > 0 {
			divergence += share * math.Log(share*float64(m.rows)/usual)
		}
	}
	// Twice the divergence of n rows has about a chi-squared distribution.
	chance := (m.kinds + 5*math.Sqrt(2*m.kinds) + 16) / (2 * n)
	return m.kinds > 1 && divergence <= drift*m.entropy+chance
}

// even reports whether every window of the marks that m was made of resembles it.
func (m *mixture) even(marks []float64) bool {
	for part := range slices.Chunk(marks, windowRows) {
		if !m.resembles(part) {
			return false
		}
	}
	return true
}
