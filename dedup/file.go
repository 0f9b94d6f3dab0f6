package dedup

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"slices"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
)

// indexFormat's version also fixes the keys of package rowkeys.
var indexFormat = sealed.Format{Name: "dedup index", Magic: "MINF.DUP", Version: 2}

const (
	// maxHeader is far above the names of the widest table.
	maxHeader = 64 << 20
	// blockBytes is about how much of a file is taken at a time.
	blockBytes = 1 << 18
)

// indexHeader is what the keys depend on, and the threshold to search at.
type indexHeader struct {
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

// IsIndex reports whether a file's first bytes, 8 or more, are those of a saved index.
func IsIndex(start []byte) bool { return indexFormat.Starts(start) }

// Save writes the index to a file, which appears whole or not at all.
func (ix *Index) Save(path string) error { return atomicfile.Write(path, ix.Write) }

// Write writes the keys and the [Place] of each row, as docs/formats.md describes.
// Sketches are not stored: they follow from the keys, faster than they could be
// checked against them. Equal indexes give equal bytes.
func (ix *Index) Write(w io.Writer) error {
	if ix.rows == nil {
		return errClosed
	}
	c := ix.rows.options.keys().WithDefaults()
	header, err := json.Marshal(indexHeader{
		features.Scheme, ix.Len(), ix.rows.options.Threshold, c.Seed, c.Words, c.Chars, c.KMers, c.Canonical, c.Present, c.KeepCase, ix.schema,
	})
	if err != nil {
		return err
	}
	return indexFormat.Write(w, func(body *bufio.Writer) error {
		put := func(part []byte) {
			_, _ = body.Write(binary.AppendUvarint(body.AvailableBuffer(), uint64(len(part))))
			_, _ = body.Write(part)
		}
		put(header)
		keys, places := ix.rows.store.reader(), ix.rows.places.reader()
		for row := range ix.Len() {
			put(keys.bytes(row))
			put(places.bytes(row))
		}
		return cmp.Or(keys.err, places.err)
	})
}

// LoadIndex is [ReadIndex] for a file.
func LoadIndex(ctx context.Context, path string, o Options) (*Index, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }() // it is only read
	ix, err := ReadIndex(ctx, f, o)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return ix, nil
}

// ReadIndex reads all of what [Index.Write] wrote, and refuses it if it is damaged.
// The caller closes the index.
//
// What o leaves zero is as it was saved, but for K, MaxBucket and Threads, which are
// not. The threshold may differ from the saved one, unless either is 1. If o asks
// for other keys than were saved, the error is a [*features.MismatchError] whose
// This is the saved value.
func ReadIndex(ctx context.Context, r io.Reader, o Options) (ix *Index, err error) {
	err = indexFormat.Read(r, func(body *bufio.Reader) error {
		h, err := readHeader(body)
		if err != nil {
			return err
		}
		if o, err = h.complete(o); err != nil {
			return err
		}
		if ix, err = emptyIndex(h.Schema, o); err != nil {
			return err
		}
		return ix.rows.restore(ctx, body, h.Rows)
	})
	if err != nil && ix != nil {
		ix.Close()
		ix = nil
	}
	return ix, err
}

func readHeader(body *bufio.Reader) (h indexHeader, err error) {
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
	case h.Rows < 0 || h.Threshold == 0:
		return h, indexFormat.Damaged("it has %d rows and a threshold of %v", h.Rows, h.Threshold)
	}
	if err := cmp.Or(h.options(Options{}).Validate(), rowkeys.CheckColumns(h.Schema.Columns)); err != nil {
		return h, indexFormat.Damaged("%v", err)
	}
	return h, nil
}

// options returns o with the saved keys, and the saved threshold if it has none.
func (h *indexHeader) options(o Options) Options {
	o.Threshold, o.Seed, o.Words, o.Chars, o.KMers = cmp.Or(o.Threshold, h.Threshold), h.Seed, h.Words, h.Chars, h.KMers
	o.Canonical, o.Present, o.KeepCase = h.Canonical, h.Present, h.KeepCase
	return o
}

// complete is options for an o that must not contradict h.
func (h *indexHeader) complete(o Options) (Options, error) {
	lengths := func(r *features.Range) features.Range { return *cmp.Or(r, new(features.Range)) }
	for _, s := range []struct {
		name         string
		given        bool
		saved, asked any
	}{
		{"threshold", o.Threshold != 0 && (o.Threshold == 1 || h.Threshold == 1), h.Threshold, o.Threshold},
		{"seed", o.Seed != 0, h.Seed, o.Seed},
		{"words", o.Words != nil, lengths(h.Words), lengths(o.Words)},
		{"chars", o.Chars != nil, lengths(h.Chars), lengths(o.Chars)},
		{"kmers", o.KMers != nil, lengths(h.KMers), lengths(o.KMers)},
		{"canonical", o.Canonical, h.Canonical, true},
		{"values", o.Present, map[bool]string{false: "exact", true: "present"}[h.Present], "present"},
		{"keep_case", o.KeepCase, h.KeepCase, true},
	} {
		if s.given && s.saved != s.asked {
			return o, &features.MismatchError{Setting: s.name, This: fmt.Sprint(s.saved), Other: fmt.Sprint(s.asked)}
		}
	}
	return h.options(o), nil
}

// appendPart appends bytes that follow their number. It takes memory only as they
// arrive, since the number may be damaged.
func appendPart(dst []byte, r *bufio.Reader, limit uint64) ([]byte, error) {
	left, err := binary.ReadUvarint(r)
	if err == nil && left > limit {
		return nil, indexFormat.Damaged("a part claims %d bytes", left)
	}
	for ; err == nil && left > 0; left -= min(left, blockBytes) {
		n := int(min(left, blockBytes))
		dst = slices.Grow(dst, n)[:len(dst)+n]
		_, err = io.ReadFull(r, dst[len(dst)-n:])
	}
	if errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return dst, err
}

// restore reads, checks and sketches the rows of a file.
func (s *sketched) restore(ctx context.Context, body *bufio.Reader, rows int) (err error) {
	sketch := s.family.NewSketch()
	var keys []uint64
	var block, places keyBlock
	for row := 1; row <= rows; row++ {
		for _, b := range [...]*keyBlock{&block, &places} {
			if b.data, err = appendPart(b.data, body, math.MaxInt); err != nil {
				return err
			}
			b.ends = append(b.ends, len(b.data))
		}
		data := block.last()
		keys = decodeKeys(keys, data)
		if len(data)%8 != 0 || !slices.IsSorted(keys) || len(slices.Compact(keys)) != len(keys) {
			return indexFormat.Damaged("the keys of row %d are not ascending", row)
		}
		if _, ok := decodePlace(places.last()); !ok {
			return indexFormat.Damaged("the place of row %d cannot be read", row)
		}
		sketch.Reset()
		sketch.Add(keys...)
		if err = s.sets.Add(sketch); err == nil && (row == rows || len(block.data)+len(places.data) >= blockBytes) {
			err = cmp.Or(ctx.Err(), s.store.add(block.take()), s.places.add(places.take()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}
