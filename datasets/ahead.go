package datasets

// Exceeds reports whether all the inputs take more than about the given bytes as
// plain text. For files it goes by [Reader.Size]. A pipe is read that far, and its
// rows wait in memory for [Reader.Next], which must not have been called yet.
func (r *Reader) Exceeds(bytes int64) bool {
	if bytes < 0 || !r.piped && r.total > bytes { // nothing is smaller as text than as it is stored
		return true
	}
	return r.exceeds(func(_, textBytes int64) float64 { return float64(textBytes) / float64(bytes) }, false)
}

// ExceedsRows is [Reader.Exceeds] for a number of rows.
func (r *Reader) ExceedsRows(rows int64) bool {
	return r.exceeds(func(found, _ int64) float64 { return float64(found) / float64(rows) }, true)
}

// exceeds reports whether the inputs' size is over the whole of some limit, given the
// share of that limit that a size is.
func (r *Reader) exceeds(share func(rows, bytes int64) float64, byRows bool) bool {
	// Most input is far from the limit, which a glance at its start will show.
	// A shorter one would not get past what the reader has buffered.
	const glance, margin = 1 << 20, 4
	if rows, bytes, known := r.size(glance); known {
		if glanced := share(rows, bytes); 1.0/margin < glanced && glanced < margin {
			rows, bytes, _ = r.Size()
		}
		return share(rows, bytes) > 1
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	var rows, bytes int64
	for i := 0; !(share(rows, bytes) > 1); i++ {
		if i == len(r.ahead) {
			c := new(Chunk)
			if r.read(c) != nil {
				return false // Next gives the same error in its turn
			}
			c.raw.Log, r.ahead = nil, append(r.ahead, c) // faults are counted when the chunk is delivered
		}
		c := r.ahead[i]
		isText := len(c.raw.Data) > 0
		bytes += int64(len(c.raw.Data))
		if isText && !byRows {
			continue
		}
		_ = c.Each(func(row *Row) error { // a fault too comes again
			rows++
			if !isText {
				bytes += int64(rowSize(row))
			}
			return nil
		})
	}
	return true
}
