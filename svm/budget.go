package svm

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/minfeat/minfeat/internal/kernel/rowops"
)

// MemoryError reports that StreamProblem.Memory is too small.
type MemoryError struct {
	Need, Have int64 // bytes
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("svm: training needs at least %d bytes of memory, and may use %d", e.Need, e.Have)
}

// plan is how a stream spends its memory. It does not depend on the threads,
// so that the result does not either.
type plan struct {
	lanes     int
	keepDuals bool
	newton    bool
	// chunkBytes is the room for the rows at work, and again for those being read.
	chunkBytes int64
	// A row stays in memory if the hash of its number is at most this.
	residentHash uint32
}

const (
	maxReaders = 3
	// usualBlock stands in for the bytes of a block until they are known.
	usualBlock = 1 << 20
	// rowBytes is what a row in memory takes beside its cells.
	rowBytes = 40
	// residentShare is the part of the rows' memory that resident rows get.
	residentShare = 1.0 / 7
	// minBlocks is the least memory for rows, in blocks: two chunks of two
	// blocks, and the resident rows.
	minBlocks = 5
)

// isResident picks a sample of the rows that no period in the data lines up with.
func (p *plan) isResident(row int) bool {
	h := uint64(row+1) * 0x9e3779b97f4a7c15
	hi, lo := bits.Mul64(h^h>>32, 0xbf58476d1ce4e5b9)
	return uint32(hi^lo) <= p.residentHash
}

// indexBytes is the memory for the count and place of each column, and the
// length of each row.
func (s *stream) indexBytes() int64 { return 5*int64(s.Columns) + 4*int64(s.rows) }

// groupBytes is the memory of a group at work.
func (s *stream) groupBytes(lanes, cells int) int64 {
	return rowops.TableBytes(lanes, cells) + 4*int64(lanes)*int64(s.rows)
}

// fixedBytes is the memory for all but the groups and the rows.
func (s *stream) fixedBytes(cells int, blockBytes int64) int64 {
	return s.indexBytes() + 4*int64(cells) + maxReaders*blockBytes*3/2
}

func (s *stream) leastMemory(cells int, blockBytes int64) int64 {
	return s.fixedBytes(cells, blockBytes) + s.groupBytes(1, cells) + minBlocks*blockBytes
}

// makePlan gives the rows what they need at least. Then, as far as they take no
// more than a share of what is left, come more lanes, Newton's method and the
// dual variables for a warm start. The rows get the rest.
func (s *stream) makePlan() error {
	var blockBytes, allBytes int64
	for _, b := range s.blocks {
		size := 4*int64(b.entries) + rowBytes*int64(b.rows)
		blockBytes, allBytes = max(blockBytes, size), allBytes+size
	}
	cells, p := len(s.gain), &s.plan
	if need := s.leastMemory(cells, blockBytes); need > s.Memory {
		return &MemoryError{Need: need, Have: s.Memory}
	}
	spare := s.Memory - s.leastMemory(cells, blockBytes)
	take := func(bytes int64, share float64) bool {
		if float64(bytes) > share*float64(spare) {
			return false
		}
		spare -= bytes
		return true
	}
	p.lanes = 1
	for _, most := range []int{rowops.Lanes, rowops.Lanes / 2} {
		if lanes := newGroups(s.Classes, most)[0].width; take(s.groupBytes(lanes, cells)-s.groupBytes(1, cells), 0.8) {
			p.lanes = lanes
			break
		}
	}
	p.newton = take(newtonBytes(s.rows, cells), 0.7)
	otherGroups := (s.Classes - 1) / p.lanes
	p.keepDuals = take(int64(otherGroups)*s.groupBytes(p.lanes, 0), 0.5)

	// A resident row is listed once to be kept, and once for each use.
	room, residentBytes := float64(spare+minBlocks*blockBytes), float64(allBytes+4*rowBytes*int64(s.rows))
	if p.residentHash = math.MaxUint32; residentBytes > room {
		p.residentHash = uint32(residentShare * room / residentBytes * math.MaxUint32)
		p.chunkBytes = int64((1 - residentShare) * room / 2)
	}
	return nil
}
