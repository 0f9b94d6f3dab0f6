package columnar

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/format/parquettable"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// arrowLeaf is the place of plain values within nested types.
type arrowLeaf struct {
	name     string // "a.b" for member b of struct a
	path     []int  // the column, then the member of each struct on the way
	typ      arrow.DataType
	lists    int            // the lists and maps on the way
	metadata arrow.Metadata // of a column that is not nested
}

func (l *arrowLeaf) listed() bool { return l.lists > 0 }

// arrowColumn makes the cells under one heading.
type arrowColumn struct {
	table.Heading
	values arrowLeaf
	keys   *arrowLeaf // of a map or a sparse vector
	vector bool       // the values are quantities, each at its key or its position
	spell  speller    // set if the type alone does not say what a value means
}

func appendLeaves(leaves []arrowLeaf, l arrowLeaf) []arrowLeaf {
	const maxPrefix = 1 << 12 // it is copied for each member
	member := func(i int, name string, t arrow.DataType) {
		leaves = appendLeaves(leaves, arrowLeaf{name: l.name[:min(len(l.name), maxPrefix)] + "." + name, path: append(slices.Clip(l.path), i), typ: t, lists: l.lists})
	}
	switch t := arrowtable.Plain(l.typ).(type) {
	case *arrow.MapType:
		l.lists++
		member(0, "key", t.KeyType())
		member(1, "value", t.ItemType())
	case arrow.ListLikeType:
		leaves = appendLeaves(leaves, arrowLeaf{name: l.name, path: l.path, typ: t.Elem(), lists: l.lists + 1})
	case *arrow.StructType:
		for i, field := range t.Fields() {
			member(i, field.Name, field.Type)
		}
	default:
		l.typ = t
		leaves = append(leaves, l)
	}
	return leaves
}

// pairedName returns the name of the map or sparse vector that two leaves make.
// A map of lists has no one value for each key, so its leaves stay apart.
func pairedName(keys, values arrowLeaf) (string, bool) {
	for _, suffixes := range [][2]string{{".key", ".value"}, {".indices", ".values"}} {
		if name, ok := strings.CutSuffix(keys.name, suffixes[0]); ok && values.name == name+suffixes[1] {
			return name, keys.listed() && values.lists == keys.lists
		}
	}
	return "", false
}

func leavesOf(schema *arrow.Schema) (leaves []arrowLeaf) {
	for i, field := range schema.Fields() {
		l := arrowLeaf{name: field.Name, path: []int{i}, typ: field.Type, metadata: field.Metadata}
		if _, ok := field.Type.(*arrow.ListType); ok {
			l.lists = parquettable.JoinedLists(field)
		}
		leaves = appendLeaves(leaves, l)
	}
	return leaves
}

func arrowColumns(in *table.Input, schema *arrow.Schema) (columns []arrowColumn) {
	written := writtenLeaves(schema)
	for _, l := range leavesOf(schema) {
		if !arrowtable.HasText(l.typ) {
			in.Warn(0, "type "+l.name, "column %s is left out, since its type %s cannot be read; cast it to text or a number", table.Excerpt(l.name), l.typ.Name())
			continue
		}
		id := l.typ.ID()
		c := arrowColumn{Heading: table.Heading{Name: strings.ToValidUTF8(l.name, "\uFFFD")}, values: l}
		c.vector = arrow.IsFloating(id) || arrow.IsDecimal(id) || id == arrow.BOOL
		_, c.Names = l.typ.(arrow.BinaryDataType)
		if l.listed() {
			c.Kind = table.Sparse
		} else if d, ok := schema.Field(l.path[0]).Type.(*arrow.DictionaryType); ok && arrow.IsInteger(d.ValueType.ID()) {
			c.Kind = table.Category // a categorical of numbers
		}
		if w, ok := written[l.name]; ok && !l.listed() {
			c.spellTimes(in, w)
		} else if !l.listed() {
			c.spellTimes(in, l)
		}
		if n := len(columns) - 1; n >= 0 && columns[n].keys == nil {
			if name, ok := pairedName(columns[n].values, l); ok && id == arrow.NULL { // a set of keys
				columns[n].Name = strings.ToValidUTF8(name, "\uFFFD")
				continue
			} else if ok {
				c.Name, c.keys, c.vector = strings.ToValidUTF8(name, "\uFFFD"), new(columns[n].values), c.vector || arrow.IsInteger(id)
				columns = dropVectorTags(columns[:n], name)
			}
		}
		columns = append(columns, c)
	}
	return columns
}

