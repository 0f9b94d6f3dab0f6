package parquettable

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"
	"sync"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	brotli "github.com/molecule-man/go-brrr"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"
)

// A page that grows by no more than this is believed at once.
const plainExpansion = 64

// expand decompresses a page that claims a size. The result is valid until
// the next call.
func (c *column) expand(stored []byte, size int32) []byte {
	if c.chunk.Codec == format.Uncompressed || size == 0 {
		return stored[:min(len(stored), max(0, int(size)))]
	}
	switch suspect := int64(size) > plainExpansion*int64(len(stored)); {
	case size < 0, suspect && int64(size) > c.chunk.TotalUncompressedSize:
		panic(damaged("a page claims more bytes than the footer gives its column"))
	case suspect && int(size)/2 > c.maxRowBytes:
		panic(fault{fmt.Errorf("a page that grows from %d to %d bytes is %w", len(stored), size, ErrRowBytes)})
	}
	c.expanded = withRoom(c.expanded, int(size))[:size]
	if !decompress(c.chunk.Codec, slices.Clip(c.expanded), stored) {
		panic(damaged("the page before byte %d cannot be decompressed", c.offset))
	}
	return c.expanded
}

// shared is not a [sync.OnceValues], whose call at start-up would link the
// decoder into programs that read no Parquet.
var shared struct {
	once sync.Once
	zstd *zstd.Decoder
	err  error
}

func zstdDecoder() (*zstd.Decoder, error) {
	shared.once.Do(func() {
		shared.zstd, shared.err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
	})
	return shared.zstd, shared.err
}

// decompress reports whether src fills dst exactly.
func decompress(codec format.CompressionCodec, dst, src []byte) bool {
	switch codec {
	case format.Snappy:
		n, err := snappy.DecodedLen(src)
		if err == nil && n == len(dst) {
			_, err = snappy.Decode(dst, src)
		}
		return err == nil && n == len(dst)
	case format.Zstd:
		decoder, err := zstdDecoder()
		if err != nil {
			panic(fault{err})
		}
		out, err := decoder.DecodeAll(src, dst[:0])
		return err == nil && len(out) == len(dst) && &out[0] == &dst[0]
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(src))
		return err == nil && fills(dst, r)
	case format.Brotli: // the decoder that parquet-go uses would link net/http into every program
		r := brotli.NewReader(bytes.NewReader(src))
		filled := fills(dst, r)
		return r.Close() == nil && filled
	case format.Lz4Raw:
		return lz4Block(dst, src)
	case format.Lz4: // writers differ on whether this has Hadoop's frames
		return hadoopLZ4(dst, src) || lz4Block(dst, src)
	}
	panic(unsupported("compression", codec))
}

// fills reads on to the end of r, where a checksum may be.
func fills(dst []byte, r io.Reader) bool {
	if _, err := io.ReadFull(r, dst); err != nil {
		return false
	}
	_, err := io.ReadFull(r, make([]byte, 1))
	return err == io.EOF
}

func lz4Block(dst, src []byte) bool {
	n, err := lz4.UncompressBlock(src, dst)
	return err == nil && n == len(dst)
}

func hadoopLZ4(dst, src []byte) bool {
	for len(src) >= 8 {
		plain, stored := int64(binary.BigEndian.Uint32(src)), int64(binary.BigEndian.Uint32(src[4:]))
		if src = src[8:]; plain > int64(len(dst)) || stored > int64(len(src)) || !lz4Block(dst[:plain], src[:stored]) {
			return false
		}
		dst, src = dst[plain:], src[stored:]
	}
	return len(dst) == 0 && len(src) == 0
}
