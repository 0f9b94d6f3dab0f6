package shuffle

import (
	"encoding/binary"
	"io"
	"math"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// numbers returns the number that starts each record of r.
func numbers(t *testing.T, r *Reader, err error) (all []int) {
	t.Helper()
	for err == nil {
		var chunk [][]byte
		err = r.Next(&chunk)
		for _, record := range chunk {
			n := int(binary.LittleEndian.Uint32(record))
			if all = append(all, n); len(record) != size(n) {
				t.Fatalf("record %d has %d bytes, want %d", n, len(record), size(n))
			}
		}
	}
	if err != io.EOF {
		t.Fatal(err)
	}
	return all
}

func size(n int) int {
	if n%20_000 == 7 {
		return 3 * blockBytes
	}
	return 4 + n%90
}

func add(p *Pile, n int) error {
	for range n {
		record := make([]byte, size(p.Len()))
		binary.LittleEndian.PutUint32(record, uint32(p.Len()))
		if err := p.Add(record); err != nil {
			return err
		}
	}
	return nil
}

func TestEveryRecordComesBackOnce(t *testing.T) {
	p := New(1 << 20)
	defer p.Close()
	for _, more := range []int{0, 1, 500, 100_000, 1} { // in memory, in the file, and added after reading
		if err := add(p, more); err != nil {
			t.Fatal(err)
		}
		r, err := p.InOrder()
		inOrder := numbers(t, r, err)
		r, err = p.Shuffled(1)
		shuffled := numbers(t, r, err)
		if len(inOrder) != p.Len() || !slices.IsSorted(inOrder) || !slices.Equal(slices.Sorted(slices.Values(shuffled)), inOrder) {
			t.Fatalf("of %d records, %d came in order and %d shuffled, or not the same", p.Len(), len(inOrder), len(shuffled))
		}
	}
}

func TestEveryRunIsDrawnFromTheWholePile(t *testing.T) {
	const n, run = 200_000, 2000
	p := New(1 << 20)
	defer p.Close()
	if err := add(p, n); err != nil {
		t.Fatal(err)
	}
	r, err := p.Shuffled(1)
	for part := range slices.Chunk(numbers(t, r, err)[:n*9/10], run) { // the last window may be a small one
		late := len(slices.DeleteFunc(part, func(i int) bool { return i < n*3/4 }))
		if share := float64(late) / run; math.Abs(share-0.25) > 0.07 {
			t.Fatalf("the last quarter of the pile has %.2f of a run", share)
		}
	}
}

func TestOnlyALargePileNeedsAFile(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("TMPDIR does not name the temporary folder")
	}
	t.Setenv("TMPDIR", filepath.Join(t.TempDir(), "missing"))
	p := New(1 << 20)
	defer p.Close()
	if err := add(p, 1000); err != nil {
		t.Fatal(err)
	}
	if err := add(p, 100_000); err == nil || !strings.Contains(err.Error(), "TMPDIR") {
		t.Fatalf("got error %v", err)
	}
}
