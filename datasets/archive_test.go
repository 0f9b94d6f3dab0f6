package datasets

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// zipOf takes a name and a content for each file.
func zipOf(t testing.TB, files ...string) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for file := range slices.Chunk(files, 2) {
		f, err := w.Create(file[0])
		filetest.Must(t, err)
		_, err = io.WriteString(f, file[1])
		filetest.Must(t, err)
	}
	filetest.Must(t, w.Close())
	return b.String()
}

// tarOf is like zipOf. A content "=NAME" is a hard link, and "->NAME" a symbolic one.
func tarOf(t testing.TB, files ...string) string {
	var b bytes.Buffer
	w := tar.NewWriter(&b)
	for file := range slices.Chunk(files, 2) {
		h := &tar.Header{Name: file[0], Size: int64(len(file[1]))}
		if target, ok := strings.CutPrefix(file[1], "="); ok {
			h.Typeflag, h.Linkname, h.Size = tar.TypeLink, target, 0
		} else if target, ok := strings.CutPrefix(file[1], "->"); ok {
			h.Typeflag, h.Linkname, h.Size = tar.TypeSymlink, target, 0
		}
		filetest.Must(t, w.WriteHeader(h))
		_, err := io.WriteString(w, file[1][:h.Size])
		filetest.Must(t, err)
	}
	filetest.Must(t, w.Close())
	return b.String()
}

// eachArchive packs the files in each way as "a", and also offers that as a pipe.
func eachArchive(t *testing.T, files []string, check func(t *testing.T, read func(Options) result)) {
	for name, packed := range map[string]string{"zip": zipOf(t, files...), "tar": tarOf(t, files...), "tar.gz": gzipped(tarOf(t, files...))} {
		t.Run(name, func(t *testing.T) {
			inTree(t, map[string]string{"a": packed})
			check(t, func(opt Options) result { return readInputs(opt, "a") })
			check(t, func(opt Options) result { return readNamed("a", packed, opt) })
			if left, _ := os.ReadDir("."); len(left) != 1 {
				t.Errorf("files were written: %v", left)
			}
		})
	}
}

func TestArchives(t *testing.T) {
	const a, b = "label,text\na,x\n", "label,text\nb,y\n"
	typed, typedLines := parquetRows(3)
	for _, c := range []struct {
		name  string
		files []string
		opt   Options
		want  []string
		fault string
	}{
		{name: "one table", files: []string{"d/README.md", "about", "d/t.data", a, "__MACOSX/d/._t.data", "\x00\x05"}, want: []string{"a|x"}},
		{name: "Parquet", files: []string{"t.parquet", parquetBytes(t, typed)}, want: typedLines},
		{name: "parts", files: []string{"./2.csv.gz", gzipped(b), "./1.csv", a, "LICENSE", "free"}, want: []string{"a|x", "b|y"}},
		{name: "partitions", files: []string{"o/label=a/0.csv", "text\nx\n", "o/label=b/0.csv", "text\ny\n"}, want: []string{"a|x", "b|y"}},
		{name: "class folders", files: []string{"c/b/1", "y", "c/a/2", "x", `c\b\0`, "z"}, opt: Options{ID: "id"}, want: []string{"a/c/a/2#a|x", "a/c/b/0#b|z", "a/c/b/1#b|y"}},
		{name: "names that lead out", files: []string{"../../1.csv", a, "/2.csv", b}, want: []string{"a|x", "b|y"}},
		{name: "picked", files: []string{"train.csv", a, "test.csv", b}, opt: Options{Include: []string{"train*"}}, want: []string{"a|x"}},
		{name: "two sets", files: []string{"train.csv", a, "test.csv", b}, fault: `"test.csv", "train.csv"; name one`},
		{name: "two sets of folders", files: []string{"c/train/a/1", "x", "c/test/a/1", "y"}, fault: `"test", "train"; name one`},
		{name: "a table among others", files: []string{"t.csv", a, "t.png", "x"}, fault: "--include"},
		{name: "a faulty row", files: []string{"t.csv", a + "a,x\na,x,x\n"}, fault: "t.csv:4: "},
		{name: "nested", files: []string{"b.zip", zipOf(t, "t.csv", a)}, fault: "within an archive"},
		{name: "entries", files: []string{"x/y/z/1.csv", a}, opt: Options{Limits: Limits{Entries: 3}}, fault: "--max-entries"},
		{name: "size", files: []string{"1.csv", strings.Repeat(a, 1000)}, opt: Options{Limits: Limits{Unpacked: 5000}}, fault: "--max-unpacked"},
	} {
		t.Run(c.name, func(t *testing.T) {
			eachArchive(t, c.files, func(t *testing.T, read func(Options) result) {
				if c.fault != "" {
					read(c.opt).wantError(t, c.fault)
				} else {
					read(c.opt).wantRows(t, c.want...)
				}
			})
		})
	}
}

