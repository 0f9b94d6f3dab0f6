package datasets

import (
	"bytes"
	"errors"
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/value"
)

// isJSON wants an object with a quoted key, alone or in an array.
func isJSON(in *input, lines [][]byte) bool {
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
	if objects > 1 && 10*objects >= 9*(len(lines)-1) && !in.isHeaderLine(lines[0]) { // the first line may be a fault
		return true
	}
	if ext := in.extension(); ext == ".json" || ext == ".jsonl" || ext == ".ndjson" {
		return len(start) > 0 && (start[0] == '{' || start[0] == '[')
	}
	object := bytes.TrimPrefix(start, []byte{'['})
	return string(start) == "[]" || bytes.HasPrefix(object, []byte(`{"`)) || bytes.HasPrefix(object, []byte(`{}`))
}

// openJSON reads JSON Lines, an array of objects, or objects one after another.
// The columns are the keys in the first megabyte.
func openJSON(s *stream, head []byte) (table, error) {
	keys := &jsonKeys{file: s.in.name, limits: s.in.opt.Limits, index: map[string]int{}, growing: true}
	t := &jsonTable{textTable: &textTable{stream: s, cut: cutObjects, parse: keys.parseObjects}}
	t.shape = layout{format: "JSON objects", line: s.line}
	start := trimLeft(head)
	if t.array = start[0] == '['; t.array {
		t.shape.format = "a JSON array"
	} else if oneALine(head) {
		s.in.found = "jsonl"
		t.textTable = lineTable(s, layout{format: "JSON Lines", line: s.line}, func(c *Chunk, line []byte, _ []cell) error {
			return keys.parse(c, line)
		})
	}
	sample, err := s.head(sampleBytes, t.cut)
	if err != nil {
		return nil, err
	}
	rows := 0
	err = t.parse(new(Chunk), sample, s.line, func(rec *record) error {
		if rows++; len(keys.names) > keys.limits.Columns {
			return at(s.in.name, rec.line, keys.limits.tooManyColumns())
		}
		if rec.err != nil && (!s.in.opt.SkipBad || rows == 1 && keys.collections > 0) {
			return at(s.in.name, rec.line, rec.err)
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, err
	case rows == 0 && s.eof && bytes.IndexByte(sample, ']') >= 0:
		return nil, errEmpty
	case rows == 0:
		return nil, errArrayCut
	case rows == 1 && !t.array && keys.holdsTable(s.in):
		return nil, errors.New(`the file is one JSON object that holds a whole table; save an object for each row, as pandas does with orient="records"`)
	}
	t.shape.headings = keys.finish(s.in)
	return t, nil
}

// oneALine reports whether the text starts like JSON Lines, faulty or not.
func oneALine(head []byte) bool {
	lines := someLines(head)
	return objectEnd(lines[0]) > 0 && bytes.Count(lines[0][objectEnd(lines[0]):], []byte{'{'}) == 0 ||
		len(lines) > 1 && lines[1][0] == '{' && !bytes.HasSuffix(value.Trim(lines[0]), []byte{'['})
}

var errArrayCut = errors.New("the JSON array is not closed, so the file may be cut short")

// jsonTable checks that an array ends, since a file cut between two objects
// shows no other fault.
type jsonTable struct {
	*textTable
	array bool
	last  byte // the last so far that is not white space
}

func (t *jsonTable) next(c *Chunk) (decoder, error) {
	d, err := t.textTable.next(c)
	if err == nil {
		if text := bytes.TrimRight(c.data, " \t\r\n\x1a"); len(text) > 0 {
			t.last = text[len(text)-1]
		}
	} else if err == io.EOF && t.array && t.last != ']' {
		err = at(t.in.name, t.line, errArrayCut)
	}
	return d, err
}

// objectEnd returns the position after the brace that closes the first object
// in data, or 0. It checks nothing.
func objectEnd(data []byte) int {
	depth := 0
	for i := indexFrom(data, 0, '{'); i < len(data); i++ {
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
		if i = indexFrom(data, i, '"'); i == len(data) {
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
func (k *jsonKeys) parseObjects(c *Chunk, data []byte, line int, emit func(*record) error) error {
	for {
		rest := bytes.TrimLeft(data, " \t\r\n,[]\x1a\ufeff")
		line += bytes.Count(data[:len(data)-len(rest)], newline)
		if len(rest) == 0 {
			return nil
		}
		end := objectEnd(rest)
		if rest[0] != '{' {
			end = strayEnd(rest)
		} else if end == 0 {
			// There is no telling how many rows follow, so this cannot be skipped.
			return at(k.file, line, errors.New("the JSON object that starts here never ends; the file may be cut short, or a quote or brace is missing"))
		}
		rec := c.startRecord(line, rest[:end], 0)
		rec.err = k.parse(c, rec.source)
		if err := emit(rec); err != nil {
			return err
		}
		line, data = line+bytes.Count(rest[:end], newline), rest[end:]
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
// while the sample is read and is not changed after.
type jsonKeys struct {
	file    string
	limits  Limits
	growing bool
	names   []string
	index   map[string]int
	// vector marks lists that are dense vectors, not ids: some number has a fraction.
	vector []bool
	// collections counts the top-level values that are objects or lists of them.
	collections int
}

// holdsTable reports whether a lone object is a wrapper, or has a key for each column.
func (k *jsonKeys) holdsTable(in *input) bool {
	known := in.knownNames()
	return k.collections > 0 && !slices.ContainsFunc(k.names, func(name string) bool { return known[foldName(name)] })
}

// finish adds the columns that the schema expects and the sample happens to lack.
func (k *jsonKeys) finish(in *input) []heading {
	headings := make([]heading, len(k.names))
	for i, name := range k.names {
		headings[i].name = name
		k.vector[i] = k.vector[i] && !labelNames[foldName(name)]
	}
	if in.schema != nil {
		seen := newColumnSet(headings)
		absent := slices.DeleteFunc(slices.Clone(in.schema.Columns), func(c Column) bool { return seen.byName(c.Name) >= 0 })
		for _, c := range absent {
			if len(absent) < len(in.schema.Columns) {
				in.warn(0, "absent "+c.Name, "the first rows have no key %s, so that value is missing", excerpt(c.Name))
				headings = append(headings, heading{name: c.Name})
				k.column([]byte(c.Name))
			}
		}
	}
	k.growing = false
	return headings
}

// column returns the column for a path, or -1.
func (k *jsonKeys) column(path []byte) int {
	if i, ok := k.index[string(path)]; ok {
		return i
	}
	if !k.growing {
		if i, ok := k.index[foldName(string(path))]; ok {
			return i
		}
		return -1
	}
	if len(k.names) > k.limits.Columns {
		return -1
	}
	k.index[string(path)] = len(k.names)
	k.names, k.vector = append(k.names, string(path)), append(k.vector, false)
	return len(k.names) - 1
}
