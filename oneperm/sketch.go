package oneperm

import (
	"math"
	"slices"
)

// From the top down, a key's hash has 24 bits of rank, 16 of code and 24 that
// choose the bin. A bin's value is the least rank and code among its keys. The
// bits above those hold the round of Fill, or the distance of a borrowed value.
const (
	binBits   = 24
	valueBits = 64 - binBits
)

// NoValue is the value of an empty bin. It is greater than all others.
const NoValue = math.MaxInt64

// batch is the number of keys hashed at a time.
const batch = 512

func binOf(h uint64, k int) int { return int(h & (1<<binBits - 1) * uint64(k) >> binBits) }

func valueOf(h uint64, round int) uint64 { return uint64(round)<<valueBits | h>>binBits }

// Sketch summarises a set of keys in k values. Make one with
// [Family.NewSketch]. It is not safe for concurrent use, even by readers:
// reading completes work that Add puts off.
type Sketch struct {
	family *Family
	values []uint64
	hashes []uint64 // scratch for a batch

	// Once every bin has a key, no hash above limit can change the sketch. The
	// limit is lowered now and then, when enough keys have come to pay for a scan.
	limit     uint64
	sinceScan int

	list     hashList // Zero and Fill only
	few      fewKeys  // Fill only
	filler   filler   // Fill only
	borrowed []uint64 // Rotation and Improved only: scratch for Values
}

// NewSketch returns the sketch of the empty set.
func (f *Family) NewSketch() *Sketch {
	s := &Sketch{family: f, values: slices.Clone(f.blank), hashes: make([]uint64, batch), limit: math.MaxUint64}
	switch f.config.Empty {
	case Zero:
		s.list.capacity = listedPerBin * f.config.K
	case Fill:
		s.list.capacity = manySeeds - 1
	}
	s.list.complete = s.list.capacity > 0
	return s
}

// Config returns the sketch's settings.
func (s *Sketch) Config() Config { return s.family.config }

// Reset makes s the sketch of the empty set again, and keeps its memory.
func (s *Sketch) Reset() {
	s.limit, s.sinceScan = math.MaxUint64, 0
	s.filler.pending = s.filler.pending[:0]
	if s.list.complete {
		s.list.reset(s.values)
		return
	}
	copy(s.values, s.family.blank)
	s.list.complete = s.list.capacity > 0
}

// Add puts keys in the set. Order and repeats make no difference. Many keys in
// one call are faster than one at a time.
func (s *Sketch) Add(keys ...uint64) {
	if room := s.room(len(keys)); room != nil {
		s.family.hash.HashBatch(room, keys)
		return
	}
	for len(keys) > 0 {
		n := min(len(keys), batch)
		hashes := s.hashes[:n]
		if s.full() {
			hashes = s.family.hash.AppendBelow(hashes[:0], keys[:n], s.limit)
		} else {
			s.family.hash.HashBatch(hashes, keys[:n])
		}
		s.insert(hashes, n)
		keys = keys[n:]
	}
}

// AddHashes is Add for keys that the caller has hashed, so that the family's
// tables are not used. It is faster, but the theorems then say nothing: the
// sketch is as good as the hashes, which must look uniform in all 64 bits.
// Nothing records which function made them, so take care to compare the
// sketch only with others that were fed in the same way.
func (s *Sketch) AddHashes(hashes ...uint64) {
	if room := s.room(len(hashes)); room != nil {
		copy(room, hashes)
		return
	}
	for len(hashes) > 0 {
		n := min(len(hashes), batch)
		s.insert(hashes[:n], n)
		hashes = hashes[n:]
	}
}

// Each makes s the sketch of one set after another, and calls fn with the number of
// each. Set i is keys[ends[i-1]:ends[i]], and set 0 starts at 0. For small sets it
// is faster than Reset and Add, since their look-ups wait for memory together.
func (s *Sketch) Each(keys []uint64, ends []int, fn func(set int)) {
	var buffer [batch]uint64
	start, hashed := 0, buffer[:0] // the hashes of the keys from start on
	for set, end := range ends {
		s.Reset()
		if n := end - start; n > batch/2 {
			s.Add(keys[start:end]...)
			hashed = nil
		} else {
			if n > len(hashed) {
				hashed = buffer[:min(batch, len(keys)-start)]
				s.family.hash.HashBatch(hashed, keys[start:][:len(hashed)])
			}
			s.AddHashes(hashed[:n]...)
			hashed = hashed[n:]
		}
		start = end
		fn(set)
	}
}

// full reports whether a scan has found a key of round 0 in every bin.
func (s *Sketch) full() bool { return s.limit != math.MaxUint64 }

// insert puts in their bins the hashes that remain of a batch of n keys.
func (s *Sketch) insert(hashes []uint64, n int) {
	insertAll(s.values, hashes)
	if s.family.rounds != nil && !s.full() {
		s.filler.keep(s.family, s.values, hashes)
	}
	if s.sinceScan += n; s.sinceScan >= 8*len(s.values)+2*batch {
		s.sinceScan = 0
		if top := slices.Max(s.values); top < 1<<valueBits {
			s.limit = top<<binBits | (1<<binBits - 1)
		}
	}
}

// Values returns the value of each bin after the treatment of empty bins, or
// [NoValue]. Two sets agree in a bin when the same key won it. The low 16 bits
// of a value are uniform and serve as its code; the high bits are mostly zero.
// The slice belongs to s: do not change it, or use it after s has changed.
func (s *Sketch) Values() []uint64 {
	if e := s.family.config.Empty; e == Rotation || e == Improved {
		return s.densify()
	}
	return s.mergeable()
}

// mergeable returns the values that determine the sketch. Those of a union are
// the least of its parts', bin by bin.
func (s *Sketch) mergeable() []uint64 {
	if s.family.rounds != nil {
		s.abandonList()
	}
	s.list.settle(s.values)
	if len(s.filler.pending) > 0 {
		s.filler.fill(s.family, s.values)
	}
	return s.values
}

// AppendBins appends to dst, in ascending order, each bin that has a value,
// shifted left to hold the low b bits of that value. With b = 0 those are the
// bins' own numbers. k·2^b must not exceed 2^31, which package bbit checks.
func (s *Sketch) AppendBins(dst []int32, b int) []int32 {
	if s.list.complete && s.family.rounds != nil {
		return s.few.appendBins(dst, s.family, s.list.hashes, uint(b))
	}
	if s.list.complete {
		return s.list.appendBins(dst, len(s.values), uint(b))
	}
	values := s.Values()
	if s.family.config.Empty == Zero {
		for bin, v := range values {
			if v != NoValue {
				dst = append(dst, column(int32(bin), v, uint(b)))
			}
		}
		return dst
	}
	if values[0] == NoValue {
		return dst
	}
	dst, added := extend(dst, len(values))
	allColumns(added, values, uint(b))
	return dst
}

// extend lengthens s by n elements of any value, and returns those too.
func extend[T any](s []T, n int) (all, added []T) {
	all = slices.Grow(s, n)[:len(s)+n]
	return all, all[len(s):]
}

// Merge makes s the sketch of the union of the two sets, exactly as if it had
// been given the keys of both. It refuses a sketch with other settings.
func (s *Sketch) Merge(o *Sketch) error {
	if err := s.Config().Match(o.Config()); err != nil {
		return err
	}
	s.lower(o.mergeable())
	return nil
}

// lower replaces each value by the given one where that is less.
func (s *Sketch) lower(values []uint64) {
	s.abandonList()
	for bin, v := range values {
		s.values[bin] = min(s.values[bin], v)
	}
}
