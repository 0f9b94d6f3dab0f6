package view

import (
	"math"
	"slices"

	"github.com/minfeat/minfeat/features/internal/linear"
	"github.com/minfeat/minfeat/features/spec"
)

// Counted returns the view that counts how often each of the hashes of some columns
// occurs. It adds extra to each count, and leaves out those of one.
func Counted(kind spec.ViewKind, columns []int, hashes []uint64, extra int) spec.View {
	v := spec.View{Kind: kind, Columns: columns}
	hashes = slices.Sorted(slices.Values(hashes))
	count := extra
	for i, hash := range hashes {
		count++
		if i+1 < len(hashes) && hashes[i+1] == hash {
			continue
		}
		if count > 1 {
			v.Values = v.Values.Append(hash)
			v.Counts = append(v.Counts, byte(min(count, math.MaxUint8)))
		}
		count = extra
	}
	return v
}

func (c *chooser) valueHashes(columns []int) []uint64 {
	hashes := make([]uint64, len(c.Rows))
	for i, row := range c.Rows {
		hashes[i] = c.featurizer.ValueHash(columns, row)
	}
	return hashes
}

// offerRepeats looks at the rows that occur more than once, in a table whose rows mostly
// do not. That a row repeats may tell its label, and so may the label that it had before.
func (c *chooser) offerRepeats() {
	const (
		fewestRepeats = 30
		// Repeats agree if their labels differ by under this share of what two other rows' do.
		agreement = 0.1
		// The key of a count gets about a tenth of a row with grids.
		countWeight = 32
	)
	if c.Targets.Periods != nil || c.Together != nil || len(c.roles) == 1 {
		return // later rows, or other groups, need not repeat these
	}
	var repeats int
	var ofRepeats, ofNeighbours float64
	firstWith := make(map[uint64]int, len(c.Rows))
	for i, hash := range c.rowHashes {
		first, seen := firstWith[hash]
		if !seen {
			firstWith[hash] = i
			continue
		}
		repeats++
		ofRepeats += c.distance(i, first)
		ofNeighbours += c.distance(i, i-1)
	}
	if repeats < fewestRepeats || 3*repeats > len(c.Rows) {
		return
	}
	all := make([]int, len(c.roles))
	for column := range all {
		all[column] = column
	}
	if ofRepeats < agreement*ofNeighbours {
		if 20*repeats > len(c.Rows) { // fewer are not worth the keys
			c.add(spec.View{Kind: spec.Value, Columns: all, Weight: spec.MaxRepeat})
		}
		return
	}
	if !c.limits.Repeats {
		return
	}
	v := Counted(spec.Frequency, all, c.rowHashes, 0)
	// For new rows, the view will come to know every row, and not only those that repeat.
	if linear.Evidence(c.quantities(&v), &c.Targets) >= 2*linear.Chance(1, &c.Targets) && c.afford((hashBytes+1)*c.AllRows) {
		v.Kind, v.Weight = spec.Repeats, countWeight
		position := c.add(v)
		if c.limits.Axes {
			c.addAxis(position, 0)
		}
	}
}

// distance returns the squared distance between the targets of two rows.
func (c *chooser) distance(a, b int) (sum float64) {
	for _, targets := range c.Targets.Values {
		sum += float64((targets[a] - targets[b]) * (targets[a] - targets[b]))
	}
	return sum
}
