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
	bitsOfOne      = 0x3f800000 // as a float32
	evidenceShift  = 20         // leaves three bits of its fraction
	importanceBits = 12         // the exponent, and four bits of the fraction
)

func encode(evidence float32) uint8 {
	return uint8(min((math.Float32bits(1+evidence)-bitsOfOne+1<<(evidenceShift-1))>>evidenceShift, math.MaxUint8))
}

// leastEvidence is that of a saved column with the code 0. It has a weight, so it has been seen.
const leastEvidence = 1.0 / 64

func decode(code uint8) float32 {
	return max(math.Float32frombits(bitsOfOne+uint32(code)<<evidenceShift)-1, leastEvidence)
}

// eachColumn calls fn for the columns that have a place, in order.
func (l *Learner) eachColumn(fn func(column int32, evidence *float32, weights []float32)) {
	l.eachColumnFrom(0, fn)
}

// eachColumnFrom is eachColumn, but may pass over columns whose importance is below a level.
func (l *Learner) eachColumnFrom(level uint32, fn func(column int32, evidence *float32, weights []float32)) {
	var least int64
	if l.Scales == nil {
		least = int64(level) << (31 - importanceBits)
	}
	// Which cells are in use cannot be predicted, so some at a time are listed without a branch.
	var used [256]uint8
	for first := 0; first < len(l.one); first += len(used) {
		cells := l.one[first:min(first+len(used), len(l.one))]
		count := 0
		for i := range cells {
			used[uint8(count)] = uint8(i)
			c := cells[i]
			inUse := -int64(math.Float32bits(c.Evidence) << 1)
			important := least - 1 - int64(math.Float32bits(c.Weight*c.Weight*c.Evidence))
			count += int(uint64(inUse&important) >> 63)
		}
		for _, i := range used[:count] {
			fn(int32(first)+int32(i), &cells[i].Evidence, unsafe.Slice(&cells[i].Weight, 1))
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
		x /= l.squaredScale(column)
	}
	return x, math.Float32bits(x) >> (31 - importanceBits) & (1<<importanceBits - 1)
}

// What a State takes for each column and each weight.
const columnBytes, weightBytes = 13, 8

// Export returns the weights that fit in the given bytes. With prune set, it also drops
// those that hardly matter. Output k of the result is l's output order[k].
func (l *Learner) Export(bytes int64, order []int, prune bool) State {
	most := int(bytes / (columnBytes + weightBytes))
	if l.many != nil {
		most = max(most, int((bytes-columnBytes*int64(l.many.lines))/weightBytes))
	}
	var levels [1 << importanceBits]struct {
		count int
		sum   float64
	}
	count, total := 0, 0.0
	l.eachColumn(func(j int32, evidence *float32, weights []float32) {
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
	for spare := prunedShare * total; count > most || prune && count > fewWeights && levels[lowest].sum <= spare; lowest++ {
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
	l.eachColumnFrom(lowest, func(j int32, evidence *float32, weights []float32) {
		start := len(s.Values)
		for k, output := range order {
			w := weights[output]
			if _, level := l.importance(j, *evidence, w); level >= lowest && w != 0 {
				s.Classes = append(s.Classes, int32(k))
				s.Values = append(s.Values, w)
			}
		}
		if len(s.Values) > start {
			s.Used = append(s.Used, j)
			s.Starts = append(s.Starts, int64(len(s.Values)))
			s.Evidence = append(s.Evidence, encode(*evidence))
		}
	})
	for _, output := range order {
		s.Bias = append(s.Bias, l.bias[output].Weight)
	}
	return s
}

// weightsAt fills dst with the weights of the column s.Used[u]. If s has one output
// and dst has more, the first two are its two classes.
func (s *State) weightsAt(u int, dst []float32) {
	clear(dst)
	for i := s.Starts[u]; i < s.Starts[u+1]; i++ {
		dst[s.Classes[i]] = s.Values[i]
	}
	if len(s.Bias) == 1 && len(dst) > 1 {
		dst[0], dst[1] = -dst[0], dst[0]
	}
}

// biases is weightsAt for the biases, in a learner with the given outputs.
func (s *State) biases(outputs int) []float32 {
	if len(s.Bias) == 1 && outputs > 1 {
		return []float32{-s.Bias[0], s.Bias[0]}
	}
	return s.Bias
}

// at returns the evidence and the weights of a column, or nil if it has no place.
func (l *Learner) at(column int32) (evidence *float32, weights []float32) {
	if l.many == nil {
		return &l.one[column].Evidence, unsafe.Slice(&l.one[column].Weight, 1)
	}
	if l.many.slots[column] == 0 {
		return nil, nil
	}
	line := l.many.line(l.many.slots[column])
	return &line[0], line[1:][:len(l.bias)]
}

// load takes over the state of a model with the same columns and no more outputs.
func (l *Learner) load(s State) {
	var gradients float64
	for u, j := range s.Used {
		known := float32(leastEvidence)
		if s.Evidence != nil {
			known = decode(s.Evidence[u])
		}
		gradients += gradientsOf(known)
		if s.Starts[u] == s.Starts[u+1] {
			continue
		}
		l.Reserve(j)
		if evidence, weights := l.at(j); evidence != nil {
			*evidence = known
			s.weightsAt(u, weights)
		}
	}
	// Rows have unit length, so the biases have met what all the columns have together.
	evidence := evidenceOf(gradients / float64(len(s.Bias)))
	for k, bias := range s.biases(len(l.bias)) {
		l.bias[k] = cell{Weight: bias, Evidence: evidence}
	}
}

// gradientsOf returns the sum of squared gradients that leads to an evidence.
func gradientsOf(evidence float32) float64 {
	if p := float64(evidence); p > rootFrom {
		return (p*p/rootFrom + rootFrom) / 2
	}
	return float64(evidence)
}

// evidenceOf is the inverse of gradientsOf.
func evidenceOf(sum float64) float32 {
	if sum > rootFrom {
		return float32(math.Sqrt(rootFrom * (2*sum - rootFrom)))
	}
	return float32(sum)
}

// Grow adds outputs, up to the given number. One output first becomes its two classes.
func (l *Learner) Grow(outputs int) {
	if l.many != nil {
		l.setOutputs(outputs)
		return
	}
	s := l.Export(l.bytes/2, []int{0}, true)
	l.one = nil
	l.setOutputs(outputs)
	l.load(s)
}
