package lsh

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"github.com/minfeat/minfeat/oneperm"
)

const (
	minK     = 16
	codeSize = 2 // bytes kept of each bin
	// pageRows is the number of rows in one allocation. One slice for all rows
	// would need twice their memory each time that it grew.
	pageRows = 256
	maxRows  = math.MaxInt32
)

// Sets is a list of sketched sets, called rows and numbered from 0. It keeps a
// 16-bit code of each bin. Add and Append are not safe for concurrent use; to
// sketch on several goroutines, give each its own Sets and append them.
type Sets struct {
	config oneperm.Config
	rows   int
	pages  [][]byte
	empty  []int32 // ascending
	// The work of the latest search or sort, in rows times bands.
	done, work atomic.Int64
}

// NewSets returns an empty list for sketches made with c, which must have at
// least 16 bins and leave none empty. [oneperm.Fill] is the best treatment: the
// others copy neighbouring bins, which weakens bands for small sets.
func NewSets(c oneperm.Config) (*Sets, error) {
	if err := c.Validate(); err != nil {
		return nil, err
	}
	if c.K < minK {
		return nil, fmt.Errorf("k is %d; bands need at least %d bins", c.K, minK)
	}
	if c.Empty == oneperm.Zero {
		return nil, fmt.Errorf("empty is %q; bands need a value in every bin, so use %q", c.Empty, oneperm.Fill)
	}
	return &Sets{config: c}, nil
}

// Len returns the number of rows.
func (s *Sets) Len() int { return s.rows }

// Progress tells how far a call of [Sets.Duplicates] or [Sets.Index] has come, in
// units of about equal time. It may be called from another goroutine.
func (s *Sets) Progress() (done, total int64) { return s.done.Load(), s.work.Load() }

func (s *Sets) begin(bands int) {
	s.done.Store(0)
	s.work.Store(int64(bands) * int64(s.rows))
}

// Add makes the sketched set the next row. It does not keep the sketch.
func (s *Sets) Add(sketch *oneperm.Sketch) error {
	if err := s.admit(sketch.Config(), 1); err != nil {
		return err
	}
	if !encode(s.grow(), sketch) {
		s.empty = append(s.empty, int32(s.rows-1))
	}
	return nil
}

// Append adds the rows of other after those of s.
func (s *Sets) Append(other *Sets) error {
	if err := s.admit(other.config, other.rows); err != nil {
		return err
	}
	for _, row := range other.empty {
		s.empty = append(s.empty, int32(s.rows)+row)
	}
	for row := range other.rows {
		copy(s.grow(), other.codes(row))
	}
	return nil
}

// admit returns an error if s cannot take more rows that were sketched with c.
func (s *Sets) admit(c oneperm.Config, more int) error {
	if more > maxRows-s.rows {
		return fmt.Errorf("more than %d rows; split them", maxRows)
	}
	return s.config.Match(c)
}

// grow adds a row and returns its codes.
func (s *Sets) grow() []byte {
	size := codeSize * s.config.K
	if s.rows%pageRows == 0 {
		// The first page grows by steps, so that a few rows take little memory.
		s.pages = append(s.pages, make([]byte, 0, min(s.rows, pageRows)*size))
	}
	page := &s.pages[len(s.pages)-1]
	*page = slices.Grow(*page, size)[:len(*page)+size]
	s.rows++
	return s.codes(s.rows - 1)
}

func (s *Sets) codes(row int) []byte {
	size := codeSize * s.config.K
	return s.pages[row/pageRows][row%pageRows*size:][:size]
}

// encode writes a sketch's codes, and reports whether its set has any keys.
func encode(codes []byte, sketch *oneperm.Sketch) bool {
	values := sketch.Values()
	for bin, v := range values {
		binary.LittleEndian.PutUint16(codes[codeSize*bin:], uint16(v))
	}
	return values[0] != oneperm.NoValue
}

// sortRows returns prefix(codes)<<32 | row for each row that is not empty, in
// ascending order and in buffer's memory.
func (s *Sets) sortRows(buffer []uint64, prefix func(codes []byte) uint32) []uint64 {
	sorted, empty := slices.Grow(buffer[:0], s.rows), s.empty
	for row := range s.rows {
		if len(empty) > 0 && int(empty[0]) == row {
			empty = empty[1:]
			continue
		}
		sorted = append(sorted, uint64(prefix(s.codes(row)))<<32|uint64(row))
	}
	slices.Sort(sorted)
	s.done.Add(int64(s.rows))
	return sorted
}

// agreements returns the number of bins in which two rows have the same code.
func agreements(a, b []byte) int {
	const low = 0x7fff7fff7fff7fff
	n, i := len(a)/codeSize, 0
	for ; i+8 <= len(a); i += 8 {
		x := binary.LittleEndian.Uint64(a[i:i+8]) ^ binary.LittleEndian.Uint64(b[i:i+8])
		// The sum carries into the top bit of each code that has a lower bit set.
		n -= bits.OnesCount64((x&low + low | x) &^ low)
	}
	for ; i < len(a); i += codeSize {
		if a[i] != b[i] || a[i+1] != b[i+1] {
			n--
		}
	}
	return n
}

// Jaccard returns the exact similarity |A∩B| / |A∪B| of two sets whose keys are
// in ascending order without repeats. It is 0 if either is empty.
func Jaccard(a, b []uint64) float64 {
	common := 0
	for i, j := 0, 0; i < len(a) && j < len(b); {
		// Borrows in place of branches, which would be mispredicted.
		_, less := bits.Sub64(a[i], b[j], 0)
		_, greater := bits.Sub64(b[j], a[i], 0)
		common += int(1 - less - greater)
		i += int(1 - greater)
		j += int(1 - less)
	}
	return float64(common) / float64(max(len(a)+len(b)-common, 1))
}