func TestPathsIntoArchives(t *testing.T) {
	inTree(t, map[string]string{"a.zip": zipOf(t, "d/train.csv", "label,text\na,x\n", "d/test/b/1", "y", "d/test/c/1", "z"), "plain": "label,text\na,x\n"})
	readInputs(Options{}, "a.zip/d/train.csv", "a.zip/d/test/", "e=a.zip/d/test/b").wantRows(t, "a|x", "b|y", "c|z", "e|y")
	readInputs(Options{}, "a.zip/absent").wantError(t, "absent: ", "not exist")
	readInputs(Options{}, "plain/x").wantError(t, "no archive")
	if got := Path("e=a.zip/d/test"); got != "a.zip" {
		t.Errorf("the path is %q", got)
	}
}

func TestLinksInTar(t *testing.T) {
	got := readText(tarOf(t, "a/1", "x", "b/1", "=a/1", "b/2", "->../a/1"), Options{})
	got.wantRows(t, "a|x", "b|x")
	got.wantWarning(t, `"b/2" is a link`)
}

func TestNamesInZip(t *testing.T) {
	unicodePath := func(plain, name string) []byte {
		field := binary.LittleEndian.AppendUint16([]byte{0x75, 0x70}, uint16(5+len(name)))
		field = binary.LittleEndian.AppendUint32(append(field, 1), crc32.ChecksumIEEE([]byte(plain)))
		return append(field, name...)
	}
	otherField := []byte{0xfe, 0xca, 1, 0, 0}
	for _, c := range []struct {
		header       zip.FileHeader
		want, before string
	}{
		{zip.FileHeader{Name: "caf\x82/1", NonUTF8: true}, "café", "caf‚"},
		{zip.FileHeader{Name: "café/1"}, "café", "café"},
		{zip.FileHeader{Name: "café/1", NonUTF8: true}, "café", "café"},
		{zip.FileHeader{Name: "\xa4\xa0/1", NonUTF8: true, Extra: append(otherField, unicodePath("\xa4\xa0/1", "да/1")...)}, "да", "¤"},
		{zip.FileHeader{Name: "__/1", Extra: unicodePath("__/1", "да/1")}, "да", "__"},
		{zip.FileHeader{Name: "renamed/1", Extra: unicodePath("__/1", "да/1")}, "renamed", "renamed"},
		{zip.FileHeader{Name: "cut/1", Extra: unicodePath("cut/1", "да/1")[:10]}, "cut", "cut"},
	} {
		var packed bytes.Buffer
		w := zip.NewWriter(&packed)
		for _, h := range []zip.FileHeader{{Name: "A/1"}, c.header} {
			f, err := w.CreateHeader(&h)
			filetest.Must(t, err)
			_, err = io.WriteString(f, "x")
			filetest.Must(t, err)
		}
		filetest.Must(t, w.Close())
		inTree(t, map[string]string{"a.zip": packed.String(), "unpacked/A/1": "x", "unpacked/" + c.want + "/1": "x"})

		fresh := readInputs(Options{}, "a.zip")
		fresh.wantRows(t, "A|x", c.want+"|x")
		if fresh.schema.Reading.IsZero() != (c.want == c.before) {
			t.Errorf("%q: the rules are %v", c.header.Name, fresh.schema.Reading)
		}
		readText(packed.String(), Options{}).wantRows(t, "A|x", c.want+"|x")
		readInputs(Options{Schema: &fresh.schema}, "a.zip").wantRows(t, "A|x", c.want+"|x")
		trained := readInputs(Options{Survey: true}, "unpacked")
		readInputs(Options{Schema: &trained.schema}, "a.zip").wantRows(t, "A|x", c.want+"|x")

		older := Schema{Label: "label", Columns: []Column{{Name: "text", Kind: Text}}}
		readInputs(Options{Schema: &older}, "a.zip").wantRows(t, "A|x", c.before+"|x")
	}
}

