package compare

import (
	"maps"
	"slices"

	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/parallel"
)

const (
	// A piece of up to rareCount records is as rare as can be: the two records of a match share it.
	rareCount = 2
	// countedLetters bounds the text that pieces are counted in, and so the memory.
	countedLetters = 1 << 21
	// mostEntries bounds a table. The commonest pieces are kept.
	mostEntries = 1 << 17
	// entryBytes is about the most that an entry takes of a file, as base64.
	entryBytes = 7
)

// record is one side of a row.
type record struct {
	row     int
	columns []int
}

// records returns up to most distinct sides of the rows, by their hashes. A record that is
// in many pairs counts once, or its pieces would pass for common.
func (b *builder) records(v *spec.View, most int) map[uint32]record {
	records, letters := map[uint32]record{}, 0
	left, right := v.Sides()
	for i := 0; i < len(b.Rows) && letters < countedLetters && len(records) < most; i++ {
		b.comparer.Start(b.Rows[i])
		for _, side := range [][]int{left, right} {
			hash := b.comparer.Record(side)
			if _, seen := records[hash]; seen {
				continue
			}
			records[hash] = record{i, side}
			for _, column := range side {
				_, more := b.comparer.Size(column)
				letters += more
			}
		}
	}
	return records
}

// rarity returns the view that counts the records with each piece of some kinds.
func (b *builder) rarity(columns []int, kinds []spec.Pieces) spec.View {
	v := spec.View{Kind: spec.Rarity, Columns: columns, Rare: rareCount}
	room := int(min(max(b.Bytes/entryBytes, 2), mostEntries))
	records := b.records(&v, room/2)
	v.Records = len(records)

	byKind := make([]map[uint32]uint32, len(kinds))
	parallel.Spans(len(kinds), 1, b.Threads, func(_, i, _ int) {
		byKind[i] = b.count(kinds[i], records)
	})
	counts := map[uint32]uint32{}
	for _, some := range byKind {
		maps.Copy(counts, some)
	}
	if room -= len(records); len(counts) > room {
		ascending := slices.Sorted(maps.Values(counts))
		v.Rare = int(ascending[len(ascending)-max(room, 0)-1]) + 1
		maps.DeleteFunc(counts, func(_, count uint32) bool { return int(count) < v.Rare })
	}
	for hash := range records {
		counts[hash] = max(counts[hash], 1)
	}
	v.Frequencies = spec.NewFrequencies(counts)
	return v
}

// count returns how many records have each piece of a kind, unless only one has.
func (b *builder) count(kind spec.Pieces, records map[uint32]record) map[uint32]uint32 {
	counts, comparer := map[uint32]uint32{}, b.featurizer.NewComparer()
	for _, r := range records {
		comparer.Start(b.Rows[r.row])
		for _, hash := range comparer.Pieces(kind, r.columns) {
			counts[hash]++
		}
	}
	maps.DeleteFunc(counts, func(_, count uint32) bool { return count < rareCount })
	return counts
}