// dropVectorTags removes the members that come first in a Spark ML vector.
// They say how it is stored, not what it holds.
func dropVectorTags(columns []arrowColumn, vector string) []arrowColumn {
	if n := len(columns) - 2; n >= 0 && columns[n].Name == vector+".type" && columns[n+1].Name == vector+".size" {
		return columns[:n]
	}
	return columns
}

// entryBytes is what a member of a list counts toward the limit on a row.
const entryBytes = 4

// arrowRow turns rows of a batch into cells.
type arrowRow struct {
	chunk  *table.Chunk
	batch  arrow.RecordBatch
	limits table.Limits

	index        int
	room         int // bytes left under the limit
	keys, values []arrowtable.Cell
}

func (r *arrowRow) fill(cells []table.Cell, columns []arrowColumn, index int) (err error) {
	r.index, r.room = index, r.limits.RowBytes
	for i := range columns {
		c := &columns[i]
		if r.values = r.gather(r.values[:0], &c.values); c.values.listed() {
			if cells[i], err = r.list(c); len(r.values) == 0 && arrowtable.At(r.batch.Column(c.values.path[0]), index).Array == nil {
				cells[i] = table.Cell{} // a null list of labels is not an empty one
			}
		} else {
			cells[i], err = r.scalar(r.values[0], c.spell)
		}
		if err != nil {
			return fmt.Errorf("column %s: %w", table.Excerpt(c.Name), err)
		}
		if r.room < 0 {
			return option.Errorf("the row is longer than the limit of %d bytes; raise %s", r.limits.RowBytes, optname.MaxRowBytes)
		}
	}
	return nil
}

// gather appends the row's values of a leaf. Lists within lists are joined.
func (r *arrowRow) gather(dst []arrowtable.Cell, l *arrowLeaf) []arrowtable.Cell {
	return r.descend(dst, r.batch.Column(l.path[0]), r.index, l.path[1:], l.listed())
}

// descend skips a null only where it stands for a list.
func (r *arrowRow) descend(dst []arrowtable.Cell, a arrow.Array, i int, path []int, listAhead bool) []arrowtable.Cell {
	c := arrowtable.At(a, i)
	if s, ok := c.Array.(*array.Struct); ok {
		return r.descend(dst, s.Field(path[0]), c.Index, path[1:], listAhead)
	}
	members, lo, hi, ok := c.List()
	if !ok && listAhead {
		return dst
	} else if !ok {
		return append(dst, c)
	}
	nested := hasList(members.DataType(), path)
	for r.room -= entryBytes * (hi - lo); lo < hi && r.room >= 0; lo++ {
		dst = r.descend(dst, members, lo, path, nested)
	}
	return dst
}

// hasList reports whether there is a list on the path from a type.
func hasList(t arrow.DataType, path []int) bool {
	t = arrowtable.Plain(t)
	if s, ok := t.(*arrow.StructType); ok {
		return hasList(s.Field(path[0]).Type, path[1:])
	}
	_, ok := t.(arrow.ListLikeType)
	return ok
}

func (r *arrowRow) scalar(c arrowtable.Cell, spell speller) (table.Cell, error) {
	if spell != nil && c.Array != nil {
		start := len(r.chunk.Text)
		r.chunk.Text = spell(r.chunk.Text, c)
		return table.TextCell(slices.Clip(r.chunk.Text[start:])), nil
	}
	switch c.Array.(type) {
	case nil:
		return table.Cell{}, nil
	case *array.Float16, *array.Float32, *array.Float64:
		return table.Cell{Type: table.CellFloat, Number: r.number(c)}, nil
	}
	text, err := r.text(c)
	return table.TextCell(text), err
}

