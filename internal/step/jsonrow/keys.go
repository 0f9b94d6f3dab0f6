// Package jsonrow reads one JSON object as the cells of a row, with a column for
// each path of keys. The reader of JSON files and the predictor both use it.
package jsonrow

import (
	"slices"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// DefaultDepth is the usual Keys.MaxDepth.
const DefaultDepth = 64

// DepthOption is the option of package datasets that sets Keys.MaxDepth.
var DepthOption = option.Name{Go: "Limits.Depth", Flag: "--max-depth"}

// Keys maps the paths of keys, such as "user.name", to columns. Goroutines may
// share it while it cannot grow.
type Keys struct {
	MaxColumns, MaxDepth int
	// Growing is set for the first rows of a file, whose keys become the columns.
	// Their values are not kept.
	Growing bool
	// Room is the number of columns up to which later rows may add to them.
	Room  int
	Names []string
	// Vector marks lists that are dense vectors, not ids: some number has a fraction.
	// It covers the keys of the first rows. For others, each list is judged alone.
	Vector []bool
	// Numeric marks the keys of the first rows that have had a number, not in quotes.
	Numeric []bool
	// Collections counts the top-level values that are objects or lists of them.
	Collections int

	index map[string]int
	flat  []bool // marks the columns for which an object is an error
}

// Object is a parsed object, and the memory for parsing it. The zero value is ready.
type Object struct {
	Cells []cell.Cell // by column
	// HasUnknown says that a key with a value is no column. Unknown is the first.
	HasUnknown bool
	Unknown    []byte

	// otherUnknown has the further such keys end to end, and unknownEnds where each ends.
	otherUnknown []byte
	unknownEnds  []int

	text    []byte // of strings that had escapes
	entries []raw.Entry
	path    []byte
	folded  map[string]string // the names of keys, by their spelling
}

func (o *Object) reset(columns int) {
	o.Cells = slices.Grow(o.Cells[:0], columns)[:columns]
	clear(o.Cells)
	o.HasUnknown = false
	o.otherUnknown = o.otherUnknown[:0]
	o.unknownEnds = o.unknownEnds[:0]
	o.text = o.text[:0]
	o.entries = o.entries[:0]
	o.path = o.path[:0]
}

// namedUnknown is the most unknown keys that an object remembers.
const namedUnknown = 10

func (o *Object) addOtherUnknown() {
	if len(o.unknownEnds) < namedUnknown-1 {
		o.otherUnknown = append(o.otherUnknown, o.path...)
		o.unknownEnds = append(o.unknownEnds, len(o.otherUnknown))
	}
}

// UnknownKeys returns the first few keys that have a value and are no column.
func (o *Object) UnknownKeys() []string {
	if !o.HasUnknown {
		return nil
	}
	keys := []string{string(o.Unknown)}
	start := 0
	for _, end := range o.unknownEnds {
		keys = append(keys, string(o.otherUnknown[start:end]))
		start = end
	}
	return keys
}

// foldedPath returns the name of the key at hand, allocating only for a new spelling.
func (o *Object) foldedPath() string {
	if name, ok := o.folded[string(o.path)]; ok {
		return name
	}
	// The limits keep memory flat if the keys are really data.
	const mostKeys, longestKey = 1024, 128
	name := value.FoldName(string(o.path))
	if o.folded == nil || len(o.folded) >= mostKeys {
		o.folded = map[string]string{}
	}
	if len(o.path) <= longestKey {
		o.folded[string(o.path)] = name
	}
	return name
}

// column returns the column for the key at hand, or -1.
func (k *Keys) column(o *Object) int {
	if i, ok := k.index[string(o.path)]; ok {
		return i
	}
	if k.Growing && len(k.Names) <= k.MaxColumns {
		k.Vector = append(k.Vector, false)
		k.Numeric = append(k.Numeric, false)
		return k.Add(string(o.path))
	}
	if i, ok := k.index[o.foldedPath()]; ok && !k.Growing {
		return i
	}
	if len(k.Names) < k.Room {
		return k.Add(string(o.path))
	}
	return -1
}

// Add adds a column, and returns its position.
func (k *Keys) Add(name string) int {
	if k.index == nil {
		k.index = map[string]int{}
	}
	k.index[name] = len(k.Names)
	k.Names = append(k.Names, name)
	return len(k.Names) - 1
}

// SchemaKeys returns the keys that objects of a schema are expected to have, with
// those of its features first. A lone stand-in takes the place of the schema's only
// column, and kept names further columns.
func SchemaKeys(schema *raw.Schema, standIns, kept []string) (keys []string) {
	others := slices.Concat(kept, schema.LabelColumns, []string{schema.Label, schema.ID, schema.Weight})
	if len(schema.Columns) == 1 && len(standIns) == 1 {
		others = append(others, standIns[0])
	} else {
		for _, c := range schema.Columns {
			keys = append(keys, c.Name)
		}
	}
	for _, name := range others {
		if folded := value.FoldName(name); folded != "" && !slices.Contains(keys, name) && !slices.Contains(keys, folded) {
			keys = append(keys, folded)
		}
	}
	return keys
}
