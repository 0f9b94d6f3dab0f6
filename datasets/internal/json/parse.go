package json

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// parser reads one object into a record. It is written out, and not left
// to encoding/json, so that a row allocates nothing.
type parser struct {
	*jsonKeys
	c     *table.Chunk
	data  []byte
	pos   int
	depth int
	dense bool // the list being read is a vector, under a key that came late
	path  []byte
}

// parse fills c.record from the object in data.
func (k *jsonKeys) parse(c *table.Chunk, data []byte) error {
	c.StartRecord(c.Record.Line, data, len(k.names))
	p := parser{jsonKeys: k, c: c, data: data, path: c.Path[:0]}
	if p.peek() != '{' {
		return fmt.Errorf("%s is not a JSON object; a row is {\"column\": value, ...}", table.Excerpt(value.Trim(data)))
	}
	err := p.object(-1)
	c.Path = p.path
	if err != nil {
		return err
	}
	if p.peek() == ',' { // an array's line
		p.pos++
	}
	if !textfile.Blank(data[p.pos:]) {
		return p.expected("the end of the line")
	}
	return nil
}

// peek skips white space and returns the next byte, or 0 at the end.
func (p *parser) peek() byte {
	for ; p.pos < len(p.data); p.pos++ {
		if b := p.data[p.pos]; b != ' ' && b != '\t' && b != '\n' && b != '\r' {
			return b
		}
	}
	return 0
}

func (p *parser) expected(what string) error {
	if p.pos >= len(p.data) {
		return fmt.Errorf("the JSON ends where %s should come", what)
	}
	return fmt.Errorf("the JSON has %s where %s should come", table.Excerpt(p.data[p.pos:]), what)
}

// enter passes an opening bracket, and reports whether closer follows at once.
func (p *parser) enter(closer byte) (empty bool, err error) {
	if p.depth++; p.depth > p.limits.Depth {
		return false, option.Errorf("the JSON is nested deeper than the limit of %d; raise %s", p.limits.Depth, optname.MaxDepth)
	}
	if p.pos++; p.peek() != closer {
		return false, nil
	}
	return p.leave(closer)
}

// leave passes the comma or the closer that follows a member.
func (p *parser) leave(closer byte) (closed bool, err error) {
	b := p.peek()
	if b != ',' && b != closer {
		return false, p.expected(`"," or "` + string(closer) + `"`)
	}
	if p.pos++; b == closer {
		p.depth--
	}
	return b == closer, nil
}

// object reads an object. Within a list, its values join the list's entries;
// list is then the index of the list's first entry, and otherwise -1.
func (p *parser) object(list int) error {
	parent := len(p.path)
	done, err := p.enter('}')
	for !done && err == nil {
		var key []byte
		if key, err = p.key(); err != nil {
			break
		}
		if list >= 0 {
			err = p.element(list, -1)
		} else {
			p.path = append(p.path[:parent], key...)
			err = p.member()
		}
		if err == nil {
			done, err = p.leave('}')
		}
	}
	return err
}

func (p *parser) key() ([]byte, error) {
	if p.peek() != '"' {
		return nil, p.expected("a key in double quotes")
	}
	key, err := p.string()
	if err != nil {
		return nil, err
	}
	if p.peek() != ':' {
		return nil, p.expected(`":"`)
	}
	p.pos++
	return key, nil
}

// member reads the value of the key at p.path into its cell.
func (p *parser) member() error {
	first := p.peek()
	if first == '{' {
		p.countCollection()
		p.path = append(p.path, '.')
		return p.object(-1)
	}
	if len(p.path) > 1024 {
		return fmt.Errorf("the key %s is too long for a column's name", table.Excerpt(p.path))
	}
	column := p.column(p.path)
	var got table.Cell
	if first == '[' {
		if p.dense = false; column >= len(p.vector) {
			list, _, _ := bytes.Cut(p.data[p.pos:], []byte{']'})
			p.dense = bytes.IndexByte(list, '.') >= 0 && bytes.IndexByte(list, '"') < 0
		}
		start := len(p.c.Entries)
		if err := p.array(start, column); err != nil {
			return err
		}
		got = table.ListCell(p.c.Entries[start:])
	} else if text, number, err := p.scalar(); err != nil {
		return err
	} else if text != nil {
		if number && p.growing && column >= 0 {
			p.numeric[column] = true
		}
		got = table.TextCell(text)
	}
	return p.store(column, got)
}

func (p *parser) countCollection() {
	if p.growing && p.depth <= 2 {
		p.collections++
	}
}