func TestCutArchives(t *testing.T) {
	files := []string{"1.csv", "label,text\na,x\n", "2.csv", "label,text\nb,y\n"}
	zipped, tarred := zipOf(t, files...), tarOf(t, files...)
	flipped := []byte(zipped)
	flipped[42]++
	for _, cut := range []string{zipped[:len(zipped)-9], string(flipped), tarred[:520], tarred[:1024], tarred[:1100], gzipped(tarred[:1024])} {
		inTree(t, map[string]string{"a": cut})
		readInputs(Options{SkipBad: true}, "a").wantError(t, "damaged or cut short")
		readText(cut, Options{SkipBad: true}).wantError(t, "damaged or cut short")
	}
}

func TestWorkbookNeedsItsPackage(t *testing.T) {
	readText(zipOf(t, "xl/workbook.xml", ""), Options{}).wantError(t, "datasets/xlsx")
}

func FuzzArchive(f *testing.F) {
	for _, files := range [][]string{{"t.csv", "label,text\na,x\n"}, {"a/1", "x", "b/1", "=a/1"}, {"k=%41/1.jsonl", `{"label":1}`}} {
		f.Add(zipOf(f, files...))
		f.Add(tarOf(f, files...))
	}
	f.Fuzz(func(t *testing.T, packed string) {
		got := readText(packed, Options{SkipBad: true, Limits: Limits{Unpacked: 1 << 20}})
		if _, placed := errors.AsType[*Error](got.err); got.err != nil && !placed {
			t.Fatalf("error %q has no place", got.err)
		}
		for _, row := range got.rows {
			checkRow(t, row, got.schema)
		}
	})
}

func TestPartitions(t *testing.T) {
	type row struct {
		Text string `parquet:"text"`
	}
	inTree(t, map[string]string{
		"csv/label=a%2Fb/year=2020/part-0.csv": "text\nx\n", "csv/label=c+d/year=__HIVE_DEFAULT_PARTITION__/000000_0": "text,year\ny,7\n",
		"csv/label=e/year=__HIVE_DEFAULT_PARTITION__/part-0.csv": "text\nz\n", "csv/_SUCCESS": "",
		"json/site=s/part-0.json": `{"label":"a","text":"x"}`, "json/site=t/part-0.json": `{"text":"y","label":"b","late":0.5}`,
		"typed/data/topic=a/0.parquet": parquetBytes(t, []row{{"x"}, {"y"}}), "typed/data/topic=b/0.parquet": parquetBytes(t, []row{{"z"}, {"w"}}),
		"bare/label=a/part-0.csv": "1.5,2\n2.5,4\n", "bare/label=b/part-0.csv": "3.5,1\n", "bare.csv": "4.5,1\n",
		"lines/label=a/part-0.txt": "one line\nanother\n", "documents/label=a/1.txt": "x",
	})
	readInputs(Options{}, "csv").wantRows(t, "a/b|x|2020", "c+d|y|7", "e|z|NaN")
	readInputs(Options{}, "typed").wantRows(t, "a|x", "a|y", "b|z", "b|w")
	readInputs(Options{}, "lines").wantRows(t, "a|one line", "a|another")
	readInputs(Options{}, "documents").wantRows(t, "label=a|x")

	keyed := readInputs(Options{}, "json")
	keyed.wantRows(t, "a|x|s|NaN", "b|y|t|0.5")
	readInputs(Options{Schema: &keyed.schema}, "json").wantRows(t, keyed.lines()...)

	bare := readInputs(Options{}, "bare")
	bare.wantRows(t, "a|1.5|2", "a|2.5|4", "b|3.5|1")
	readInputs(Options{Schema: &bare.schema, Unlabelled: true}, "bare.csv").wantRows(t, "|4.5|1")
}
