package featurefile

import (
	"fmt"

	"github.com/minfeat/minfeat/bbit"
)

// packer converts rows to and from the packed layout, in which an empty row
// has no bytes at all.
type packer struct {
	k, b                   int
	codeBytes, bitmapBytes int // the latter is 0 where no bin can be empty
	codes, bitmap          []byte
}

func newPacker(h *header) packer {
	p := packer{k: h.K, b: h.B}
	if p.codeBytes, p.bitmapBytes = bbit.PackedLen(h.K, h.B); !h.hasBitmap() {
		p.bitmapBytes = 0
	}
	return p
}

// pack's results are valid until its next call.
func (p *packer) pack(columns []int32) (codes, bitmap []byte, err error) {
	if len(columns) == 0 {
		return nil, nil, nil
	}
	p.codes, p.bitmap = resize(p.codes, p.codeBytes), resize(p.bitmap, p.bitmapBytes)
	return p.codes, p.bitmap, bbit.Pack(p.codes, p.bitmap, columns, p.k, p.b)
}

func (p *packer) unpack(dst []int32, codes, bitmap []byte) ([]int32, error) {
	switch {
	case len(codes) == 0 && len(bitmap) == 0:
		return dst, nil
	case len(bitmap) != p.bitmapBytes:
		return dst, fmt.Errorf("its bitmap takes %d bytes, but the settings need %d", len(bitmap), p.bitmapBytes)
	case len(bitmap) == 0:
		bitmap = nil
	}
	return bbit.Unpack(dst, codes, bitmap, p.k, p.b)
}
