package value

import (
	"bytes"
	"strconv"
	"unicode/utf16"
	"unicode/utf8"
)

// Member is one member of a list that is written in a cell.
type Member struct {
	Text   []byte
	Quoted bool
}

// Missing reports whether the member stands for no value.
func (m Member) Missing() bool {
	return !m.Quoted && (Missing(m.Text) || Infinite(m.Text) || string(m.Text) == "None")
}

// AppendSplit appends the members that a separator parts. A space stands for any
// run of white space.
func AppendSplit(dst []Member, text []byte, separator string) []Member {
	parts := bytes.SplitSeq(text, []byte(separator))
	if separator == " " {
		parts = bytes.FieldsSeq(text)
	}
	for part := range parts {
		dst = append(dst, Member{Text: Trim(part)})
	}
	return dst
}

// AppendBracketed appends the members of a trimmed cell that is a list as JSON,
// Python, NumPy, PyTorch or PostgreSQL prints it, and reports whether it is one.
// Lists within lists are joined.
func AppendBracketed(dst []Member, text []byte) (_ []Member, ok bool) {
	if string(text) == "set()" {
		return dst, true
	}
	text, _ = cutAny(text, "array", "tensor")
	var stack [8]byte
	closers := stack[:0]
	for len(text) > 0 {
		switch c := text[0]; {
		case c == '[' || c == '{' || c == '(':
			closers = append(closers, "]})"[bytes.IndexByte([]byte("[{("), c)])
			text = text[1:]
		case len(closers) == 0:
			return dst, false
		case c == closers[len(closers)-1]:
			closers = closers[:len(closers)-1]
			text = text[1:]
			if len(closers) == 0 {
				return dst, len(text) == 0
			}
		case c == ',' || c <= ' ':
			text = text[1:]
		case c == '\'' || c == '"':
			var member []byte
			member, text, ok = cutQuoted(text)
			if !ok {
				return dst, false
			}
			dst = append(dst, Member{Text: member, Quoted: true})
		default:
			var member []byte
			member, text = cutBare(text, closers[len(closers)-1])
			if member != nil {
				dst = append(dst, Member{Text: member})
			}
		}
	}
	return dst, false
}

// cutBare splits off a member without quotes. It may hold spaces, unless it starts
// with what NumPy prints without commas. It is nil for NumPy's names of types.
func cutBare(text []byte, closer byte) (member, rest []byte) {
	end := 0
	for end < len(text) && text[end] != ',' && text[end] != closer && text[end] > ' ' {
		if text[end] == '(' && isCall(text[:end]) {
			return nil, text[end:]
		}
		end++
	}
	word := text[:end]
	_, number := Float(word)
	if number || Missing(word) || Infinite(word) || IsBoolean(word) || string(word) == Ellipsis {
		return word, text[end:]
	}
	for end < len(text) && text[end] != ',' && text[end] != closer {
		end++
	}
	if bytes.HasPrefix(word, []byte("dtype=")) {
		return nil, text[end:]
	}
	return Trim(text[:end]), text[end:]
}

// isCall reports whether a word is one that NumPy or PyTorch puts before a value in brackets.
func isCall(word []byte) bool {
	return string(word) == "array" || string(word) == "tensor" || bytes.HasPrefix(word, []byte("np."))
}

// Ellipsis is the member that NumPy prints in place of the middle of a long array.
const Ellipsis = "..."

// IsBoolean reports whether a trimmed cell spells true or false.
func IsBoolean(b []byte) bool {
	_, ok := Boolean(b)
	return ok
}

// Boolean reads true as 1 and false as 0.
func Boolean(b []byte) (float64, bool) {
	switch string(b) {
	case "true", "True", "TRUE":
		return 1, true
	case "false", "False", "FALSE":
		return 0, true
	}
	return 0, false
}

// cutQuoted splits off a string in the quotes that text starts with, and undoes its escapes.
func cutQuoted(text []byte) (member, rest []byte, ok bool) {
	end := 1
	for end < len(text) && text[end] != text[0] {
		if text[end] == '\\' {
			end++
		}
		end++
	}
	if end >= len(text) || bytes.HasPrefix(text[end+1:], []byte(":")) { // the key of a dict
		return nil, nil, false
	}
	return unescape(text[1:end]), text[end+1:], true
}

func unescape(text []byte) []byte {
	if bytes.IndexByte(text, '\\') < 0 {
		return text
	}
	plain := make([]byte, 0, len(text))
	for len(text) > 0 {
		if text[0] != '\\' {
			plain = append(plain, text[0])
			text = text[1:]
			continue
		}
		r, size := escape(text)
		plain = utf8.AppendRune(plain, r)
		text = text[size:]
	}
	return plain
}

// escape reads the escape that text starts with. An unknown one is a backslash.
func escape(text []byte) (r rune, size int) {
	const short, longest = len(`\u00e9`), len(`\U0001f600`)
	if len(text) > 1 && bytes.IndexByte([]byte(`'"/`), text[1]) >= 0 {
		return rune(text[1]), 2
	}
	high, _ := UnicodeEscape(text[1:])
	if utf16.IsSurrogate(high) && len(text) > short { // as JSON spells a character beyond 16 bits
		if low, ok := UnicodeEscape(text[short+1:]); ok {
			return utf16.DecodeRune(high, low), 2 * short
		}
	}
	start := string(text[:min(len(text), longest)])
	r, _, rest, err := strconv.UnquoteChar(start, 0)
	if err != nil {
		return '\\', 1
	}
	return r, len(start) - len(rest)
}
