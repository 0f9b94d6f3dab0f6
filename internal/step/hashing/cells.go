package hashing

import (
	"cmp"
	"math"
	"slices"
	"strconv"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/tabhash"
)

const (
	// Runs of these numbers of bins never end together, so neighbouring bins share one.
	shortRun, longRun = 7, 11
	// crossBins is about the number of levels that a number has in a pair.
	crossBins = 4
	// The cells of a row that take part in pairs and in triples are limited,
	// since their number is squared and cubed. Those with the lowest keys are
	// taken, so that rows agree on them.
	pairCells   = 256
	tripleCells = 32
	// linearKeys is the number of keys up to which a weight counts in full.
	// Each doubling beyond adds as many again.
	linearKeys = 16
)

// crossedCell is a category, number or sparse entry as pairs and triples see it.
type crossedCell struct {
	key  uint64
	name string
}

// addCell follows the keys of one cell. It repeats those from position start on,
// names all, and notes the cell for crossing.
func (k *keyer) addCell(column, start int, key uint64, describe func() string) {
	k.repeat(start)
	if k.naming || k.settings.Cross > 1 {
		k.noteCell(column, key, describe)
	}
	k.drainIfFull()
}

func (k *keyer) noteCell(column int, key uint64, describe func() string) {
	c := crossedCell{key: key}
	if k.naming {
		k.name(column, describe())
		c.name = k.label(spec.Token{Column: k.settings.Schema.Columns[column].Name, Text: describe()})
	}
	if k.settings.Cross > 1 {
		k.cells = append(k.cells, c)
	}
}

// repeat makes the keys from position start on count Settings.Repeat times.
func (k *keyer) repeat(start int) {
	keys := k.keys[start:]
	for n := 1; n < k.settings.Repeat; n++ {
		for _, key := range keys {
			k.keys = append(k.keys, variant(key, uint64(n)))
		}
	}
}

func (k *keyer) addCategory(column int, value []byte) {
	if len(value) == 0 {
		return
	}
	key := tabhash.Key(k.salts[column].value, value)
	k.keys = append(k.keys, key)
	k.addCell(column, len(k.keys)-1, key, func() string { return string(value) })
}

func (k *keyer) addNumber(column int, v float64) {
	if math.IsNaN(v) {
		return
	}
	base, start := k.salts[column].value, len(k.keys)
	k.addCell(column, start, k.addBins(base, k.columnBins[column], v), func() string { return formatValue(v) })
}

// BinOf returns the bin that holds v. An edge belongs to the bin above it.
func BinOf(edges []float64, v float64) int {
	if len(edges) == 0 {
		return 0
	}
	// A binary search with no branch on the data, which would be a coin toss.
	bin := 0
	for n := len(edges); n > 1; n -= n >> 1 {
		bin += n >> 1 & -bit(edges[bin+n>>1] <= v)
	}
	return bin + bit(edges[bin] <= v)
}

// bit is 1 if b, and else 0. It compiles to no branch.
func bit(b bool) (n int) {
	if b {
		n = 1
	}
	return n
}

// addBins adds a key for each edge between v and the origin, from which a
// model learns a trend in few rows and any shape in many. Values near the origin
// have few of those, so v also gets the keys of two runs of bins that hold it.
// Beside grids, which learn the trend, it gets only the runs of Settings.Tiles.
// addBins returns a coarse key for pairs, if the settings have those.
func (k *keyer) addBins(base uint64, bins *spec.Bins, v float64) uint64 {
	edges, origin := bins.Edges, bins.Origin
	bin := BinOf(edges, v)
	var coarse uint64
	if k.settings.Cross > 1 {
		coarse = variant(base, uint64(bin*crossBins/(len(edges)+1)))
	}
	keys := k.keys
	if k.settings.Tiles > 0 {
		k.keys = appendTiles(keys, base, bin, len(edges), k.settings.Tiles)
		return coarse
	}
	keys = append(keys, variant(base, shortRun<<32|uint64(bin/shortRun)))
	if len(edges) >= shortRun {
		keys = append(keys, variant(base, longRun<<32|uint64(bin/longRun)))
	}
	for edge, end := min(bin, origin), max(bin, origin); edge < end; edge++ {
		keys = append(keys, variant(base, 1<<32|uint64(edge)))
	}
	k.keys = keys
	return coarse
}

