package datasets

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func compress(t testing.TB, name, text string) string {
	var b bytes.Buffer
	var w io.WriteCloser
	var err error
	switch name {
	case "gzip":
		w = gzip.NewWriter(&b)
	case "zstd":
		w, err = zstd.NewWriter(&b)
	case "xz":
		w, err = xz.NewWriter(&b)
	}
	if err != nil {
		t.Fatal(err)
	}
	_, err = io.WriteString(w, text)
	if err = errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

func TestCompression(t *testing.T) {
	const text = "1 1:1\n"
	for name, packed := range map[string]string{
		"gzip": compress(t, "gzip", text), "zstd": compress(t, "zstd", text), "xz": compress(t, "xz", text),
		"bzip2": "\x42\x5a\x68\x39\x31\x41\x59\x26\x53\x59\x24\xd1\x22\xc8\x00\x00\x01\xd8\x00\x00\x10\x40\x00\x20\x10\x20\x00\x21\x8c\x83\x34\xd0\x88\xbc\x5d\xc9\x14\xe1\x42\x40\x93\x44\x8b\x20",
	} {
		t.Run(name, func(t *testing.T) {
			readText(packed+packed, Options{}).wantRows(t, "1|1:1", "1|1:1")
			readText(compress(t, "gzip", packed), Options{}).wantRows(t, "1|1:1")
			for n := 10; n < len(packed); n++ {
				readText(packed[:n], Options{SkipBad: true}).wantError(t, "in: the "+name+" data is")
			}
		})
	}
}

func TestEncodings(t *testing.T) {
	encode := func(enc encoding.Encoding, text string) string {
		s, err := enc.NewEncoder().String("label,text\r\na," + text + "\r\n")
		if err != nil {
			t.Fatal(err)
		}
		return s
	}
	const western = "Ça coûte 5 € – “déjà”"
	for name, enc := range map[string]encoding.Encoding{
		"marked UTF-8":    unicode.UTF8BOM,
		"marked UTF-16LE": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"marked UTF-16BE": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"bare UTF-16LE":   unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"bare UTF-16BE":   unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"marked UTF-32":   utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
		"Windows-1252":    charmap.Windows1252,
	} {
		t.Run(name, func(t *testing.T) { readText(encode(enc, western), Options{}).wantRows(t, "a|"+western) })
	}
	for _, c := range []struct {
		name string
		enc  encoding.Encoding
		text string
	}{
		{"cp1251", charmap.Windows1251, "очень хороший фильм"},
		{"GBK", simplifiedchinese.GBK, "送餐太慢了，不过很好吃"},
		{"shift_jis", japanese.ShiftJIS, "とても面白い映画でした"},
	} {
		t.Run(c.name, func(t *testing.T) {
			readText(encode(c.enc, c.text), Options{}).wantError(t, "in:2: ", "--encoding")
			readText(encode(c.enc, c.text), Options{Encoding: c.name}).wantRows(t, "a|"+c.text)
		})
	}
}

func TestAccentsInNames(t *testing.T) {
	got := readText("label,Cafe\u0301,n\ne\u0301te\u0301,cre\u0300me,1\n", Options{Category: []string{"café"}})
	got.wantRows(t, "été|crème|1")
}

func TestFolders(t *testing.T) {
	inTree(t, map[string]string{
		"mail/spam/1.txt":     "\ufeffwin\r\nnow\n",
		"mail/spam/old/2.txt": compress(t, "gzip", "caf\xe9"),
		"mail/ham/3.txt":      "",
		"mail/ham/4.png":      strings.Repeat("\x00\x01\x02", 20),
		"mail/ham/.DS_Store":  "x",
		"mail/.git/HEAD":      "x",
		"mail/README.txt":     "about",
	})
	texts := Options{Include: []string{"*.txt"}}
	got := readInputs(Options{Include: texts.Include, ID: "id"}, "mail")
	got.wantRows(t, "mail/ham/3.txt#ham|", "mail/spam/1.txt#spam|win\nnow", "mail/spam/old/2.txt#spam|café")
	if !strings.Contains(got.choices[0], "README.txt") {
		t.Errorf("choices %q do not name the file that is left out", got.choices)
	}
	readInputs(texts, "+1=mail/spam", "0=mail/ham").wantRows(t, "1|café", "1|win\nnow", "0|")
	readInputs(Options{}, "mail").wantError(t, "4.png: this is binary", "--include")
	readInputs(texts, "mail/ham").wantError(t, "LABEL=PATH")
	readInputs(Options{Include: []string{"*.md"}}, "mail").wantError(t, "no file to read")
	readInputs(Options{Include: texts.Include, Limits: Limits{RowBytes: 5}}, "mail").wantError(t, "1.txt: ", "--max-row-bytes")
	schema := readText("label,body\na,b\n", Options{}).schema
	readInputs(Options{Schema: &schema, Unlabelled: true, SkipBad: true}, "mail/ham").wantRows(t, "|", "skipped")
}

func TestFolderOfParts(t *testing.T) {
	inTree(t, map[string]string{
		"out/part-0.csv": "label,text\na,x\n", "out/part-1.csv.gz": compress(t, "gzip", "Exported today\ntext,label\ny,b\n"),
		"out/_SUCCESS": "", "out/.part-0.csv.crc": "x",
	})
	got := readInputs(Options{}, "out")
	got.wantRows(t, "a|x", "b|y")
	got.wantWarning(t, "part-1.csv.gz: what stands above line 2 is a title")
}

func TestFirstPartWithNoRows(t *testing.T) {
	inTree(t, map[string]string{"0.csv": "label,x\n", "1.csv": "label,x\na,1.5\n"})
	if got := readInputs(Options{}, "0.csv", "1.csv"); got.columns() != "label <- x:number" {
		t.Errorf("columns %q, %v; want a number", got.columns(), got.err)
	}
}

func TestSeveralInputs(t *testing.T) {
	inTree(t, map[string]string{
		"empty": "", "a.csv": "label,text\na,x y\n", "k=v.jsonl": `{"text":"z","label":"b"}`,
		"good.txt": "Well, yes\nFine, I say\n", "bad.csv": "label,text\nc,w\nc,w,w\n",
	})
	got := readInputs(Options{Stdin: iotest.OneByteReader(strings.NewReader("__label__d v"))}, "empty", "a.csv", "k=v.jsonl", "good=good.txt", "-", "e=a.csv")
	got.wantRows(t, "a|x y", "b|z", "good|Well, yes", "good|Fine, I say", "d|v", "e|x y")
	got.wantWarning(t, "empty: the input is empty")
	readInputs(Options{}, "a.csv", "bad.csv").wantError(t, "bad.csv:3: ")
	readInputs(Options{}, "-", "a=-").wantError(t, "only once")
	if err := readInputs(Options{}, "a.csv", "absent").err; !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("error %v, want one of a file that does not exist", err)
	}

	r, err := Open([]string{"a.csv", "x=good.txt"}, Options{})
	if err != nil {
		t.Fatal(err)
	}
	tally(t, r)
	if done, total := r.Progress(); done != 39 || total != 39 {
		t.Errorf("progress %d of %d, want 39 of 39", done, total)
	}
}

func TestReadError(t *testing.T) {
	broken := errors.New("the disk is gone")
	for _, text := range []string{"", "1 1:1\n", pastSample("1 1:1 #" + strings.Repeat("-", 60))} {
		stdin := io.MultiReader(strings.NewReader(text), iotest.ErrReader(broken))
		if err := readInputs(Options{Stdin: stdin, SkipBad: true}, "-").err; !errors.Is(err, broken) {
			t.Errorf("after %d bytes: error %v, want %v", len(text), err, broken)
		}
	}
}

func TestLongWindow(t *testing.T) {
	// One raw block in a frame whose window is 2^30 bytes, as zstd --long=30 writes to a pipe.
	const frame = "\x28\xb5\x2f\xfd\x00\xa0" + "\x31\x00\x00" + "1 1:1\n"
	readText(frame, Options{}).wantError(t, "long window", "--max-window 1024MB")
	readText(compress(t, "zstd", "1 1:1\n")+frame, Options{}).wantError(t, "long window", "--max-window")
	readText(frame, Options{Limits: Limits{Window: 1 << 30}, KeepAll: true}).wantRows(t, "1|1:1")
}
