package match

import (
	"encoding/binary"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/corpus"
	"github.com/minfeat/minfeat/internal/step/rowkeys"
	"github.com/minfeat/minfeat/internal/step/value"
)

// absent is the position of a column that the rows lack.
const absent = -1

// columnsOf returns the columns that the user knows some rows by.
func columnsOf(c *corpus.Corpus) []datasets.Column {
	if header := c.Abridged(); header != nil {
		return header.Schema.Columns
	}
	return c.Schema().Columns
}

func position(columns []datasets.Column, name string) int {
	name = value.FoldName(name)
	return slices.IndexFunc(columns, func(c datasets.Column) bool { return value.FoldName(c.Name) == name })
}

// find is position for a column that must be there. side says whose the columns are.
func find(columns []datasets.Column, name, side string) (int, error) {
	at := position(columns, name)
	if at == absent {
		return at, option.Errorf("%s: no column %s is read from the %s, only %s", compareOption, value.Excerpt(name), side, listNames(columns))
	}
	return at, nil
}

func listNames(columns []datasets.Column) string {
	names := make([]string, len(columns))
	for i, c := range columns {
		names[i] = value.Excerpt(c.Name)
	}
	return strings.Join(names, ", ")
}

// pairByName returns the columns that both sides have, or else the only one of each.
func pairByName(queries, candidates []datasets.Column) (pairs [][2]string, err error) {
	for _, c := range candidates {
		if position(queries, c.Name) != absent {
			pairs = append(pairs, [2]string{c.Name, c.Name})
		}
	}
	switch {
	case pairs != nil:
		return pairs, nil
	case len(queries) == 1 && len(candidates) == 1:
		return [][2]string{{queries[0].Name, candidates[0].Name}}, nil
	}
	return nil, option.Errorf("the queries have the columns %s, and the corpus has %s; pair them with %s",
		listNames(queries), listNames(candidates), compareOption)
}

// picker gives a row the columns that are compared, with the kinds that they have in the corpus.
type picker struct {
	from      []datasets.Column // of the rows
	to        []datasets.Column
	positions []int // in from, of each of to
	// abridger is set if the corpus is abridged, and so must the picked fields be.
	abridger *rowkeys.Keyer

	row  datasets.Row
	keys []uint64
}

// clone returns a picker for one goroutine.
func (p picker) clone() *picker {
	if p.abridger != nil {
		p.abridger = new(*p.abridger)
	}
	p.row.Fields = make([]datasets.Field, len(p.to))
	return &p
}

// pick returns fields that are valid while the row is, until the next call.
func (p *picker) pick(row *datasets.Row) (fields []datasets.Field, err error) {
	if row.Skipped {
		return nil, nil
	}
	for i, at := range p.positions {
		p.row.Fields[i] = datasets.Field{Number: math.NaN()}
		if at != absent {
			p.row.Fields[i] = convert(&row.Fields[at], p.from[at].Kind, p.to[i].Kind)
		}
	}
	if p.abridger == nil {
		return p.row.Fields, nil
	}
	if p.keys, err = p.abridger.Append(p.keys[:0], &p.row); err != nil {
		return nil, err
	}
	keys, err := binary.Append(nil, binary.LittleEndian, p.keys)
	return []datasets.Field{{Text: []byte(corpus.Excerpt(&p.row, p.to))}, {Text: keys}}, err
}

// convert returns a field as one of another kind. Each file's kinds are guessed from its own
// cells, so a zip code may be a number in one and a text in the other. A text that is not the
// number or time that is wanted is missing.
func convert(f *datasets.Field, from, to datasets.Kind) datasets.Field {
	if from == to {
		return *f
	}
	converted := datasets.Field{Text: cellText(f, from), Number: math.NaN()}
	switch to {
	case datasets.Number:
		if x, _, ok := value.Measure(converted.Text, false); ok {
			converted.Number = x
		}
	case datasets.Time:
		if seconds, fault := value.Time(converted.Text, ""); fault == value.IsTime {
			converted.Number = seconds
		}
	case datasets.Sparse:
		for name := range strings.FieldsSeq(string(converted.Text)) {
			converted.Entries = append(converted.Entries, datasets.Entry{Name: []byte(name), Value: 1})
		}
	}
	return converted
}

// cellText spells a field of any kind.
func cellText(f *datasets.Field, kind datasets.Kind) (text []byte) {
	switch {
	case kind == datasets.Sparse:
		for i := range f.Entries {
			text = append(f.Entries[i].AppendName(text), ' ')
		}
		return text
	case kind != datasets.Number && kind != datasets.Time:
		return f.Text
	case math.IsNaN(f.Number):
		return nil
	case kind == datasets.Number:
		return value.AppendFloat(nil, f.Number)
	}
	return time.Unix(int64(f.Number), 0).UTC().AppendFormat(nil, time.DateTime)
}
