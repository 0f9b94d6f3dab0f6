package dedup

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
	"github.com/minfeat/minfeat/internal/step/indexfile"
)

// blockBytes is about how many bytes of a file's rows are stored at a time.
const blockBytes = 1 << 18

// IsIndex reports whether a file's first bytes, 8 or more, are those of a saved index.
func IsIndex(start []byte) bool { return indexfile.Starts(start) }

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
	header := indexfile.Header{
		Scheme: features.Scheme, Rows: ix.Len(), Threshold: ix.rows.options.Threshold, Schema: ix.schema,
		Seed: c.Seed, Words: c.Words, Chars: c.Chars, KMers: c.KMers, Canonical: c.Canonical, Present: c.Present, KeepCase: c.KeepCase,
	}
	keys, places := ix.rows.keys.reader(), ix.rows.places.reader()
	return indexfile.Write(w, header, func(row int) (_, _ []byte, err error) {
		rowKeys, place := keys.bytes(row), places.bytes(row)
		return rowKeys, place, cmp.Or(keys.err, places.err)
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
	var part loaded
	err = indexfile.Read(r, func(h indexfile.Header) (err error) {
		if o, err = o.complete(&h); err == nil {
			ix, err = emptyIndex(h.Schema, o)
		}
		return err
	}, func(keys, place []byte) error {
		part.keys.addBytes(keys)
		part.places.addBytes(place)
		if len(part.keys.data)+len(part.places.data) < blockBytes {
			return nil
		}
		return cmp.Or(ctx.Err(), ix.rows.add(part.take()))
	})
	if err == nil {
		err = cmp.Or(ctx.Err(), ix.rows.add(part.take()))
	}
	if err != nil && ix != nil {
		ix.Close()
		ix = nil
	}
	return ix, err
}

// complete returns o with the saved keys, and the saved threshold if it has none. It must
// not contradict them.
func (o Options) complete(h *indexfile.Header) (Options, error) {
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
	o.Threshold, o.Seed, o.Words, o.Chars, o.KMers = cmp.Or(o.Threshold, h.Threshold), h.Seed, h.Words, h.Chars, h.KMers
	o.Canonical, o.Present, o.KeepCase = h.Canonical, h.Present, h.KeepCase
	return o, nil
}
