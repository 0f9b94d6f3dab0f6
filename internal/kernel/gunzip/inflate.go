package gunzip

const (
	windowSize = 32 << 10 // the farthest that a match reaches back
	outputSize = windowSize + 128<<10
	// overshoot is room for a last match, which is copied in whole words.
	overshoot = 258 + 32
)

// inflater is the state of a deflate stream (RFC 1951).
type inflater struct {
	decode  kernel
	out     output
	written int
	start   int // of the member in out, or 0 if that has slid away

	final              bool // this block is the member's last
	stored             int  // bytes left in a stored block
	lengths, distances table
}

// slide makes room for output, keeping the window.
func (f *inflater) slide() {
	if f.written >= outputSize {
		shift := f.written - windowSize
		f.written, f.start = copy(f.out[:], f.out[shift:f.written]), max(0, f.start-shift)
	}
}

func (z *Reader) blockHeader() error {
	z.final = z.take(1) == 1
	z.step = (*Reader).compressedBlock
	switch z.take(2) {
	case 0:
		z.align()
		size := z.take(16)
		if z.take(16) != size^0xffff {
			return errCorrupt
		}
		z.stored, z.step = int(size), (*Reader).storedBlock
		return nil
	case 1:
		return z.useCodes(fixedCodes[:288], fixedCodes[288:])
	case 2:
		return z.readCodes()
	}
	return errCorrupt
}

func (z *Reader) endBlock() {
	if z.step = (*Reader).blockHeader; z.final {
		z.step = (*Reader).trailer
	}
}

func (z *Reader) storedBlock() error {
	z.align()
	// At the end of the input this takes a byte too many, which advance reports.
	n := copy(z.out[z.written:outputSize], z.in[z.pos:z.pos+min(z.stored, max(1, z.end-z.pos))])
	z.pos, z.written = z.pos+n, z.written+n
	if z.stored -= n; z.stored == 0 {
		z.endBlock()
	}
	return nil
}

// readCodes reads the code lengths at the start of a dynamic block.
func (z *Reader) readCodes() error {
	literals, distances, count := 257+int(z.take(5)), 1+int(z.take(5)), 4+z.take(4)
	var sizes [288 + 32]uint8
	for _, symbol := range []int{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}[:count] {
		sizes[symbol] = uint8(z.take(3))
	}
	if !z.lengths.build(sizes[:19], lengthSymbols[:], 7) { // the first symbols stand for themselves
		return errCorrupt
	}
	for i := 0; i < literals+distances; {
		z.refill()
		e := z.lengths[z.bits&(1<<7-1)]
		z.take(e.size())
		size, repeat := uint8(e.value()), 1
		switch {
		case e&literal == 0, size == 16 && i == 0:
			return errCorrupt
		case size == 16:
			size, repeat = sizes[i-1], 3+int(z.take(2))
		case size == 17:
			size, repeat = 0, 3+int(z.take(3))
		case size == 18:
			size, repeat = 0, 11+int(z.take(7))
		}
		if i+repeat > literals+distances {
			return errCorrupt
		}
		for range repeat {
			sizes[i] = size
			i++
		}
	}
	return z.useCodes(sizes[:literals], sizes[literals:literals+distances])
}

func (z *Reader) useCodes(lengths, distances []uint8) error {
	if !z.lengths.build(lengths, lengthSymbols[:], lengthBits) || !z.distances.build(distances, distanceSymbols[:], distanceBits) {
		return errCorrupt
	}
	return nil
}

// compressedBlock decodes until the block ends, the output is full or the input runs low.
func (z *Reader) compressedBlock() error {
	c := cursor{bits: z.bits, n: z.n, pos: z.pos, stop: z.end - 16, written: z.written, start: z.start}
	if z.eof {
		c.stop = z.end + 16
	}
	last := z.decode(&c, &z.in, &z.out, &z.lengths, &z.distances)
	z.bits, z.n, z.pos, z.written = c.bits, c.n, c.pos, c.written
	if last&endOfBlock != 0 {
		z.endBlock()
	} else if last != 0 {
		return errCorrupt
	}
	return nil
}
