package hashing

import (
	"math/bits"
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/features/spec"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/internal/kernel/order"
)

// gridIndex holds the grids of some settings in the form that is quickest to apply:
// flat lists, since loops as short and uneven as a grid's cuts are mispredicted.
//
// A cell's key starts as variant(the grid's salt, sides), where sides has a bit for
// each threshold, the first on top. Each category's key is then mixed in, in turn.
type gridIndex struct {
	*Locator
	grids      []indexedGrid // those with the most categories first
	thresholds []threshold   // grid by grid
	categories [][]int       // [n][i] is the axis of the nth category of grids[i]
}

type indexedGrid struct {
	number int // in Settings.Grids
	salt   uint64
	end    int    // of its thresholds
	mask   uint64 // a bit for each of them
}

type threshold struct {
	axis  int
	below uint64 // the greatest ordinal that does not reach it
}

// newGridIndex returns nil if f has no grids.
func newGridIndex(f *Featurizer) *gridIndex {
	s := &f.settings
	if len(s.Grids) == 0 {
		return nil
	}
	index := &gridIndex{Locator: f.NewLocator()}
	base := newSalts(s.Seed, "\x00grids").value // no column has this name
	thresholds, categories := make([][]spec.Cut, len(s.Grids)), make([][]int, len(s.Grids))
	for i, cuts := range s.Grids {
		index.grids = append(index.grids, indexedGrid{number: i, salt: variant(base, uint64(i))})
		for _, c := range cuts {
			if index.kinds[c.Axis] == raw.Category {
				categories[i] = append(categories[i], c.Axis)
			} else {
				thresholds[i] = append(thresholds[i], c)
			}
		}
	}
	slices.SortStableFunc(index.grids, func(a, b indexedGrid) int { return len(categories[b.number]) - len(categories[a.number]) })
	index.categories = make([][]int, len(categories[index.grids[0].number]))
	for i, g := range index.grids {
		cuts := thresholds[g.number]
		for _, c := range cuts {
			index.thresholds = append(index.thresholds, threshold{c.Axis, order.Ordinal(c.At) - 1})
		}
		index.grids[i].end, index.grids[i].mask = len(index.thresholds), 1<<len(cuts)-1
		for n, axis := range categories[g.number] {
			index.categories[n] = append(index.categories[n], axis)
		}
	}
	return index
}

// scratchLen is the length of the scratch that cells needs.
func (x *gridIndex) scratchLen() int { return len(x.kinds) + 1 + len(x.thresholds) }

// cells sets keys to those of the cells that p lies in.
func (x *gridIndex) cells(keys, scratch []uint64, p *Point) {
	ordinals, sides := scratch[:len(p.Values)], scratch[len(p.Values):]
	for axis, v := range p.Values {
		ordinals[axis] = order.Ordinal(v)
	}
	lastSides(sides[1:], x.thresholds, ordinals)
	keys = keys[:len(x.grids)]
	for i, g := range x.grids {
		keys[i] = g.salt + (sides[g.end]&g.mask)*stepper
	}
	keymix.ScrambleAll(keys, keys)
	for _, axes := range x.categories {
		categories, keys := p.Keys, keys[:len(axes)]
		for i, axis := range axes {
			keys[i] ^= categories[axis]
		}
		keymix.ScrambleAll(keys, keys)
	}
}

// lastSides sets dst[i] to a bit for each of the 64 thresholds up to the ith, which is
// the lowest. The borrow of a subtraction is shifted in as a carry, in two instructions.
// It is not inlined, so that the loop has the registers to itself.
//
//go:noinline
func lastSides(dst []uint64, thresholds []threshold, ordinals []uint64) {
	var sides uint64
	dst = dst[:len(thresholds)]
	for i, t := range thresholds {
		_, reached := bits.Sub64(t.below, ordinals[t.axis], 0)
		sides, _ = bits.Add64(sides, sides, reached)
		dst[i] = sides
	}
}

func (k *keyer) addGrids(row *raw.Row) {
	x, start := k.grids, len(k.keys)
	x.Locate(&k.point, row)
	k.keys = slices.Grow(k.keys, len(x.grids))[:start+len(x.grids)]
	k.grams = slices.Grow(k.grams[:0], x.scratchLen())
	x.cells(k.keys[start:], k.grams[:x.scratchLen()], &k.point)
	for i := 0; k.naming && i < len(x.grids); i++ {
		k.names = append(k.names, spec.Token{Text: describeCell(&k.settings, k.settings.Grids[x.grids[i].number], k.point.Values, row)})
	}
}
