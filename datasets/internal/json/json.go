// Package json reads JSON objects as rows, with a column for each path of keys.
package json

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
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
	keys := &jsonKeys{file: s.In.Name, limits: s.In.Opt.Limits, index: map[string]int{}, growing: true}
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
		if rows++; len(keys.names) > keys.limits.Columns {
			return table.At(s.In.Name, rec.Line, keys.limits.TooManyColumns())
		}
		if rec.Err != nil && (!s.In.Opt.SkipBad || rows == 1 && keys.collections > 0) {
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
	for i, name := range t.keys.names {
		shape.Headings = append(shape.Headings, table.Heading{Name: name, Names: i < len(t.keys.numeric) && !t.keys.numeric[i]})
	}
	return shape
}

// lateKeys is the most columns that may come after the first rows. Beyond that,
// keys are data, such as words or ids.
const lateKeys = 1000

func (t *jsonTable) Discover() { t.keys.room = min(len(t.keys.names)+lateKeys, t.keys.limits.Columns) }

func (t *jsonTable) Expect(names []string) {
	for _, name := range names {
		t.keys.add(name)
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
	for i := textfile.IndexFrom(data, 0, '{'); i < len(data); i++ {
		switch data[i] {
		case '"':
			i = stringEnd(data, i+1)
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

// stringEnd returns the position of the quote that ends the string whose
// inside starts at data[start], or len(data).
func stringEnd(data []byte, start int) int {
	for i := start; ; i++ {
		if i = textfile.IndexFrom(data, i, '"'); i == len(data) {
			return i
		}
		j := i
		for j > start && data[j-1] == '\\' {
			j--
		}
		if (i-j)%2 == 0 {
			return i
		}
	}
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

// jsonKeys maps the paths of keys, such as "user.name", to columns. It grows
// while the first rows are read, and later only as [table.Keyed] says.
type jsonKeys struct {
	file    string
	limits  table.Limits
	growing bool
	room    int // the number of columns up to which later rows may add to them
	names   []string
	index   map[string]int
	// vector marks lists that are dense vectors, not ids: some number has a fraction.
	// It covers the keys of the first rows. For others, each list is judged alone.
	vector []bool
	// numeric marks the keys of the first rows that have had a number, not in quotes.
	numeric []bool
	// collections counts the top-level values that are objects or lists of them.
	collections int
}

// holdsTable reports whether a lone object is a wrapper, or has a key for each column.
func (k *jsonKeys) holdsTable(in *table.Input) bool {
	known := in.KnownNames()
	return k.collections > 0 && !slices.ContainsFunc(k.names, func(name string) bool { return known[table.FoldName(name)] })
}

// finish adds the columns that the schema expects and the sample happens to lack.
func (k *jsonKeys) finish(in *table.Input) {
	headings := make([]table.Heading, len(k.names))
	for i, name := range k.names {
		headings[i].Name = name
		k.vector[i] = k.vector[i] && !table.LabelNames[table.FoldName(name)]
	}
	if in.Schema != nil {
		seen := table.NewColumnSet(headings)
		absent := slices.DeleteFunc(slices.Clone(in.Schema.Columns), func(c table.Column) bool { return seen.ByName(c.Name) >= 0 })
		for _, c := range absent {
			if len(absent) < len(in.Schema.Columns) {
				in.Warn(0, "absent "+c.Name, "the first rows have no key %s, so that value is missing in them", table.Excerpt(c.Name))
				k.add(c.Name)
			}
		}
	}
	k.growing = false
}

// column returns the column for a path, or -1.
func (k *jsonKeys) column(path []byte) int {
	if i, ok := k.index[string(path)]; ok {
		return i
	}
	if k.growing && len(k.names) <= k.limits.Columns {
		k.vector, k.numeric = append(k.vector, false), append(k.numeric, false)
		return k.add(string(path))
	}
	if i, ok := k.index[table.FoldName(string(path))]; ok && !k.growing {
		return i
	}
	if len(k.names) < k.room {
		return k.add(string(path))
	}
	return -1
}

func (k *jsonKeys) add(name string) int {
	k.index[name], k.names = len(k.names), append(k.names, name)
	return len(k.names) - 1
}
