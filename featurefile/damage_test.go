package featurefile

import (
	"bytes"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestAnyDamageIsAnError(t *testing.T) {
	for _, c := range []struct {
		layout Layout
		rows   int
	}{{Indices, 5}, {Packed, 5}, {Indices, 0}} {
		s := plainSettings(8, 4)
		if c.layout == Packed {
			s = fullSettings(8, 4)
		}
		want := randomRows(s, c.rows, 1)
		for what, data := range filetest.Damage(encode(t, s, c.layout, want)) {
			for how, open := range openers {
				filetest.Frugal(t, what, func() {
					// Like must not let a damaged file pass for one that was saved again.
					got, err := readAll(open(data, ReadOptions{Like: &s}))
					explained := errors.Is(err, arrowmsg.ErrCut) || errors.Is(err, arrowmsg.ErrDamaged) ||
						err != nil && (len(data) == 0 || how == "pipe" && strings.Contains(err.Error(), "not a feature file"))
					if !explained || !startsWith(want, got) {
						t.Fatalf("%s, %s, %s: %d rows and error %v", c.layout, how, what, len(got.Rows), err)
					}
				})
			}
		}
	}
}

// Whole messages, each sound in itself, must be the file's own and in order.
func TestRearrangedBatchesAreAnError(t *testing.T) {
	s := plainSettings(1024, 8)
	s.Empty = "fill" // so that batches of two files have the same sizes
	split := func(seed uint64) (head []byte, batches [][]byte, tail []byte) {
		data := encode(t, s, Indices, randomRows(s, 620, seed))
		raw, offset, err := arrowmsg.ReadFooter(bytes.NewReader(data), int64(len(data)))
		must(t, err)
		footer, err := arrowmsg.ParseFooter(raw, offset)
		must(t, err)
		for _, b := range footer.Batches {
			batches, tail = append(batches, data[b.Offset:b.End()]), data[b.End():]
		}
		return data[:footer.Batches[0].Offset], batches, tail
	}
	head, b, tail := split(1)
	_, other, _ := split(2)
	whole := slices.Concat(head, b[0], b[1], b[2], tail)
	for what, data := range map[string][]byte{
		"":         whole,
		"swapped":  slices.Concat(head, b[1], b[0], b[2], tail),
		"repeated": slices.Concat(head, b[0], b[0], b[1], b[2], tail),
		"missing":  slices.Concat(head, b[0], b[1], tail),
		"foreign":  slices.Concat(head, other[0], b[1], b[2], tail),
		"joined":   slices.Concat(whole, whole),
		"extended": slices.Concat(whole, []byte("\n")),
	} {
		for how, open := range openers {
			if _, err := readAll(open(data, ReadOptions{})); (err == nil) != (what == "") {
				t.Errorf("%s, %s: %v", how, what, err)
			}
		}
	}
}

// FuzzReader reseals its input, or the checksums would stop every change. What
// is accepted must be valid, which the Writer judges.
func FuzzReader(f *testing.F) {
	for _, layout := range layouts {
		f.Add(encode(f, plainSettings(8, 4), layout, randomRows(plainSettings(8, 4), 5, 1)))
		f.Add(encode(f, fullSettings(8, 4), layout, randomRows(fullSettings(8, 4), 5, 1)))
	}
	// Without its first bytes and its footer, a file is a stream from elsewhere.
	file := encode(f, fullSettings(8, 4), Indices, randomRows(fullSettings(8, 4), 5, 1))
	f.Add(file[len(arrowmsg.Magic) : bytes.LastIndex(file, []byte(arrowmsg.EndMarker))+len(arrowmsg.EndMarker)])
	f.Fuzz(func(t *testing.T, data []byte) {
		data = filetest.Reseal(data)
		for how, open := range openers {
			filetest.Frugal(t, how, func() {
				Sniff(filetest.Pipe(data))
				r, err := open(data, ReadOptions{})
				if rows, err := readAll(r, err); err == nil {
					again, err := readAll(open(encode(t, r.Settings(), Indices, rows), ReadOptions{}))
					if err != nil || !equal(again, rows) {
						t.Errorf("rows that were read do not survive saving (%v)", err)
					}
				}
			})
		}
	})
}
