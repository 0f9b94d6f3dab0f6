package reply

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// AppendJSON appends an answer as one object, whose members are the given columns.
func AppendJSON(dst []byte, columns []Column, a *Answer) (_ []byte, err error) {
	if a.Skipped {
		dst = append(dst, `{"prediction":null,"skipped":true`...)
		if a.Fault != nil {
			dst, err = value.AppendJSON(append(dst, `,"error":`...), option.WithFlags(a.Fault))
		}
		return append(dst, '}'), err
	}
	separator := byte('{')
	for i := range columns {
		c := &columns[i]
		if c.only != nil && !c.only(a) {
			continue
		}
		dst = append(append(dst, separator), c.key...)
		separator = ','
		if dst, err = c.appendValue(dst, a); err != nil {
			return dst, err
		}
	}
	return append(dst, '}'), nil
}

func (c *Column) appendValue(dst []byte, a *Answer) ([]byte, error) {
	switch {
	case c.Text != nil:
		return appendText(dst, c.Text(a), c.KeepsEmpty)
	case c.List != nil:
		return value.AppendJSON(dst, append([]string{}, c.List(a)...))
	case c.Integer != nil:
		return strconv.AppendInt(dst, int64(c.Integer(a)), 10), nil
	case c.nested != nil:
		return value.AppendJSON(dst, c.nested(a))
	}
	x := c.Number(a)
	if math.IsNaN(x) || math.IsInf(x, 0) {
		return dst, fmt.Errorf("a row's %s is %v, which JSON cannot hold", c.Name, x)
	}
	return value.AppendJSONNumber(dst, x, 64), nil
}

func appendText(dst []byte, text string, keepEmpty bool) ([]byte, error) {
	switch {
	case text == "" && !keepEmpty:
		return append(dst, "null"...), nil
	case strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' || r == '"' || r == '\\' }):
		return value.AppendJSON(dst, text)
	}
	return append(append(append(dst, '"'), text...), '"'), nil
}