func (p *parser) store(column int, got table.Cell) error {
	c := p.c
	for !p.growing && len(c.Record.Cells) <= column { // the key was discovered in this row
		c.Record.Cells = append(c.Record.Cells, table.Cell{})
	}
	switch {
	case p.growing || got.Type == table.CellNull:
	case column < 0:
		if c.Log != nil && c.WarnedOf != c.Seq {
			c.WarnedOf = c.Seq
			c.Log.Warn(c.Seq, "key", table.At(p.file, c.Record.Line, fmt.Errorf("the key %s is not read, since the rows that chose the columns lack it", table.Excerpt(p.path))))
		}
	case c.Record.Cells[column].Type != table.CellNull:
		return fmt.Errorf("the key %s comes twice", table.Excerpt(p.path))
	default:
		c.Record.Cells[column] = got
	}
	return nil
}

// array appends the values in an array, at any depth, to the list that starts
// at entry number list.
func (p *parser) array(list, column int) error {
	done, err := p.enter(']')
	for !done && err == nil {
		if err = p.element(list, column); err == nil {
			done, err = p.leave(']')
		}
	}
	return err
}

func (p *parser) element(list, column int) error {
	switch p.peek() {
	case '{':
		p.countCollection()
		return p.object(list)
	case '[':
		return p.array(list, column)
	}
	text, number, err := p.scalar()
	if err != nil {
		return err
	}
	if number && p.growing && column >= 0 {
		p.numeric[column], p.vector[column] = true, p.vector[column] || bytes.ContainsAny(text, ".eE")
	}
	e := table.Entry{Name: text, Value: 1}
	switch vector := column >= 0 && (p.dense || column < len(p.vector) && p.vector[column]); {
	case vector && (number || text == nil):
		e = table.Entry{Index: uint64(len(p.c.Entries) - list)}
		e.Value, _ = value.Float(text)
	case text == nil:
		return nil
	case number:
		if index, ok := value.Index(text); ok {
			e = table.Entry{Index: index, Value: 1}
		}
	}
	p.c.Entries = append(p.c.Entries, e)
	return nil
}

// scalar returns a string, number or boolean as text, and nil for null. It
// takes NaN and Infinity, which Python writes, for null.
func (p *parser) scalar() (text []byte, number bool, err error) {
	if p.peek() == '"' {
		text, err = p.string()
		return text, false, err
	}
	rest := p.data[p.pos:]
	if _, n := value.Prefix(rest); n > 0 {
		p.pos += n
		return rest[:n], true, nil
	}
	for i, word := range [...]string{"true", "false", "null", "NaN", "Infinity", "-Infinity"} {
		if len(rest) >= len(word) && string(rest[:len(word)]) == word {
			if p.pos += len(word); i < 2 {
				text = rest[:len(word)]
			}
			return text, false, nil
		}
	}
	return nil, false, p.expected("a value")
}

func (p *parser) string() ([]byte, error) {
	start := p.pos + 1
	end := stringEnd(p.data, start)
	if end == len(p.data) {
		return nil, errors.New("a JSON string is not closed")
	}
	p.pos = end + 1
	text := p.data[start:end]
	if bytes.IndexByte(text, '\\') < 0 {
		return text, nil
	}
	n := len(p.c.Text)
	var err error
	p.c.Text, err = appendUnescaped(p.c.Text, text)
	return p.c.Text[n:], err
}

// appendUnescaped appends the inside of a JSON string, which does not end in
// a lone backslash.
func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		i := textfile.IndexFrom(text, 0, '\\')
		if dst, text = append(dst, text[:i]...), text[i:]; len(text) == 0 {
			return dst, nil
		}
		if j := strings.IndexByte(`"\/bfnrt`, text[1]); j >= 0 {
			dst, text = append(dst, "\"\\/\b\f\n\r\t"[j]), text[2:]
			continue
		}
		r, ok := unicodeEscape(text)
		if !ok {
			return dst, fmt.Errorf("%s is not a JSON escape", table.Excerpt(bytes.ToValidUTF8(text[:min(len(text), 6)], nil)))
		}
		text = text[6:]
		if utf16.IsSurrogate(r) {
			low, _ := unicodeEscape(text)
			if r = utf16.DecodeRune(r, low); r != utf8.RuneError {
				text = text[6:]
			}
		}
		dst = utf8.AppendRune(dst, r)
	}
}

func unicodeEscape(text []byte) (rune, bool) {
	if len(text) == 0 || text[0] != '\\' {
		return 0, false
	}
	return value.UnicodeEscape(text[1:])
}
