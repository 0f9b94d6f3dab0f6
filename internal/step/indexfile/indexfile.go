// Package indexfile reads and writes a saved index: the keys and the place of each row
// of a corpus, as docs/formats.md describes. Package dedup saves one, and packages dedup
// and match search it.
package indexfile

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

// format's version also fixes the keys of package rowkeys.
var format = sealed.Format{Name: "dedup index", Magic: "MINF.DUP", Version: 2}

const (
	// KeyBytes is the size of a stored key, which is little-endian.
	KeyBytes = 8
	// maxHeader is far above the names of the widest table.
	maxHeader = 64 << 20
	// stepBytes is how much of a part is taken at a time.
	stepBytes = 1 << 18
)

// Header is what the keys depend on, and the threshold to search at.
type Header struct {
	Scheme    string          `json:"scheme"`
	Rows      int             `json:"rows"`
	Threshold float64         `json:"threshold"`
	Seed      uint64          `json:"seed"`
	Words     *features.Range `json:"words,omitempty"`
	Chars     *features.Range `json:"chars,omitempty"`
	KMers     *features.Range `json:"kmers,omitempty"`
	Canonical bool            `json:"canonical,omitempty"`
	Present   bool            `json:"present,omitempty"`
	KeepCase  bool            `json:"keep_case,omitempty"`
	Schema    datasets.Schema `json:"schema"`
}

// Keys says how the rows became keys.
func (h *Header) Keys() rowkeys.Config {
	return rowkeys.Config{
		Seed: h.Seed, Words: h.Words, Chars: h.Chars, KMers: h.KMers,
		Canonical: h.Canonical, Present: h.Present, KeepCase: h.KeepCase, WholeRows: h.Threshold == 1,
	}
}

// Starts reports whether a file's first bytes, 8 or more, are those of a saved index.
func Starts(start []byte) bool { return format.Starts(start) }

// Write writes an index. row returns the ascending keys and the place of a row, as they
// are stored.
func Write(w io.Writer, h Header, row func(number int) (keys, place []byte, err error)) error {
	header, err := json.Marshal(h)
	if err != nil {
		return err
	}
	return format.Write(w, func(body *bufio.Writer) error {
		put := func(part []byte) {
			_, _ = body.Write(binary.AppendUvarint(body.AvailableBuffer(), uint64(len(part))))
			_, _ = body.Write(part)
		}
		put(header)
		for number := range h.Rows {
			keys, place, err := row(number)
			if err != nil {
				return err
			}
			put(keys)
			put(place)
		}
		return nil
	})
}

// Read calls start with the header, and then row with the checked keys and place of each
// row, which are valid during the call. Only an error of nil vouches for what they got,
// since the checksum comes last.
func Read(r io.Reader, start func(Header) error, row func(keys, place []byte) error) error {
	return format.Read(r, func(body *bufio.Reader) error {
		h, err := readHeader(body)
		if err != nil {
			return err
		}
		if err := start(h); err != nil {
			return err
		}
		var keys, place []byte
		for number := 1; number <= h.Rows; number++ {
			if keys, err = appendPart(keys[:0], body, math.MaxInt); err != nil {
				return err
			}
			if place, err = appendPart(place[:0], body, math.MaxInt); err != nil {
				return err
			}
			if !ascending(keys) {
				return format.Damaged("the keys of row %d are not ascending", number)
			}
			if _, ok := DecodePlace(place); !ok {
				return format.Damaged("the place of row %d cannot be read", number)
			}
			if err := row(keys, place); err != nil {
				return err
			}
		}
		return nil
	})
}

func readHeader(body *bufio.Reader) (h Header, err error) {
	text, err := appendPart(nil, body, maxHeader)
	if err != nil {
		return h, err
	}
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	switch err := decoder.Decode(&h); {
	case err != nil:
		return h, fmt.Errorf("the header of the index cannot be read (%s); a newer minfeat may have written it", err.Error())
	case h.Scheme != features.Scheme:
		return h, fmt.Errorf("the index has the hashing scheme %q, and this program knows %q; use a newer minfeat", h.Scheme, features.Scheme)
	case h.Rows < 0 || h.Threshold <= 0 || h.Threshold > 1:
		return h, format.Damaged("it has %d rows and a threshold of %v", h.Rows, h.Threshold)
	}
	if err := cmp.Or(h.Keys().Validate(), rowkeys.CheckColumns(h.Schema.Columns)); err != nil {
		return h, format.Damaged("%v", err)
	}
	return h, nil
}

// appendPart appends bytes that follow their number. It takes memory only as they
// arrive, since the number may be damaged.
func appendPart(dst []byte, r *bufio.Reader, limit uint64) ([]byte, error) {
	left, err := binary.ReadUvarint(r)
	if err == nil && left > limit {
		return nil, format.Damaged("a part claims %d bytes", left)
	}
	for ; err == nil && left > 0; left -= min(left, stepBytes) {
		n := int(min(left, stepBytes))
		dst = slices.Grow(dst, n)[:len(dst)+n]
		_, err = io.ReadFull(r, dst[len(dst)-n:])
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return dst, err
}

// ascending reports whether data holds whole keys, each above the one before it.
func ascending(data []byte) bool {
	if len(data)%KeyBytes != 0 {
		return false
	}
	for ; len(data) > KeyBytes; data = data[KeyBytes:] {
		if binary.LittleEndian.Uint64(data) >= binary.LittleEndian.Uint64(data[KeyBytes:]) {
			return false
		}
	}
	return true
}

// DecodeKeys returns the keys in data, in the memory of buffer.
func DecodeKeys(buffer []uint64, data []byte) []uint64 {
	count := len(data) / KeyBytes
	keys := slices.Grow(buffer[:0], count)[:count]
	for i := range keys {
		keys[i] = binary.LittleEndian.Uint64(data[KeyBytes*i:])
	}
	return keys
}
