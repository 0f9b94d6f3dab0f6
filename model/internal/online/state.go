package online

import (
	"math"
	"unsafe"

	"github.com/minfeat/minfeat/svm"
)

// State is all that a learner needs in order to go on.
type State struct {
	svm.Sparse
	// Evidence has a byte for each of Used: about 8·log2(1+p).
	Evidence []uint8
}

const (
	one            = 0x3f800000 // the bits of a float32
	evidenceShift  = 20         // leaves three bits of its fraction
	importanceBits = 12         // the exponent, and four bits of the fraction
)

func encode(evidence float32) uint8 {
	return uint8(min((math.Float32bits(1+evidence)-one+1<<(evidenceShift-1))>>evidenceShift, math.MaxUint8))
}

// decode never gives 0, since a column with a weight has been seen.
func decode(code uint8) float32 {
	return max(math.Float32frombits(one+uint32(code)<<evidenceShift)-1, 1.0/64)
}

// each calls fn for the columns that have a place, in order.
func (l *Learner) each(fn func(column int32, evidence *float32, weights []float32)) {
	for j := range l.one {
		if c := &l.one[j]; c.evidence != 0 {
			fn(int32(j), &c.evidence, unsafe.Slice(&c.weight, 1))
		}
	}
	if l.many != nil {
		for j, slot := range l.many.slots {
			if slot != 0 {
				line := l.many.line(slot)
				fn(int32(j), &line[0], line[1:][:len(l.bias)])
			}
		}
	}
}

const (
	// prunedShare is the part of the weights' summed importance that Export drops.
	// In a log that is most of the weights: those of ids seen once or twice.
	prunedShare = 0.0005
	// fewWeights are not worth pruning.
	fewWeights = 1 << 18
)

// importance returns the rise in the loss that dropping a weight would cause, but
// for a constant (LeCun, Denker and Solla, "Optimal Brain Damage", 1990), and its
// place on a logarithmic scale.
func (l *Learner) importance(column int32, evidence, weight float32) (float32, uint32) {
	x := weight * weight * evidence
	if l.Scales != nil && x != 0 {
		x /= l.Scales[column] * l.Scales[column]
	}
	return x, math.Float32bits(x) >> (31 - importanceBits) & (1<<importanceBits - 1)
}

// What a State takes for each column and each weight.
const columnBytes, weightBytes = 13, 8

// Export returns the weights that matter, as far as they fit in the given bytes.
// Output k of the result is l's output order[k].
func (l *Learner) Export(bytes int64, order []int) State {
	most := int(bytes / (columnBytes + weightBytes))
	if l.many != nil {
		most = max(most, int((bytes-columnBytes*int64(l.many.lines))/weightBytes))
	}
	var levels [1 << importanceBits]struct {
		count int
		sum   float64
	}
	count, total := 0, 0.0
	l.each(func(j int32, evidence *float32, weights []float32) {
		for _, w := range weights {
			if w != 0 {
				x, level := l.importance(j, *evidence, w)
				levels[level].count++
				levels[level].sum += float64(x)
			}
		}
	})
	for _, level := range levels {
		count, total = count+level.count, total+level.sum
	}
	lowest := uint32(0)
	for spare := prunedShare * total; count > most || count > fewWeights && levels[lowest].sum <= spare; lowest++ {
		count, spare = count-levels[lowest].count, spare-levels[lowest].sum
	}

	used := count
	if l.many != nil {
		used = min(count, l.many.lines)
	}
	s := State{Evidence: make([]uint8, 0, used), Sparse: svm.Sparse{
		Columns: l.columns, Used: make([]int32, 0, used), Starts: make([]int64, 1, used+1),
		Classes: make([]int32, 0, count), Values: make([]float32, 0, count),
	}}
	l.each(func(j int32, evidence *float32, weights []float32) {
		start := len(s.Values)
		for k, output := range order {
			w := weights[output]
			if _, level := l.importance(j, *evidence, w); level >= lowest && w != 0 {
				s.Classes, s.Values = append(s.Classes, int32(k)), append(s.Values, w)
			}
		}
		if len(s.Values) > start {
			s.Used, s.Starts, s.Evidence = append(s.Used, j), append(s.Starts, int64(len(s.Values))), append(s.Evidence, encode(*evidence))
		}
	})
	for _, output := range order {
		s.Bias = append(s.Bias, l.bias[output].weight)
	}
	return s
}

// Load takes over the state of a model with the same columns and no more outputs.
// If that has one output and l has more, they start as its two classes. Without
// s.Evidence, see [Learner.Presume].
func (l *Learner) Load(s State) {
	split := len(s.Bias) == 1 && l.many != nil
	var gradients float64
	for u, j := range s.Used {
		evidence := decode(0)
		if s.Evidence != nil {
			evidence = decode(s.Evidence[u])
		}
		gradients += summed(evidence)
		classes, values := s.Classes[s.Starts[u]:s.Starts[u+1]], s.Values[s.Starts[u]:s.Starts[u+1]]
		if l.many == nil && len(values) > 0 {
			l.one[j] = cell{values[0], evidence}
		} else if l.many != nil && l.many.claim(j) != 0 {
			line := l.many.line(l.many.slots[j])
			for k, class := range classes {
				line[1+class] = values[k]
			}
			if line[0] = evidence; split {
				line[1], line[2] = -line[1], line[1]
			}
		}
	}
	// Rows have unit length, so the biases have met what all the columns have together.
	evidence := evidenceOf(gradients / float64(len(s.Bias)))
	for k, b := range s.Bias {
		l.bias[k] = cell{b, evidence}
	}
	if split {
		l.bias[0], l.bias[1] = cell{-s.Bias[0], evidence}, l.bias[0]
	}
}

// summed returns the sum of squared gradients that leads to an evidence.
func summed(evidence float32) float64 {
	if p := float64(evidence); p > rootFrom {
		return (p*p/rootFrom + rootFrom) / 2
	}
	return float64(evidence)
}

// evidenceOf is the inverse of summed.
func evidenceOf(sum float64) float32 {
	if sum > rootFrom {
		return float32(math.Sqrt(rootFrom * (2*sum - rootFrom)))
	}
	return float32(sum)
}

// Presume gives loaded weights the evidence that they would have after times as
// many rows as these, for a model that was saved without any.
func (l *Learner) Presume(rows []Row, times float32) {
	l.run(rows, nil, 0, l.Decay*times)
	l.each(func(_ int32, evidence *float32, weights []float32) {
		for _, w := range weights {
			if w != 0 {
				return
			}
		}
		*evidence = 0 // the model never saw this column
	})
}

// Doubt bounds the evidence, so that even common columns can learn a new class.
func (l *Learner) Doubt() {
	const most = 2
	for k := range l.bias {
		l.bias[k].evidence = min(l.bias[k].evidence, most)
	}
	l.each(func(_ int32, evidence *float32, _ []float32) { *evidence = min(*evidence, most) })
}

// Grow adds outputs, up to the given number. One output first becomes its two classes.
func (l *Learner) Grow(outputs int) {
	if l.many != nil {
		l.setOutputs(outputs)
		return
	}
	s := l.Export(l.bytes/2, []int{0})
	l.one = nil
	l.setOutputs(outputs)
	l.Load(s)
}
