package gunzip

import "math/bits"

// An entry says what a run of input bits means:
//
//	bits 0-5    how many to consume: the code and its extra bits
//	bits 8-11   how many of those are the code
//	bits 12-15  flags
//	bits 16-31  a literal, the base of a length or distance, or a subtable's place
type entry uint32

const (
	literal    entry = 1 << 12
	special    entry = 1 << 13 // with neither of the following, an invalid code
	subtable   entry = 1 << 14
	endOfBlock entry = 1 << 15
)

func (e entry) size() uint { return uint(e & 63) }
func (e entry) value() int { return int(e >> 16) }

// withExtra returns the length or distance that input starts with.
func (e entry) withExtra(input uint64) int {
	return e.value() + int(input&(1<<e.size()-1)>>(e>>8&63))
}

// The bits that index the first level of each table.
const (
	lengthBits   = 11
	distanceBits = 9
	longestCode  = 15
)

// A table decodes a Huffman code. A code that is longer than the first level
// goes on in a subtable, indexed by all the bits that a code could still have.
// There is room for a subtable for each symbol.
type table [1<<lengthBits + 288<<(longestCode-lengthBits)]entry

// follow resolves a special entry, given the input after the first level's bits.
func (t *table) follow(e entry, input uint64) entry {
	if e&subtable == 0 {
		return e
	}
	return t[e.value()+int(input&(1<<e.size()-1))]
}

// build makes the table of the canonical code with the given code sizes. It
// reports false if no such code exists.
func (t *table) build(sizes []uint8, symbols []entry, first uint8) bool {
	var next [longestCode + 2]int // the next code of each size
	for _, size := range sizes {
		next[size+1]++
	}
	next[1] = 0
	for size := 1; size <= longestCode; size++ {
		if next[size+1] += next[size]; next[size+1] > 1<<size {
			return false
		}
		next[size+1] *= 2
	}
	used := t.reserve(0, first)
	for symbol, size := range sizes {
		if size == 0 {
			continue
		}
		code := int(bits.Reverse16(uint16(next[size])) >> (16 - size))
		next[size]++
		e := symbols[symbol] + entry(size)<<8 + entry(size)
		level := t[:1<<first]
		if size > first {
			link, rest := &t[code&(1<<first-1)], longestCode-first
			if *link&subtable == 0 {
				*link = entry(used)<<16 | special | subtable | entry(rest)
				used = t.reserve(used, rest)
			}
			level, code, size = t[link.value():][:1<<rest], code>>first, size-first
		}
		for i := code; i < len(level); i += 1 << size {
			level[i] = e
		}
	}
	return true
}

// reserve fills a level with invalid entries and returns where it ends.
func (t *table) reserve(start int, indexBits uint8) int {
	level := t[start:][:1<<indexBits]
	for i := range level {
		level[i] = special
	}
	return start + len(level)
}

// The meaning of each symbol, and the code sizes of a fixed block.
var lengthSymbols, distanceSymbols, fixedCodes = func() (lengths [288]entry, distances [32]entry, fixed [288 + 32]uint8) {
	for i := range entry(256) {
		lengths[i] = i<<16 | literal
	}
	lengths[256] = special | endOfBlock
	for i, base := 0, entry(3); i < 28; i++ {
		extra := entry(max(0, i/4-1))
		lengths[257+i] = base<<16 | extra
		base += 1 << extra
	}
	lengths[285], lengths[286], lengths[287] = 258<<16, special, special
	for i, base := 0, entry(1); i < 30; i++ {
		extra := entry(max(0, i/2-1))
		distances[i] = base<<16 | extra
		base += 1 << extra
	}
	distances[30], distances[31] = special, special
	for i := range fixed {
		switch {
		case i >= 288:
			fixed[i] = 5
		case i < 144 || i >= 280:
			fixed[i] = 8
		case i < 256:
			fixed[i] = 9
		default:
			fixed[i] = 7
		}
	}
	return lengths, distances, fixed
}()
