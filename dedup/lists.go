package dedup

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// crowd is the most rows under one band that are simply all compared.
	crowd = 16
	// The default MaxBucket is bucketBudget divided by the number of rows.
	bucketBudget = 1 << 26
	leastBucket  = 64
	mostBucket   = 4096
)

// lists finds the stored rows that may be similar to another. Each is listed under its
// fingerprint and its bands and, if one of those is crowded, under its rarest keys.
type lists struct {
	*stored
	banding
	maxBucket int

	// By row.
	sizes   []int32
	codes   []byte
	crowded []bool // whether some band of the row has more than crowd rows

	// crowdPairs counts the pairs of rows within each crowd.
	crowdPairs, largestCrowd int
	// hasRare says that the crowded rows are listed under their rare keys.
	hasRare bool

	hashed      []table // for each of [sketcher.hashes]; a sweep has rosters instead
	rare        table
	frequencies frequencies
	// bySize says that the rows under a rare key are ordered by their sizes. All others are
	// in their own order.
	bySize bool

	done atomic.Int64 // the rows that have passed each step, summed over the steps
}

// newLists returns lists that are empty until they are built.
func newLists(s *stored, bySize bool) (l *lists, err error) {
	rows := s.keys.rows
	l = &lists{stored: s, bySize: bySize}
	l.maxBucket = cmp.Or(s.options.MaxBucket, min(max(bucketBudget/max(rows, 1), leastBucket), mostBucket))
	l.banding, err = newBanding(s.options)
	return l, err
}

// buildSteps counts the steps of build that take time: sketching, and sorting the tables.
const buildSteps = 2

// progress returns the function that tells how far a job of so many steps has come.
func (l *lists) progress(steps int) func() (done, total int64) {
	return func() (int64, int64) { return l.done.Load(), int64(steps) * int64(l.keys.rows) }
}

// build lists the rows. It hands the table of each of [sketcher.hashes] to keep, on any
// goroutine, with the hashes of the rows, which it no longer needs.
func (l *lists) build(ctx context.Context, keep func(i int, t table, hashes []uint32)) error {
	hashes, err := l.sketchRows(ctx)
	if err != nil {
		return err
	}
	l.crowded = make([]bool, len(l.sizes))
	var marking sync.Mutex
	parallel.Spans(len(hashes), 1, l.options.Threads, func(_, i, _ int) {
		if ctx.Err() != nil {
			return
		}
		t := l.hashTable(hashes[i])
		if isBand := i > 0; isBand {
			marking.Lock()
			l.markCrowds(t)
			marking.Unlock()
		}
		keep(i, t, hashes[i])
		hashes[i] = nil
		l.done.Add(int64(len(l.sizes) / len(hashes)))
	})
	if err := ctx.Err(); err != nil {
		return err
	}
	return l.listRareKeys(ctx)
}

// sketchRows fills in the sizes and codes, and returns each of [sketcher.hashes] for all rows.
func (l *lists) sketchRows(ctx context.Context) ([][]uint32, error) {
	rows := l.keys.rows
	l.sizes, l.codes = make([]int32, rows), make([]byte, rows*l.bins)
	hashes := make([][]uint32, 1+l.Bands)
	for i := range hashes {
		hashes[i] = make([]uint32, rows)
	}
	return hashes, scanStore(ctx, &l.keys, l.options.Threads, nil, func() visitor[struct{}] {
		s := l.newSketcher()
		return func(_ *struct{}, row int, keys []uint64) {
			s.read(keys)
			l.sizes[row] = int32(len(keys))
			copy(l.codesOf(row), s.codes)
			for i, hash := range s.hashes {
				hashes[i][row] = hash
			}
		}
	}, func(_ struct{}, rows int) { l.done.Add(int64(rows)) })
}

func (l *lists) codesOf(row int) []byte { return l.codes[row*l.bins:][:l.bins] }

func (l *lists) hashTable(hashes []uint32) table {
	return newTable(len(hashes), func(yield func(entry) bool) {
		for row, hash := range hashes {
			if l.sizes[row] > 0 && !yield(entry{hash, int32(row)}) {
				return
			}
		}
	}, cmp.Compare)
}

func (l *lists) markCrowds(t table) {
	for list := range t.shared(0) {
		if !l.isCrowd(list) {
			continue
		}
		l.crowdPairs += len(list) * len(list) / 2
		l.largestCrowd = max(l.largestCrowd, len(list))
		for _, e := range list {
			l.crowded[e.row] = true
		}
	}
}

func (l *lists) isCrowd(list []entry) bool { return len(list) > min(crowd, l.maxBucket) }

func (l *lists) isCrowded(row int) bool { return l.crowded[row] }

func (l *lists) newPrefixer() *prefixer {
	return &prefixer{frequencies: &l.frequencies, threshold: l.options.Threshold}
}

// listRareKeys counts the keys of the crowded rows, and lists each row under its rarest.
func (l *lists) listRareKeys(ctx context.Context) error {
	rows, total := 0, 0
	for row, size := range l.sizes {
		if l.isCrowded(row) {
			rows, total = rows+1, total+int(size)
		}
	}
	l.hasRare = l.rareKeysPay(rows, total)
	if !l.hasRare {
		return nil
	}
	l.frequencies = newFrequencies(total)
	const serial = 1 // the counters are shared
	err := scanStore(ctx, &l.keys, serial, l.isCrowded, func() visitor[struct{}] {
		return func(_ *struct{}, _ int, keys []uint64) { l.frequencies.add(keys) }
	}, func(struct{}, int) {})
	if err != nil {
		return err
	}

	var parts [][]entry
	count := 0
	err = scanStore(ctx, &l.keys, l.options.Threads, l.isCrowded, func() visitor[[]entry] {
		p := l.newPrefixer()
		return func(part *[]entry, row int, keys []uint64) {
			for _, key := range p.prefix(keys) {
				*part = append(*part, key.entry(row))
			}
		}
	}, func(part []entry, _ int) {
		parts = append(parts, slices.Clone(part))
		count += len(part)
	})
	if err != nil {
		return err
	}
	l.rare = newTable(count, func(yield func(entry) bool) {
		for _, part := range parts {
			for _, e := range part {
				if !yield(e) {
					return
				}
			}
		}
	}, l.rareOrder)
	return nil
}

// rareKeysPay reports whether to list the crowded rows, which have so many keys in all.
func (l *lists) rareKeysPay(rows, keys int) bool {
	// Under a low threshold most of a row's keys are among its first, and those of long
	// rows would take several times the memory of all the rest.
	const lowThreshold, longRow = 0.5, 100
	if l.options.Threshold < lowThreshold && keys > longRow*rows {
		return false
	}
	// Listing takes about as long for each key as a comparison of two sketches does.
	return l.largestCrowd > l.maxBucket || l.crowdPairs > keys
}

func (l *lists) rareOrder(a, b int32) int {
	if l.bySize && l.sizes[a] != l.sizes[b] {
		return cmp.Compare(l.sizes[a], l.sizes[b])
	}
	return cmp.Compare(a, b)
}

func (l *lists) appendRareLists(dst []rareLists, keys []rareKey) []rareLists {
	dst = slices.Grow(dst, len(keys))
	for _, key := range keys {
		core, fringe := splitSides(l.rare.find(key.hash, sideBits))
		dst = append(dst, rareLists{key, core, fringe})
	}
	return dst
}
