package datasets

// Exceeds reports whether all the inputs take more than about the given bytes as
// plain text. For files it goes by [Reader.Size]. A pipe is read that far, and its
// rows wait in memory for [Reader.Next], which must not have been called yet.
func (r *Reader) Exceeds(bytes int64) bool {
	if !r.piped && r.total > bytes { // nothing is smaller as text than as it is stored
		return true
	}
	// Most input is far below the limit, which a glance at its start will show.
	const glance, margin = 64 << 10, 4
	if _, size, known := r.size(glance); known {
		if size*margin > bytes {
			_, size, _ = r.Size()
		}
		return size > bytes
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	for i := 0; bytes >= 0; i++ {
		if i == len(r.ahead) {
			c := new(Chunk)
			if r.read(c) != nil {
				return false // Next gives the same error in its turn
			}
			c.raw.Log, r.ahead = nil, append(r.ahead, c) // faults are counted when the chunk is delivered
		}
		c := r.ahead[i]
		if bytes -= int64(len(c.raw.Data)); len(c.raw.Data) == 0 { // not text
			_ = c.Each(func(row *Row) error { // a fault too comes again
				bytes -= int64(rowSize(row))
				return nil
			})
		}
	}
	return true
}