// appendTiles appends the keys of up to the given number of runs that hold a bin.
func appendTiles(keys []uint64, base uint64, bin, edges, tiles int) []uint64 {
	tiles = max(min(tiles, edges), 1)
	run, offset := bin/tiles, bin%tiles
	for tile := range tiles { // bin lies in run (bin+tile)/tiles of each tiling
		keys = append(keys, variant(base, uint64(tile+1)<<40|uint64(run+bit(offset+tile >= tiles))))
	}
	return keys
}

func (s salts) entry(name []byte, index uint64) uint64 {
	if len(name) > 0 {
		return tabhash.Key(s.value, name)
	}
	return scramble(index ^ s.value)
}

func (k *keyer) addEntries(column int, entries []raw.Entry) {
	salt := k.salts[column]
	for i := range entries {
		e := &entries[i]
		if e.Value == 0 {
			continue
		}
		key := salt.entry(e.Name, e.Index)
		if bins := k.bins[key]; bins != nil {
			key = k.addBins(key, bins, e.Value)
		} else if e.Value == k.settings.Unit || k.settings.Unit == 0 {
			k.keys = append(k.keys, key)
		} else {
			key = k.addWeighted(key, e.Value)
		}
		k.addCell(column, len(k.keys), key, func() string { return describeEntry(e) })
	}
}

// addWeighted adds the first |v|/Unit keys of a series that belongs to the
// entry, so that two rows share as many as the smaller value has: the reduction
// of weighted to plain MinHash of Haeupler, Manasse and Talwar (2014). The
// entry's own hash rounds the count, which keeps its expectation. addWeighted
// returns the first key of the series, which depends on v's sign.
func (k *keyer) addWeighted(key uint64, v float64) uint64 {
	if v < 0 {
		key = scramble(^key)
	}
	size := min(math.Abs(v)/k.settings.Unit, math.MaxFloat32)
	if size > linearKeys {
		// A piecewise linear logarithm, which every CPU computes alike.
		fraction, exponent := math.Frexp(size / linearKeys)
		size = linearKeys * (float64(exponent-1) + float64(2*fraction))
	}
	n := uint64(float64(size) + float64(float64(scramble(key)>>40)/(1<<24)))
	if n > 0 {
		k.keys = append(k.keys, key)
	}
	for i := uint64(1); i < n; i++ {
		k.keys = append(k.keys, variant(key, i))
	}
	return key
}

func (k *keyer) addCrosses() {
	slices.SortFunc(k.cells, func(a, b crossedCell) int { return cmp.Compare(a.key, b.key) })
	cells := slices.CompactFunc(k.cells, func(a, b crossedCell) bool { return a.key == b.key })
	cells = cells[:min(len(cells), pairCells)]
	for i, a := range cells {
		for j := i + 1; j < len(cells); j++ {
			pair := extend(a.key, cells[j].key)
			k.keys = append(k.keys, pair)
			if k.naming {
				k.name(-1, a.name+" & "+cells[j].name)
			}
			for l := j + 1; k.settings.Cross > 2 && l < min(len(cells), tripleCells); l++ {
				k.keys = append(k.keys, extend(pair, cells[l].key))
				if k.naming {
					k.name(-1, a.name+" & "+cells[j].name+" & "+cells[l].name)
				}
			}
		}
		k.drainIfFull()
	}
}

// label names a cell within a pair.
func (k *keyer) label(t spec.Token) string {
	if len(k.settings.Schema.Columns) == 1 {
		return t.Text
	}
	return t.Column + "=" + t.Text
}

func formatValue(v float64) string { return option.Exactly(v) }

func describeEntry(e *raw.Entry) string {
	name := string(e.Name)
	if name == "" {
		name = strconv.FormatUint(e.Index, 10)
	}
	if e.Value == 1 {
		return name
	}
	return name + ":" + formatValue(e.Value)
}
