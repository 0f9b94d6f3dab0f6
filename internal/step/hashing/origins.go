package hashing

import (
	"cmp"
	"slices"
	"sync"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/oneperm"
)

// Origins sorts the features of a row by what made their keys. It is not safe for
// concurrent use, and its fields speak of the row that was traced last.
type Origins struct {
	// Features has all of the row's features, in ascending order.
	Features []int32
	// Sources has the keys of each column, and those of each view.
	Sources []Source
	// Grids has the keys of Settings.Grids, in their order.
	Grids []Span
	// Cells has the cells that the row's pairs and triples are made of.
	Cells []Cell
	// Crosses has those pairs and triples.
	Crosses []Cross

	worker *Worker
	won    []int32 // the features, in the order of the keys that won them
	starts []int32 // in won, for each key and for the end
	lone   []int32
	hashes []uint64
	open   []int32 // by bin, 1 more than the feature that no key has claimed yet
}

// Span is some neighbouring keys of a row.
type Span struct{ start, end int }

// Source is the keys of a column, or of a view of some columns.
type Source struct {
	Span
	Columns []int
}

// Cell is a category, a number, a part of a time or a sparse entry.
type Cell struct {
	Key    uint64
	Column int
}

// Cross is the key of two or three cells together.
type Cross struct {
	Span
	cells [3]Cell
	size  int
}

// Cells returns the cells of c.
func (c *Cross) Cells() []Cell { return c.cells[:c.size] }

// NewOrigins returns an Origins for the rows of f.
func (f *Featurizer) NewOrigins() *Origins {
	o := &Origins{worker: f.NewWorker(nil), Grids: make([]Span, len(f.settings.Grids))}
	o.worker.drain = nil
	return o
}

// Spare returns a pool that lives as long as f, for the one package that keeps
// an Origins between rows.
func (f *Featurizer) Spare() *sync.Pool { return &f.spare }

// Point returns the row's place on each axis, if there are grids.
func (o *Origins) Point() *Point { return &o.worker.point }

// Won returns the features of some keys. A key has none if it lost its bin to
// another, and may have several if the settings fill empty bins.
func (o *Origins) Won(keys Span) []int32 { return o.won[o.starts[keys.start]:o.starts[keys.end]] }

// Trace finds the features of a row, and their origins.
func (o *Origins) Trace(row *raw.Row) error {
	w := o.worker
	if err := CheckFields(row, w.settings.Schema.Columns); err != nil {
		return err
	}
	o.addKeys(row)
	o.lone = o.AppendLone(o.lone[:0], w.keys)
	w.sketch.Reset()
	w.sketch.AddHashes(o.hashes...)
	o.Features = w.sketch.AppendBins(o.Features[:0], w.settings.B)
	o.won, o.starts = o.won[:0], o.starts[:0]
	if w.settings.Empty == oneperm.Zero {
		o.claimOwnBins()
	} else {
		o.claimFilledBins()
	}
	o.starts = append(o.starts, int32(len(o.won)))
	return nil
}

// addKeys makes the keys of [keyer.addRow], and notes where each source's lie.
func (o *Origins) addKeys(row *raw.Row) {
	k := &o.worker.keyer
	k.startRow()
	k.keys = k.keys[:0]
	o.Sources, o.Cells, o.Crosses = o.Sources[:0], o.Cells[:0], o.Crosses[:0]
	for column := range row.Fields {
		start := len(k.keys)
		k.addColumn(column, &row.Fields[column])
		o.addSource(start, k.allColumns[column:column+1])
	}
	for i := range k.settings.Views {
		if v := &k.settings.Views[i]; v.Kind != spec.Cells && v.Weight > 0 {
			start := len(k.keys)
			k.startWeight(v.Weight)
			k.addView(v, row)
			k.endWeight()
			o.addSource(start, v.Columns)
		}
	}
	if k.grids != nil {
		start := len(k.keys)
		k.addGrids(row)
		for i, g := range k.grids.grids {
			o.Grids[g.number] = Span{start + i, start + i + 1}
		}
	}
	o.addCrosses()
}

// addSource notes the keys from position start on, and the cells that came with them.
func (o *Origins) addSource(start int, columns []int) {
	k := &o.worker.keyer
	o.Sources = append(o.Sources, Source{Span{start, len(k.keys)}, columns})
	for _, c := range k.cells[len(o.Cells):] {
		o.Cells = append(o.Cells, Cell{c.key, columns[0]})
	}
}

