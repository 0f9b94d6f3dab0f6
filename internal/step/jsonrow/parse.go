package jsonrow

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode/utf16"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/cell"
	"github.com/minfeat/minfeat/internal/step/value"
)

// parser reads one object into its cells. It is written out, and not left
// to encoding/json, so that a row allocates nothing.
type parser struct {
	*Keys
	o     *Object
	data  []byte
	pos   int
	depth int
	dense bool       // the list being read is a vector, under a key that came late
	shape cell.Shape // of that list
}

// Parse reads the JSON object in data, which is UTF-8, into o. The cells point
// into data, and into memory that the next call with o uses again.
func (k *Keys) Parse(o *Object, data []byte) error {
	o.reset(len(k.Names))
	p := parser{Keys: k, o: o, data: data}
	if p.peek() != '{' {
		return fmt.Errorf("%s is not a JSON object; a row is {\"column\": value, ...}", value.Excerpt(value.Trim(data)))
	}
	if err := p.object(-1); err != nil {
		return err
	}
	if p.peek() == ',' { // an array's line
		p.pos++
	}
	const blanks = " \t\r\n\x1a" // with the end-of-file mark of DOS
	if p.pos < len(data) && len(bytes.TrimLeft(data[p.pos:], blanks)) > 0 {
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
	return fmt.Errorf("the JSON has %s where %s should come", value.Excerpt(p.data[p.pos:]), what)
}

// enter passes an opening bracket, and reports whether closer follows at once.
func (p *parser) enter(closer byte) (empty bool, err error) {
	p.depth++
	if p.depth > p.MaxDepth {
		return false, option.Errorf("the JSON is nested deeper than the limit of %d; raise %s", p.MaxDepth, DepthOption)
	}
	p.pos++
	if p.peek() != closer {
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
	p.pos++
	if b == closer {
		p.depth--
	}
	return b == closer, nil
}

// object reads an object. Within a list, its values join the list's entries;
// list is then the index of the list's first entry, and otherwise -1.
func (p *parser) object(list int) error {
	parent := len(p.o.path)
	done, err := p.enter('}')
	for !done && err == nil {
		var key []byte
		if key, err = p.key(); err != nil {
			break
		}
		if list >= 0 {
			err = p.element(list, -1)
		} else {
			p.o.path = append(p.o.path[:parent], key...)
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

// member reads the value of the key at p.o.path into its cell.
func (p *parser) member() error {
	first := p.peek()
	if first == '{' {
		if err := p.refuseObject(); err != nil {
			return err
		}
		p.countCollection()
		p.o.path = append(p.o.path, '.')
		return p.object(-1)
	}
	if len(p.o.path) > 1024 {
		return fmt.Errorf("the key %s is too long for a column's name", value.Excerpt(p.o.path))
	}
	column := p.column(p.o)
	var got cell.Cell
	if first == '[' {
		p.dense = false
		if column >= len(p.Vector) {
			list, _, _ := bytes.Cut(p.data[p.pos:], []byte{']'})
			p.dense = bytes.IndexByte(list, '.') >= 0 && bytes.IndexByte(list, '"') < 0
		}
		p.shape = cell.Items
		start := len(p.o.entries)
		if err := p.array(start, column); err != nil {
			return err
		}
		got = cell.Cell{Type: cell.List, Shape: p.shape, Entries: p.o.entries[start:]}
	} else if text, number, err := p.scalar(); err != nil {
		return err
	} else if text != nil {
		if number && p.Growing && column >= 0 {
			p.Numeric[column] = true
		}
		got = cell.Cell{Type: cell.Text, Text: text}
	}
	return p.store(column, got)
}

func (p *parser) countCollection() {
	if p.Growing && p.depth <= 2 {
		p.Collections++
	}
}

// refuseObject returns an error if the key at hand is a column that takes no object.
func (p *parser) refuseObject() error {
	if p.flat == nil {
		return nil
	}
	if column := p.column(p.o); column >= 0 && column < len(p.flat) && p.flat[column] {
		return &cell.Error{Column: p.Names[column], Problem: "an object is not a value that it takes"}
	}
	return nil
}

func (p *parser) store(column int, got cell.Cell) error {
	o := p.o
	for !p.Growing && len(o.Cells) <= column { // the key was discovered in this row
		o.Cells = append(o.Cells, cell.Cell{})
	}
	switch {
	case p.Growing || got.Type == cell.Null:
	case column < 0 && o.HasUnknown:
		o.addOtherUnknown()
	case column < 0:
		o.HasUnknown = true
		o.Unknown = append(o.Unknown[:0], o.path...)
	case o.Cells[column].Type != cell.Null:
		return fmt.Errorf("the key %s comes twice", value.Excerpt(o.path))
	default:
		o.Cells[column] = got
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
	if number && p.Growing && column >= 0 {
		p.Numeric[column] = true
		p.Vector[column] = p.Vector[column] || bytes.ContainsAny(text, ".eE")
	}
	e := raw.Entry{Name: text, Value: 1}
	switch vector := column >= 0 && (p.dense || column < len(p.Vector) && p.Vector[column]); {
	case vector && (number || text == nil):
		e = raw.Entry{Index: uint64(len(p.o.entries) - list)}
		e.Value, _ = value.Float(text)
		p.shape = cell.Vector
	case text == nil:
		p.shape = max(p.shape, cell.ItemsWithGaps)
		return nil
	case number:
		if index, ok := value.Index(text); ok {
			e = raw.Entry{Index: index, Value: 1}
		}
	}
	p.o.entries = append(p.o.entries, e)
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
			p.pos += len(word)
			if i < 2 {
				text = rest[:len(word)]
			}
			return text, false, nil
		}
	}
	return nil, false, p.expected("a value")
}

func (p *parser) string() ([]byte, error) {
	start := p.pos + 1
	end := StringEnd(p.data, start)
	if end == len(p.data) {
		return nil, errors.New("a JSON string is not closed")
	}
	p.pos = end + 1
	text := p.data[start:end]
	if bytes.IndexByte(text, '\\') < 0 {
		return text, nil
	}
	n := len(p.o.text)
	var err error
	p.o.text, err = appendUnescaped(p.o.text, text)
	return p.o.text[n:], err
}

// appendUnescaped appends the inside of a JSON string, which does not end in
// a lone backslash.
func appendUnescaped(dst, text []byte) ([]byte, error) {
	for {
		i := value.IndexFrom(text, 0, '\\')
		dst = append(dst, text[:i]...)
		text = text[i:]
		if len(text) == 0 {
			return dst, nil
		}
		if j := strings.IndexByte(`"\/bfnrt`, text[1]); j >= 0 {
			dst, text = append(dst, "\"\\/\b\f\n\r\t"[j]), text[2:]
			continue
		}
		r, ok := unicodeEscape(text)
		if !ok {
			return dst, fmt.Errorf("%s is not a JSON escape", value.Excerpt(bytes.ToValidUTF8(text[:min(len(text), 6)], nil)))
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

// StringEnd returns the position of the quote that ends the string whose
// inside starts at data[start], or len(data).
func StringEnd(data []byte, start int) int {
	for i := start; ; i++ {
		if i = value.IndexFrom(data, i, '"'); i == len(data) {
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
