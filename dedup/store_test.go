package dedup

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestKeysComeBackFromMemoryAndFromTheFile(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	store := keyStore{budget: 2000}
	defer store.close()
	var rows [][]uint64
	var block keyBlock
	for range 200 {
		for range r.IntN(5) {
			keys := make([]uint64, r.IntN(4))
			for i := range keys {
				keys[i] = r.Uint64()
			}
			rows = append(rows, keys)
			block.add(keys)
		}
		filetest.Must(t, store.add(block.take()))
	}
	reader := store.reader()
	for _, row := range r.Perm(len(rows)) {
		if got := reader.read(row); !slices.Equal(got, rows[row]) || reader.err != nil {
			t.Fatalf("row %d = %v, %v; want %v", row, got, reader.err, rows[row])
		}
	}
	filetest.Must(t, store.file.Close())
	for row := range rows {
		reader.read(row)
	}
	filetest.WantError(t, reader.err, "temporary file")
}