var errNotUTF8 = errors.New("the text is not UTF-8")

// text spells a value, without copying one that is text already.
func (r *arrowRow) text(c arrowtable.Cell) (text []byte, err error) {
	if _, ok := c.Array.(array.StringLike); ok {
		if text, _ = c.Bytes(); !utf8.Valid(text) {
			err = errNotUTF8
		}
	} else {
		start := len(r.chunk.Text)
		r.chunk.Text = c.AppendText(r.chunk.Text)
		text = slices.Clip(r.chunk.Text[start:])
	}
	r.room -= len(text)
	return text, err
}

// number returns a quantity, or NaN. A narrow float goes by its shortest
// decimal, so that it equals the same value read from text.
func (r *arrowRow) number(c arrowtable.Cell) float64 {
	switch a := c.Array.(type) {
	case *array.Float64:
		return a.Value(c.Index)
	case *array.Boolean:
		if a.Value(c.Index) {
			return 1
		}
		return 0
	}
	var buf [32]byte
	if x, ok := value.Float(c.AppendText(buf[:0])); ok {
		return x
	}
	return math.NaN()
}

// list makes entries of the values that were gathered. It leaves out those
// that are null or not finite, as missing.
func (r *arrowRow) list(c *arrowColumn) (table.Cell, error) {
	if r.keys = r.keys[:0]; c.keys != nil {
		r.keys = r.gather(r.keys, c.keys)
	}
	if n := len(r.keys); n > 0 && n != len(r.values) && r.room >= 0 {
		return table.Cell{}, fmt.Errorf("%d keys for %d values", n, len(r.values))
	}
	start := len(r.chunk.Entries)
	for i := 0; i < len(r.values) && r.room >= 0; i++ {
		if r.values[i].Array == nil || len(r.keys) > 0 && r.keys[i].Array == nil {
			continue
		}
		e, err := r.entry(c, i)
		if err != nil {
			return table.Cell{}, err
		}
		if !math.IsNaN(e.Value) && !math.IsInf(e.Value, 0) {
			r.chunk.Entries = append(r.chunk.Entries, e)
		}
	}
	list := table.ListCell(slices.Clip(r.chunk.Entries[start:]))
	switch {
	case c.keys != nil:
	case c.vector:
		list.Shape = cell.Vector
	case len(list.Entries) < len(r.values):
		list.Shape = cell.ItemsWithGaps
	default:
		list.Shape = cell.Items
	}
	return list, nil
}

func (r *arrowRow) entry(c *arrowColumn, i int) (e table.Entry, err error) {
	switch keyed := len(r.keys) > 0; {
	case c.vector && keyed:
		e, err = r.token(r.keys[i])
		e.Value = r.number(r.values[i])
	case c.vector:
		e = table.Entry{Index: uint64(i), Value: r.number(r.values[i])}
	case keyed:
		key, keyErr := r.text(r.keys[i])
		text, textErr := r.text(r.values[i])
		start := len(r.chunk.Text)
		r.chunk.Text = append(append(append(r.chunk.Text, key...), '='), text...)
		e, err = table.Entry{Name: slices.Clip(r.chunk.Text[start:]), Value: 1}, errors.Join(keyErr, textErr)
	default:
		e, err = r.token(r.values[i])
	}
	return e, err
}

// token returns an index for a whole number that can be one, or else a name.
func (r *arrowRow) token(c arrowtable.Cell) (table.Entry, error) {
	if n, ok := c.Int(); ok && n >= 0 {
		return table.Entry{Index: uint64(n), Value: 1}, nil
	}
	if a, ok := c.Array.(*array.Uint64); ok {
		return table.Entry{Index: a.Value(c.Index), Value: 1}, nil
	}
	name, err := r.text(c)
	if len(name) == 0 {
		name = []byte{} // nil would mean an index
	}
	return table.Entry{Name: name, Value: 1}, err
}
