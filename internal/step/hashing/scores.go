package hashing

import (
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
)

// BucketSet is a set of numbers below 2^[spec.MaxBucketBits] that is quick to list in order.
type BucketSet struct {
	words []uint64
	used  [1 << spec.MaxBucketBits / 64 / 64]uint64 // a bit for each word that is not 0
}

// Add puts a bucket in the set.
func (s *BucketSet) Add(bucket int32) {
	if s.words == nil {
		s.words = make([]uint64, 1<<spec.MaxBucketBits/64)
	}
	s.words[bucket>>6] |= 1 << (bucket & 63)
	s.used[bucket>>12] |= 1 << (bucket >> 6 & 63)
}

// Take appends the members to dst in ascending order, and empties the set. They must
// be below 2^bucketBits.
func (s *BucketSet) Take(dst []int32, bucketBits int) []int32 {
	used := s.used[:(1<<bucketBits+4095)>>12]
	for i, marks := range used {
		for ; marks != 0; marks &= marks - 1 {
			at := i<<6 | bits.TrailingZeros64(marks)
			for word := s.words[at]; word != 0; word &= word - 1 {
				dst = append(dst, int32(at<<6|bits.TrailingZeros64(word)))
			}
			s.words[at] = 0
		}
	}
	clear(used)
	return dst
}

// Scorer gives rows the buckets and the numbers of scores. It is not safe for concurrent use.
type Scorer struct {
	keyer
	set        BucketSet
	bucketBits int
	buckets    []int32
}

// NewScorer returns a Scorer for views of the columns of f's settings.
func (f *Featurizer) NewScorer() *Scorer {
	s := &Scorer{keyer: keyer{Featurizer: f}}
	s.drain = s.addKeys
	return s
}

func (s *Scorer) addKeys(keys []uint64) {
	for _, key := range keys {
		s.set.Add(int32(key * stepper >> (64 - s.bucketBits)))
	}
}

// AppendBuckets appends the ascending buckets that the keys of a view fall in, out of
// 2^bucketBits. Among half as many, a key's bucket is half its number.
func (s *Scorer) AppendBuckets(dst []int32, v *spec.View, row *raw.Row, bucketBits int) []int32 {
	s.bucketBits = bucketBits
	s.startRow()
	s.keys = s.keys[:0]
	s.addView(v, row)
	s.addKeys(s.keys)
	return s.set.Take(dst, bucketBits)
}

// score sets dst to the outputs of a [spec.Score] for a row that was not trained on.
func (s *Scorer) score(dst []float64, v *spec.View, row *raw.Row) {
	input := &s.settings.Views[v.Input]
	if input.Kind == spec.Vector {
		s.vector = s.AppendVector(s.vector[:0], input, row)
		for i := range v.Outputs {
			dst[i] = scoreVector(&v.Outputs[i], s.vector)
		}
	} else {
		s.buckets = s.AppendBuckets(s.buckets[:0], input, row, bits.Len(uint(len(v.Outputs[0].Weights)-1)))
		for i := range v.Outputs {
			dst[i] = scoreBuckets(&v.Outputs[i], s.buckets)
		}
	}
	if v.Leads {
		spec.Leads(dst[:len(v.Outputs)])
	}
}

// expand returns q·|q| for the signed byte q.
func expand(weight byte) int64 {
	q := int64(int8(weight))
	return q * max(q, -q)
}

func scoreVector(o *spec.Output, vector []float32) float64 {
	var sum float64
	for i, x := range vector {
		sum += float64(float64(x) * float64(expand(o.Weights[i])))
	}
	return o.Bias + float64(o.Step*sum)
}

// scoreBuckets takes the buckets as a row of unit length.
func scoreBuckets(o *spec.Output, buckets []int32) float64 {
	var sum int64
	for _, bucket := range buckets {
		sum += expand(o.Weights[bucket])
	}
	return o.Bias + o.Step*float64(sum)/math.Sqrt(float64(max(len(buckets), 1)))
}
