package scoring

import (
	"iter"
	"math"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/kernel/prefetch"
)

// Listing holds the scores of one row after another, at a cost that follows the weights
// of the row's columns and not the number of classes. It lists the classes that those
// weights reach, and all others have one score. That takes weights in which most classes
// share one bias; with any others it lists every class.
//
// The zero value is ready for use. A Listing serves one goroutine.
type Listing struct {
	// Scores has the score of each class, as from [Weights.Scores]. It must not be changed.
	Scores []float32
	// Classes lists, in no order, the classes whose score may differ from Rest. It is nil
	// if the weights have no common bias, and then stands for all classes.
	Classes []int32
	Rest    float32

	best      int32
	knowsBest bool

	of      uint64    // the id of the weights that Scores was last filled from
	sums    []float32 // by class, and zero between rows
	listed  []int32
	reached []int32
	spans   []span
	starts  []int32
}

// Best returns the first class with the highest score.
func (l *Listing) Best() int32 {
	if !l.knowsBest {
		l.best = l.findBest()
		l.knowsBest = true
	}
	return l.best
}

func (l *Listing) findBest() int32 {
	best, top := int32(-1), l.Rest
	for _, class := range l.Classes {
		if score := l.Scores[class]; score >= top && (score > top || class < best) {
			best, top = class, score
		}
	}
	if best >= 0 {
		return best
	}
	best = 0
	for class, score := range l.Scores {
		if score > l.Scores[best] {
			best = int32(class)
		}
	}
	return best
}

// Listed returns the classes whose score may differ from Rest, in no order.
func (l *Listing) Listed() iter.Seq[int32] { return l.each(true, math.Inf(-1)) }

// Unlisted returns the number of the other classes.
func (l *Listing) Unlisted() int {
	if l.Classes == nil {
		return 0
	}
	return len(l.Scores) - len(l.Classes)
}

// From returns the classes whose score is floor or more, in no order.
func (l *Listing) From(floor float64) iter.Seq[int32] { return l.each(floor > float64(l.Rest), floor) }

func (l *Listing) each(onlyListed bool, floor float64) iter.Seq[int32] {
	return func(yield func(int32) bool) {
		listed, size := l.Classes, len(l.Classes)
		if !onlyListed || listed == nil {
			listed, size = nil, len(l.Scores)
		}
		for k := range size {
			class := int32(k)
			if listed != nil {
				class = listed[k]
			}
			if !(float64(l.Scores[class]) < floor) && !yield(class) {
				return
			}
		}
	}
}

// lastID numbers the weights, so that a Listing can tell them apart without keeping them alive.
var lastID atomic.Uint64

// findCommonBias finds the bias that most classes share, and lists the others. It leaves the
// list nil if there is no such bias, or if the classes are too few to be worth listing.
func (w *Weights) findCommonBias() {
	const fewestClasses = 256
	if w.Classes() < fewestClasses {
		return
	}
	w.id = lastID.Add(1)
	w.restBias = slices.Sorted(slices.Values(w.sparse.Bias))[w.Classes()/2]
	own := []int32{}
	for class, bias := range w.sparse.Bias {
		if bias != w.restBias {
			own = append(own, int32(class))
		}
	}
	if len(own) > w.Classes()/2 {
		return
	}
	w.ownBias = own
	for class := range int32(w.Classes()) {
		w.allClasses = append(w.allClasses, class)
	}
}

// CommonBias returns the bias that most classes share, if a [Listing] gains by it.
func (w *Weights) CommonBias() (bias float32, ok bool) {
	w.once.Do(w.buildIndex)
	return w.restBias, w.ownBias != nil
}

// List puts the scores of a row into l. The arguments are those of [Weights.Scores].
func (w *Weights) List(l *Listing, row []int32, rowScale float32) {
	w.once.Do(w.buildIndex)
	classes := w.Classes()
	stale := l.Classes
	isStale := l.of != w.id || len(stale) == classes
	l.of = w.id
	l.knowsBest = false
	l.Rest = w.restBias
	l.Scores = slices.Grow(l.Scores[:0], classes)[:classes]
	reached, ok := w.reach(l, row)
	if !ok {
		l.Classes = w.allClasses
		w.Scores(l.Scores, row, rowScale)
		return
	}
	if isStale {
		copy(l.Scores, w.sparse.Bias)
		stale = nil
	}
	for _, class := range stale {
		l.Scores[class] = w.restBias
	}
	listed := append(l.listed[:0], w.ownBias...)
	for _, class := range w.ownBias {
		l.Scores[class] = float32(l.sums[class]*rowScale) + w.sparse.Bias[class]
		l.sums[class] = 0
	}
	listed = slices.Grow(listed, len(reached)+1)
	for _, class := range reached {
		// A sum that came back to 0 on its way may be reached twice.
		if sum := l.sums[class]; sum != 0 {
			l.Scores[class] = float32(sum*rowScale) + w.restBias
			l.sums[class] = 0
			listed = append(listed, class)
		}
	}
	l.listed = listed
	l.Classes = listed
}

// reach adds the weights of a row to l.sums, and returns the classes that got any. It
// does nothing, and returns false, if scoring all classes is the quicker way.
func (w *Weights) reach(l *Listing, row []int32) (reached []int32, ok bool) {
	if w.ownBias == nil {
		return nil, false
	}
	l.spans = slices.Grow(l.spans[:0], len(row))[:len(row)]
	clear(l.spans)
	w.findSpans(l.spans, row)
	total := 0
	for _, sp := range l.spans {
		if sp.size < 0 {
			return nil, false
		}
		total += int(sp.size)
	}
	if total > 2*w.Classes() {
		return nil, false
	}
	l.sums = slices.Grow(l.sums[:0], w.Classes())[:w.Classes()]
	l.reached = slices.Grow(l.reached[:0], total+1)[:total+1]
	classes, values := w.sparse.Classes, w.sparse.Values
	l.starts = l.starts[:0]
	for _, sp := range l.spans {
		l.starts = append(l.starts, sp.start)
	}
	prefetch.Elements(classes, l.starts)
	prefetch.Elements(values, l.starts)
	sums, reached, found := l.sums, l.reached, 0
	for _, sp := range l.spans {
		values := values[sp.start:][:sp.size]
		for k, class := range classes[sp.start:][:sp.size] {
			sum := sums[class]
			sums[class] = sum + values[k]
			// Whether a class is new cannot be predicted, so it is listed without a branch.
			reached[found] = class
			found += int((uint64(math.Float32bits(sum)<<1) - 1) >> 63)
		}
	}
	return reached[:found], true
}
