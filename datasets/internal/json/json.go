// Package json reads JSON objects as rows, with a column for each path of keys.
package json

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
	"github.com/minfeat/minfeat/internal/step/value"
)

// keyBytes is how much text is read for the keys before any row.
const keyBytes = 1 << 20

// Matches wants an object with a quoted key, alone or in an array.
func Matches(in *table.Input, lines [][]byte) bool {
	var start []byte
	for _, line := range lines[:min(len(lines), 4)] {
		start = append(start, bytes.Join(bytes.Fields(line[:min(len(line), 100)]), nil)...)
	}
	objects := 0
	for _, line := range lines {
		if bytes.HasPrefix(line, []byte(`{"`)) && objectEnd(line) == len(line) {
			objects++
		}
	}
	if objects > 1 && 10*objects >= 9*(len(lines)-1) && !in.IsHeaderLine(lines[0]) { // the first line may be a fault
		return true
	}
	if ext := in.Extension(); ext == ".json" || ext == ".jsonl" || ext == ".ndjson" {
		return len(start) > 0 && (start[0] == '{' || start[0] == '[')
	}
	object := bytes.TrimPrefix(start, []byte{'['})
	return string(start) == "[]" || bytes.HasPrefix(object, []byte(`{"`)) || bytes.HasPrefix(object, []byte(`{}`))
}