// addCrosses makes the keys of [keyer.addCrosses].
func (o *Origins) addCrosses() {
	k := &o.worker.keyer
	slices.SortStableFunc(o.Cells, func(a, b Cell) int { return cmp.Compare(a.Key, b.Key) })
	o.Cells = slices.CompactFunc(o.Cells, func(a, b Cell) bool { return a.Key == b.Key })
	o.Cells = o.Cells[:min(len(o.Cells), pairCells)]
	add := func(key uint64, size int, cells [3]Cell) {
		o.Crosses = append(o.Crosses, Cross{Span{len(k.keys), len(k.keys) + 1}, cells, size})
		k.keys = append(k.keys, key)
	}
	for i, a := range o.Cells {
		for j := i + 1; j < len(o.Cells); j++ {
			b := o.Cells[j]
			add(CrossKey(a.Key, b.Key), 2, [3]Cell{a, b})
			for l := j + 1; k.settings.Cross > 2 && l < min(len(o.Cells), tripleCells); l++ {
				c := o.Cells[l]
				add(CrossKey(a.Key, b.Key, c.Key), 3, [3]Cell{a, b, c})
			}
		}
	}
}

// claimOwnBins gives each feature to the first key that has it for its own.
func (o *Origins) claimOwnBins() {
	s := &o.worker.settings
	o.open = resize(o.open, s.K)
	for _, feature := range o.Features {
		o.open[feature>>s.B] = feature + 1
	}
	for _, feature := range o.lone {
		o.starts = append(o.starts, int32(len(o.won)))
		if bin := feature >> s.B; o.open[bin] == feature+1 {
			o.open[bin] = 0
			o.won = append(o.won, feature)
		}
	}
}

// claimFilledBins gives each feature to the key that won its bin, or lent it a value.
func (o *Origins) claimFilledBins() {
	w := o.worker
	byKey := make([][]int32, len(w.keys))
	for i, position := range w.sketch.Winners(nil, w.keys) {
		byKey[position] = append(byKey[position], o.Features[i])
	}
	for _, features := range byKey {
		o.starts = append(o.starts, int32(len(o.won)))
		o.won = append(o.won, features...)
	}
}

// AppendLone appends the feature that each key has if it wins its own bin.
func (o *Origins) AppendLone(dst []int32, keys []uint64) []int32 {
	w := o.worker
	o.hashes = resize(o.hashes, len(keys))
	w.hash.HashBatch(o.hashes, keys)
	return w.family.AppendLoneBins(dst, o.hashes, w.settings.B)
}

// CrossKey returns the key of two or three cells together, given theirs in any order.
func CrossKey(cells ...uint64) uint64 {
	low, high := min(cells[0], cells[1]), max(cells[0], cells[1])
	if len(cells) == 2 {
		return extend(low, high)
	}
	middle := max(low, min(high, cells[2]))
	return extend(extend(min(low, cells[2]), middle), max(high, cells[2]))
}

// GridSalt tells the keys of one grid from those of others.
type GridSalt uint64

// GridSalts returns the salt of each of Settings.Grids.
func (f *Featurizer) GridSalts() []GridSalt {
	salts := make([]GridSalt, len(f.settings.Grids))
	for i := range salts {
		g := &f.grids.grids[i]
		salts[g.number] = GridSalt(g.salt)
	}
	return salts
}

// Key returns the key of a cell of the grid. sides has a bit for each threshold that
// the cell reaches, the first on top, and categories the key of each other cut.
func (salt GridSalt) Key(sides uint64, categories []uint64) uint64 {
	key := variant(uint64(salt), sides)
	for _, category := range categories {
		key = scramble(key ^ category)
	}
	return key
}

// AppendScoreTerms appends what each member of a vector adds to one output of its score.
func (f *Featurizer) AppendScoreTerms(dst []float64, score *spec.View, output int, row *raw.Row) []float64 {
	o := &score.Outputs[output]
	for i, member := range f.AppendVector(nil, &f.settings.Views[score.Input], row) {
		dst = append(dst, o.Step*float64(member)*float64(expand(o.Weights[i])))
	}
	return dst
}
