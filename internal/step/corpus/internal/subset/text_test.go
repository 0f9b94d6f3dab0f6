package subset

import (
	"bytes"
	"fmt"
	"io"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// cut drops the rows with the label "drop", at the lines that a reader gives.
func cut(t *testing.T, file []byte) ([]byte, error) {
	r, err := datasets.Open([]string{"-"}, datasets.Options{Stdin: bytes.NewReader(file)})
	filetest.Must(t, err)
	var out bytes.Buffer
	text, err := NewText(&out, bytes.NewReader(file), "")
	for c := new(datasets.Chunk); err == nil; {
		if err = r.Next(c); err == nil {
			err = c.Each(func(row *datasets.Row) error {
				if row.Labels[0] != "drop" {
					return nil
				}
				return text.Drop(row.Line, row.Source)
			})
		}
	}
	if err == io.EOF {
		err = text.Finish()
	}
	return out.Bytes(), err
}

func TestTextKeepsEveryOtherByte(t *testing.T) {
	encodings := map[string]encoding.Encoding{
		"utf-8":             unicode.UTF8,
		"utf-8 with a mark": unicode.UTF8BOM,
		"windows-1252":      charmap.Windows1252,
		"utf-16le":          unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"utf-16be, no mark": unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"utf-32be":          utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	all, kept := "label,text\n", "label,text\n"
	for i := range 40 {
		// The code units of Ċ and ਊ hold the byte of a line feed.
		row := fmt.Sprintf("%s,\"a café with row %d,%s on it and Ċ ਊ\"\n", []string{"drop", "keep", "drop"}[i%3], i, strings.Repeat("\n", i%4))
		if all += row; i%3 == 1 {
			kept += row
		}
		if i%7 == 0 {
			all, kept = all+"\n", kept+"\n"
		}
	}
	for name, enc := range encodings {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			encode := func(s string) []byte {
				b, err := encoding.ReplaceUnsupported(enc.NewEncoder()).Bytes([]byte(strings.ReplaceAll(s, "\n", end)))
				filetest.Must(t, err)
				return b
			}
			if got, err := cut(t, encode(strings.TrimSuffix(all, "\n"))); err != nil || !bytes.Equal(got, encode(kept)) {
				t.Errorf("%s with %q: %v\n got %q\nwant %q", name, end, err, got, encode(kept))
			}
		}
	}
}

func TestTextCutsLongLines(t *testing.T) {
	long := strings.Repeat("word ", 200_000)
	got, err := cut(t, []byte("__label__keep "+long+"\n__label__drop "+long+"\n__label__keep end"))
	if err != nil || string(got) != "__label__keep "+long+"\n__label__keep end" {
		t.Errorf("got %d bytes, %v", len(got), err)
	}
}

func TestTextRefusesToCutASharedLine(t *testing.T) {
	_, err := cut(t, []byte(`[{"label": "keep", "text": "a b"}, {"label": "drop", "text": "c d"}]`))
	filetest.WantError(t, err, "line 1", "other text")
}