// Open reads JSON Lines, an array of objects, or objects one after another.
// The columns are the keys in the first megabyte.
func Open(s *textfile.Stream, head []byte) (table.Table, error) {
	s.In.Found = "json"
	keys := &jsonKeys{file: s.In.Name, limits: s.In.Opt.Limits, hasSchema: s.In.Schema != nil}
	keys.Keys = jsonrow.Keys{MaxColumns: keys.limits.Columns, MaxDepth: keys.limits.Depth, Growing: true}
	t := &jsonTable{Table: &textfile.Table{Stream: s, Cut: cutObjects, Parse: keys.parseObjects}, keys: keys}
	t.Shape = table.Layout{Format: "JSON objects", Line: s.Line}
	start := textfile.TrimLeft(head)
	if t.array = start[0] == '['; t.array {
		t.Shape.Format = "a JSON array"
	} else if oneALine(head) {
		s.In.Found = "jsonl"
		t.Table = textfile.LineTable(s, table.Layout{Format: "JSON Lines", Line: s.Line}, func(c *table.Chunk, line []byte, _ []table.Cell) error {
			return keys.parse(c, line)
		})
	}
	sample, err := s.Head(keyBytes, t.Cut)
	if err != nil {
		return nil, err
	}
	rows := 0
	err = t.Parse(new(table.Chunk), sample, s.Line, func(rec *table.Record) error {
		if rows++; len(keys.Names) > keys.limits.Columns {
			return table.At(s.In.Name, rec.Line, keys.limits.TooManyColumns())
		}
		if rec.Err != nil && (!s.In.Opt.SkipBad || rows == 1 && keys.Collections > 0) {
			return table.At(s.In.Name, rec.Line, rec.Err)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case rows == 0 && s.EOF && bytes.IndexByte(sample, ']') >= 0:
		return nil, table.ErrEmpty
	case rows == 0:
		return nil, errArrayCut
	case rows == 1 && !t.array && keys.holdsTable(s.In):
		return nil, errors.New(`the file is one JSON object that holds a whole table; save an object for each row, as pandas does with orient="records"`)
	}
	keys.finish(s.In)
	return t, nil
}

// oneALine reports whether the text starts like JSON Lines, faulty or not.
func oneALine(head []byte) bool {
	lines := textfile.SomeLines(head)
	return objectEnd(lines[0]) > 0 && bytes.Count(lines[0][objectEnd(lines[0]):], []byte{'{'}) == 0 ||
		len(lines) > 1 && lines[1][0] == '{' && !bytes.HasSuffix(value.Trim(lines[0]), []byte{'['})
}

var errArrayCut = errors.New("the JSON array is not closed, so the file may be cut short")

// jsonTable checks that an array ends, since a file cut between two objects
// shows no other fault.
type jsonTable struct {
	*textfile.Table
	keys  *jsonKeys
	array bool
	last  byte // the last so far that is not white space
}

func (t *jsonTable) Layout() table.Layout {
	shape := t.Shape
	for i, name := range t.keys.Names {
		shape.Headings = append(shape.Headings, table.Heading{Name: name, Names: i < len(t.keys.Numeric) && !t.keys.Numeric[i]})
	}
	return shape
}

// lateKeys is the most columns that may come after the first rows. Beyond that,
// keys are data, such as words or ids.
const lateKeys = 1000

func (t *jsonTable) Discover() { t.keys.Room = min(len(t.keys.Names)+lateKeys, t.keys.limits.Columns) }

func (t *jsonTable) Expect(names []string) {
	for _, name := range names {
		t.keys.Add(name)
	}
}

func (t *jsonTable) Next(c *table.Chunk) (table.Decoder, error) {
	d, err := t.Table.Next(c)
	if err == nil {
		if text := bytes.TrimRight(c.Data, " \t\r\n\x1a"); len(text) > 0 {
			t.last = text[len(text)-1]
		}
	} else if err == io.EOF && t.array && t.last != ']' {
		err = table.At(t.In.Name, t.Line, errArrayCut)
	}
	return d, err
}

// objectEnd returns the position after the brace that closes the first object
// in data, or 0. It checks nothing.
func objectEnd(data []byte) int {
	depth := 0
	for i := value.IndexFrom(data, 0, '{'); i < len(data); i++ {
		switch data[i] {
		case '"':
			i = jsonrow.StringEnd(data, i+1)
		case '{':
			depth++
		case '}':
			if depth--; depth == 0 {
				return i + 1
			}
		}
	}
	return 0
}

func cutObjects(data []byte) int {
	end := 0
	for {
		n := objectEnd(data[end:])
		if n == 0 {
			return end
		}
		end += n
	}
}

// parseObjects is the [parser] for objects that may span lines.
func (k *jsonKeys) parseObjects(c *table.Chunk, data []byte, line int, emit func(*table.Record) error) error {
	for {
		rest := bytes.TrimLeft(data, " \t\r\n,[]\x1a\ufeff")
		line += bytes.Count(data[:len(data)-len(rest)], []byte{'\n'})
		if len(rest) == 0 {
			return nil
		}
		end := objectEnd(rest)
		if rest[0] != '{' {
			end = strayEnd(rest)
		} else if end == 0 {
			// There is no telling how many rows follow, so this cannot be skipped.
			return table.At(k.file, line, errors.New("the JSON object that starts here never ends; the file may be cut short, or a quote or brace is missing"))
		}
		rec := c.StartRecord(line, rest[:end], 0)
		rec.Err = k.parse(c, rec.Source)
		if err := emit(rec); err != nil {
			return err
		}
		line, data = line+bytes.Count(rest[:end], []byte{'\n'}), rest[end:]
	}
}

// strayEnd returns the length of an array's element that is not an object.
func strayEnd(data []byte) int {
	if i := bytes.IndexAny(data, "{,]\n"); i > 0 {
		return i
	}
	return len(data)
}

// jsonKeys is the columns of one input.
type jsonKeys struct {
	jsonrow.Keys
	file   string
	limits table.Limits
	// hasSchema says that the columns were chosen before, in training.
	hasSchema bool
}

// parse fills c.Record from the object in data.
func (k *jsonKeys) parse(c *table.Chunk, data []byte) error {
	record := c.StartRecord(c.Record.Line, data, 0)
	c.Object.Cells = record.Cells
	err := k.Parse(&c.Object, data)
	record.Cells = c.Object.Cells
	if c.Object.HasUnknown && c.Log != nil && c.WarnedOf != c.Seq {
		c.WarnedOf = c.Seq
		reason := "the columns are the keys of the file's first rows, and it first occurs here"
		if k.hasSchema {
			reason = "the model has no such column"
		}
		c.Log.Warn(c.Seq, "key", table.At(k.file, record.Line, fmt.Errorf("the key %s is ignored, since %s", table.Excerpt(c.Object.Unknown), reason)))
	}
	return err
}

// holdsTable reports whether a lone object is a wrapper, or has a key for each column.
func (k *jsonKeys) holdsTable(in *table.Input) bool {
	known := in.KnownNames()
	return k.Collections > 0 && !slices.ContainsFunc(k.Names, func(name string) bool { return known[table.FoldName(name)] })
}

// finish adds the columns that the schema expects and the sample happens to lack.
func (k *jsonKeys) finish(in *table.Input) {
	headings := make([]table.Heading, len(k.Names))
	for i, name := range k.Names {
		headings[i].Name = name
		k.Vector[i] = k.Vector[i] && !table.LabelNames[table.FoldName(name)]
	}
	if in.Schema != nil {
		seen := table.NewColumnSet(headings)
		absent := slices.DeleteFunc(slices.Clone(in.Schema.Columns), func(c table.Column) bool { return seen.ByName(c.Name) >= 0 })
		for _, c := range absent {
			if len(absent) < len(in.Schema.Columns) {
				in.Warn(0, "absent "+c.Name, "the first rows have no key %s, so that value is missing in them", table.Excerpt(c.Name))
				k.Add(c.Name)
			}
		}
	}
	k.Growing = false
}
