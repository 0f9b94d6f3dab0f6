package survey

import "github.com/minfeat/minfeat/datasets/internal/table"

const (
	// wholeBytes is how much is parsed in full, which takes some tens of
	// milliseconds. After n times as much, one chunk in n+1 is.
	wholeBytes = 16 << 20

	// A larger file is read at so many places, if it can be. That is several for
	// each bin of a number by which it may be sorted.
	windows = 1024
	// fewestWindows is what each of many files gets.
	fewestWindows = 16
	// windowBytes is a page of the disk, and grows up to largestWindow where no
	// row fits.
	windowBytes   = wholeBytes / windows / 4
	largestWindow = table.ChunkBytes
	// rowsPerFault is how many rows of a window must come for each malformed one.
	// With more faults, it is taken to have started inside a row.
	rowsPerFault = 4
)

// Read offers the rows of up to limit chunks from next, and reports whether the
// input ended there. A fault ends it too, and is left for the reader to report.
func (p *Pool) Read(input int, next func(*table.Chunk) error, limit int) (ended bool) {
	var c table.Chunk
	for range limit {
		c.Data = c.Data[:0]
		if next(&c) != nil {
			return true
		}
		weight := float64(1 + p.passed/wholeBytes)
		p.passed += int64(c.Held())
		if draw(^uint64(p.passed))*weight < 1 && c.Decode(&c, p.offer(input, weight, true)) != nil {
			return true
		}
	}
	return false
}

// Jump offers the rows at evenly spread places of t, which is the given share of
// all inputs. It offers none and returns false if t is small, or if the starts of
// its rows cannot be told.
func (p *Pool) Jump(input int, t table.Table, share float64) bool {
	seeker, ok := t.(table.Seeker)
	if !ok {
		return false
	}
	n := max(fewestWindows, int64(windows*share))
	stride := seeker.Span() / n
	if stride <= wholeBytes/windows {
		return false
	}
	var c table.Chunk
	found := make([]window, 0, n)
	for i := range n {
		w := window{offset: i*stride + int64(draw(^uint64(i))*float64(stride-windowBytes))}
		room := min((i+1)*stride-w.offset, largestWindow)
		for w.size = windowBytes; int64(w.size) <= room; w.size *= 2 {
			if w.sound(&c, seeker) {
				found = append(found, w)
				break
			}
		}
	}
	if 2*int64(len(found)) < n {
		return false
	}
	for _, w := range found {
		if decode := seeker.Window(&c, w.offset, w.size); decode != nil {
			_ = decode(&c, p.offer(input, float64(stride)/float64(len(c.Data)), false)) // sound saw no error
		}
	}
	return true
}

type window struct {
	offset int64
	size   int
}

// sound reports whether the window holds rows, and few faults.
func (w window) sound(c *table.Chunk, t table.Seeker) bool {
	decode := t.Window(c, w.offset, w.size)
	rows, faults := 0, 0
	return decode != nil && decode(c, func(rec *table.Record) error {
		if rows++; rec.Err != nil {
			faults++
		}
		return nil
	}) == nil && rows > 0 && faults*rowsPerFault <= rows
}
