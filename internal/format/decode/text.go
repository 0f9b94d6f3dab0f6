package decode

import (
	"bytes"
	"errors"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"golang.org/x/text/transform"

	"github.com/minfeat/minfeat/internal/option"
)

// BOM is the byte-order mark in UTF-8.
const BOM = "\xef\xbb\xbf"

var marked = []struct {
	name, mark string
	enc        encoding.Encoding
}{
	{"utf-8", BOM, unicode.UTF8},
	{"utf-32le", "\xff\xfe\x00\x00", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
	{"utf-32be", "\x00\x00\xfe\xff", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
	{"utf-16le", "\xff\xfe", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
	{"utf-16be", "\xfe\xff", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
}

// aliases holds Python's and Windows's names that the standard indexes lack.
var aliases = map[string]string{
	"latin-1": "latin1", "utf-8-sig": "utf-8", "utf16": "utf-16", "ansi": "windows-1252",
	"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr", "cp950": "big5", "cp874": "windows-874",
	"mac-roman": "macintosh", "macroman": "macintosh",
}

func lookup(name string) (encoding.Encoding, error) {
	key := strings.ReplaceAll(strings.ToLower(name), "_", "-")
	if alias, ok := aliases[key]; ok {
		key = alias
	}
	for _, m := range marked {
		if m.name == key {
			return m.enc, nil
		}
	}
	if enc, err := htmlindex.Get(key); err == nil && enc != encoding.Replacement {
		return enc, nil
	}
	if enc, err := ianaindex.IANA.Encoding(key); err == nil && enc != nil {
		return enc, nil
	}
	return nil, option.Errorf("%s %q is unknown; try a name such as utf-8, utf-16le, windows-1251, gbk or shift_jis", EncodingOption, name)
}

// CheckEncoding reports whether name, unless empty, is a known encoding.
func CheckEncoding(name string) error {
	if name == "" {
		return nil
	}
	_, err := lookup(name)
	return err
}

// Encoding is how the bytes of a file stand for text.
type Encoding struct {
	// Name is empty where nothing but the bytes themselves suggests UTF-8.
	Name string
	// Mark is the length of the byte-order mark.
	Mark int
	enc  encoding.Encoding
}

// Detect finds the encoding from a file's first bytes. A byte-order mark comes
// first, then the name that the user gave, then the zero bytes of UTF-16.
func Detect(head []byte, name string) (Encoding, error) {
	for _, m := range marked {
		if bytes.HasPrefix(head, []byte(m.mark)) {
			return Encoding{m.name, len(m.mark), m.enc}, nil
		}
	}
	if name == "" {
		name = unmarkedUTF16(head)
	}
	if name == "" {
		return Encoding{enc: unicode.UTF8}, nil
	}
	enc, err := lookup(name)
	return Encoding{Name: name, enc: enc}, err
}

func unmarkedUTF16(head []byte) string {
	var zeros [2]int
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	switch enough := max(2, len(head)/32); {
	case zeros[1] >= enough && zeros[0] <= zeros[1]/8:
		return "utf-16le"
	case zeros[0] >= enough && zeros[1] <= zeros[0]/8:
		return "utf-16be"
	}
	return ""
}

// Reader returns the text of r, which starts after the byte-order mark. What
// is taken for UTF-8 passes through unchecked: see [Repair].
func (e Encoding) Reader(r io.Reader) io.Reader {
	if e.enc == unicode.UTF8 {
		return r
	}
	return transform.NewReader(r, e.enc.NewDecoder())
}

// Bytes is like Reader for a whole file, byte-order mark included.
func (e Encoding) Bytes(file []byte) ([]byte, error) {
	if e.enc == unicode.UTF8 {
		return file[e.Mark:], nil
	}
	return e.enc.NewDecoder().Bytes(file[e.Mark:])
}

// FirstInvalid returns the offset of the first byte that is not UTF-8, or -1.
func FirstInvalid(text []byte) int {
	if utf8.Valid(text) {
		return -1
	}
	for i := 0; ; {
		r, n := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && n == 1 {
			return i
		}
		i += n
	}
}

// Repair returns a copy of text with each byte that is not UTF-8 read as
// Windows-1252.
func Repair(text []byte) []byte {
	out := make([]byte, 0, len(text)+len(text)/16)
	start := 0
	for i := 0; i < len(text); {
		if text[i] < utf8.RuneSelf {
			i++
			continue
		}
		r, n := utf8.DecodeRune(text[i:])
		if r == utf8.RuneError && n == 1 {
			out = utf8.AppendRune(append(out, text[start:i]...), charmap.Windows1252.DecodeByte(text[i]))
			start = i + 1
		}
		i += n
	}
	return append(out, text[start:]...)
}

// EncodingOption names the choice of an encoding, for messages.
var EncodingOption = option.Name{Go: "Options.Encoding", Flag: "--encoding"}

// ErrCodePage reports text whose encoding only its owner can know.
var ErrCodePage = option.Errorf("the text is neither UTF-8 nor Western European; name its encoding with %s, such as windows-1251, gbk, shift_jis or windows-1252", EncodingOption)

// Foreign reports whether text, which is not UTF-8, is in another script than
// Latin. Accented letters stand alone among ASCII ones, where Cyrillic, Greek,
// Arabic or Chinese come in runs that make up much of the text.
func Foreign(text []byte) bool {
	var invalid, valid, inRuns, run, letters int
	for i := 0; i < len(text); {
		r, n := utf8.DecodeRune(text[i:])
		i += n
		switch {
		case r < utf8.RuneSelf:
			if run = 0; 'a' <= r|0x20 && r|0x20 <= 'z' {
				letters++
			}
			continue
		case n == 1:
			invalid++
		default:
			valid += n
		}
		if run += n; run >= 3 {
			inRuns += n
		}
	}
	high := invalid + valid
	return 4*invalid > high && 5*inRuns > high && 10*high > letters && high >= 6
}

// IsZip reports whether head starts a zip archive, which may be empty.
func IsZip(head []byte) bool {
	return bytes.HasPrefix(head, []byte("PK\x03\x04")) || bytes.HasPrefix(head, []byte("PK\x05\x06"))
}

// IsTar reports whether head starts a tar archive.
func IsTar(head []byte) bool {
	return len(head) > 262 && string(head[257:262]) == "ustar" && bytes.IndexByte(head[:257], 0) >= 0
}

// Binary returns what kind of file head starts, if it is not text.
func Binary(head []byte) error {
	has := func(magic string) bool { return bytes.HasPrefix(head, []byte(magic)) }
	switch {
	case has("\xd0\xcf\x11\xe0"):
		return errors.New("this is an old or encrypted spreadsheet, or another Office file; save it as .xlsx or CSV")
	case IsZip(head), IsTar(head), has("7z\xbc\xaf"), has("Rar!\x1a"):
		return errors.New("this is an archive; unpack it and name the files or the folder")
	case has("version https://git-lfs"):
		return errors.New("this is a Git LFS pointer, not the data; run git lfs pull")
	case has("%PDF-"):
		return errors.New("this is a PDF document, not plain text")
	}
	controls := 0
	for _, b := range head {
		if b == 0 || 1 < b && b < '\b' || 0x0e <= b && b < 0x1a {
			controls++
		}
	}
	if controls > 2 && controls > len(head)/50 {
		return errors.New("this is binary data, not text or a table")
	}
	return nil
}

// UsesCR reports whether the lines of head end in a bare carriage return, as
// on old Macs and in Excel's "CSV (Macintosh)".
func UsesCR(head []byte) bool {
	bare := 0
	for rest := head; ; {
		i := bytes.IndexByte(rest, '\r')
		if i < 0 {
			break
		}
		if rest = bytes.TrimLeft(rest[i:], "\r"); len(rest) == 0 || rest[0] != '\n' {
			bare++
		}
	}
	if bare == 0 {
		return false
	}
	first := bytes.TrimLeft(head[bytes.IndexAny(head, "\r\n"):], "\r")
	firstIsBare := len(first) == 0 || first[0] != '\n'
	feeds := bytes.Count(head, []byte{'\n'})
	return firstIsBare && 8*bare > feeds || 4*bare >= feeds && bare > 1
}

// LineFeeds returns r with every CR and CRLF turned into LF.
func LineFeeds(r io.Reader) io.Reader { return &lineFeeds{r: r} }

type lineFeeds struct {
	r       io.Reader
	afterCR bool
}

func (l *lineFeeds) Read(p []byte) (int, error) {
	n, err := l.r.Read(p)
	out := p[:0]
	for _, b := range p[:n] {
		if b == '\r' {
			out = append(out, '\n')
		} else if b != '\n' || !l.afterCR {
			out = append(out, b)
		}
		l.afterCR = b == '\r'
	}
	return len(out), err
}
