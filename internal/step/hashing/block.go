package hashing

import (
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/kernel/abreast"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/oneperm"
)

// blockHasher makes the columns of a block whose cells are all plain, a column of the table
// at a time. Each category, grid and tile of a number has a slot in every row.
type blockHasher struct {
	*Worker
	rows *abreast.Rows
	memo *keymix.Memo // from keys to items
	keys []uint64     // of each category and then each grid, by row
	// For each number: the items of each tile by bin, with the missing value as the
	// last bin, and a bit for each bin whose keys were observed.
	binItems [][][]uint32
	seenBins []uint64
}

// newBlockHasher returns nil if the rows of a block are better taken one by one.
func newBlockHasher(w *Worker) *blockHasher {
	s, p := &w.settings, w.plain
	if p == nil || len(p.others)+len(s.Views) > 0 || s.Empty != oneperm.Zero {
		return nil
	}
	h := &blockHasher{Worker: w, rows: abreast.New(p.keys+len(s.Grids), s.K, s.B), seenBins: make([]uint64, len(p.numbers))}
	if h.rows == nil {
		return nil
	}
	h.memo = keymix.NewMemo(h.items)
	for _, n := range p.numbers {
		items, byTile := make([]uint64, len(n.keys)), make([][]uint32, n.tiles)
		h.items(items, n.keys)
		for i, item := range append(items, slices.Repeat([]uint64{abreast.None}, n.tiles)...) {
			byTile[i%n.tiles] = append(byTile[i%n.tiles], uint32(item))
		}
		h.binItems = append(h.binItems, byTile)
	}
	return h
}

// items sets each of dst to the item of its key.
func (h *blockHasher) items(dst, keys []uint64) {
	h.hash.HashBatch(dst, keys)
	h.rows.Items(dst[:len(keys)])
	for i, key := range keys {
		if key == keymix.NoKey {
			dst[i] = abreast.None
		}
	}
}

// StartBlock readies w for [Worker.AppendBlockColumns]. The block must have the columns of the settings.
func (w *Worker) StartBlock(block *cell.Block) {
	if w.block == nil {
		w.blockHasher = newBlockHasher(w)
	}
	w.block = block
	if h := w.blockHasher; h != nil {
		h.fillNumbers(h.fillCategories())
		h.rows.Sort(block.Rows)
	}
}

// AppendBlockColumns is [Worker.AppendColumns] for a row of the block that was started last.
func (w *Worker) AppendBlockColumns(dst []int32, row int) []int32 {
	if w.blockHasher != nil {
		if columns, ok := w.blockHasher.rows.AppendColumns(dst, row); ok {
			return columns
		}
	}
	return w.AppendColumns(dst, w.blockRow(row))
}

// blockRow returns the fields of a row of the block, which are valid until the next call.
func (w *Worker) blockRow(row int) *raw.Row {
	w.row.Fields = resize(w.row.Fields, len(w.block.Columns))
	for column := range w.row.Fields {
		w.block.Field(&w.row.Fields[column], row, column)
	}
	return &w.row
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// inSlot returns the part of a list that has a value for each row of the block.
func (h *blockHasher) inSlot(list []uint64, slot int) []uint64 {
	return list[slot*h.block.Rows:][:h.block.Rows]
}

// fillCategories fills the slots of the categories and the grids, and returns their number.
func (h *blockHasher) fillCategories() (slots int) {
	p := h.plain
	slots = len(p.categories) + len(h.settings.Grids)
	h.keys = resize(h.keys, slots*h.block.Rows)
	for i := range p.categories {
		c := &p.categories[i]
		c.salt.Keys(h.inSlot(h.keys, i), h.block.Text, h.block.Columns[c.column].Categories)
	}
	if p.grids != nil {
		h.keyCrosses()
	} else if h.grids != nil {
		h.keyGrids()
	}
	items, fresh := h.memo.Hash(h.keys)
	for slot := range slots {
		h.rows.SetSlot(slot, h.inSlot(items, slot))
	}
	if h.observe != nil {
		h.observe(slices.DeleteFunc(fresh, func(key uint64) bool { return key == keymix.NoKey }))
	}
	return slots
}

// keyCrosses sets the keys of the plain grids.
func (h *blockHasher) keyCrosses() {
	p := h.plain
	for i, grid := range p.grids {
		keys := h.inSlot(h.keys, len(p.categories)+i)
		for row := range keys {
			keys[row] = grid.start
		}
		for _, at := range grid.categories {
			mixIn(keys, h.inSlot(h.keys, at), p.categories[at].missing)
		}
	}
}

// mixIn makes the keys of a grid's cells depend on one more category. It has no branch,
// which each missing category would mispredict.
func mixIn(keys, categories []uint64, missing uint64) {
	for row, category := range categories[:len(keys)] {
		keys[row] ^= category ^ missing&-uint64(bit(category == keymix.NoKey))
	}
	keymix.ScrambleAll(keys, keys)
}

// keyGrids sets the keys of any other grids.
func (h *blockHasher) keyGrids() {
	rows, own := h.block.Rows, &h.keyer
	keys := h.keys[len(h.plain.categories)*rows:]
	for row := range rows {
		own.keys = own.keys[:0]
		own.addGrids(h.blockRow(row))
		for grid, key := range own.keys {
			keys[grid*rows+row] = key
		}
	}
}

// fillNumbers fills the slots of the numbers, from the given one on.
func (h *blockHasher) fillNumbers(slot int) {
	var room [abreast.MaxRows]uint64
	bins := room[:h.block.Rows]
	for i := range h.plain.numbers {
		n := &h.plain.numbers[i]
		abreast.Bins(bins, h.block.Columns[n.column].Numbers, n.edges)
		for _, items := range h.binItems[i] {
			dst := h.rows.Slot(slot)[:len(bins)]
			for row, bin := range bins {
				dst[row] = items[bin]
			}
			slot++
		}
		if h.observe != nil {
			h.observeBins(i, bins)
		}
	}
}

// observeBins has the keys of those bins of a number observed that are new.
func (h *blockHasher) observeBins(number int, bins []uint64) {
	n := &h.plain.numbers[number]
	unseen := (1<<(len(n.edges)+1) - 1) &^ h.seenBins[number]
	if unseen == 0 {
		return
	}
	var found uint64
	for _, bin := range bins {
		found |= 1 << (bin & 63)
	}
	h.seenBins[number] |= found
	for fresh := found & unseen; fresh != 0; fresh &= fresh - 1 {
		h.observe(n.keys[bits.TrailingZeros64(fresh)*n.tiles:][:n.tiles])
	}
}
