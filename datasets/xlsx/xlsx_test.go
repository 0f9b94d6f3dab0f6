package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// partsOf writes the parts of a workbook by hand. Style 1 is the locale's date,
// 2 a percentage, and 3 has leading zeros. The first sheet is hidden.
func partsOf(sheets ...string) map[string]string {
	const (
		main      = `xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"`
		relations = `<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">`
		kinds     = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
	)
	parts, list, links := map[string]string{}, "", ""
	for i, rows := range append([]string{`<row><c><v>1</v></c></row>`}, sheets...) {
		list += fmt.Sprintf(`<sheet name="S%d" sheetId="%d" r:id="r%[1]d" state="%[3]s"/>`, i, i+1, []string{"hidden", "visible"}[min(i, 1)])
		links += fmt.Sprintf(`<Relationship Id="r%d" Type="%s/worksheet" Target="worksheets/sheet%[1]d.xml"/>`, i, kinds)
		parts[fmt.Sprintf("xl/worksheets/sheet%d.xml", i)] = "<worksheet " + main + "><sheetData>" + rows + "</sheetData></worksheet>"
	}
	parts["_rels/.rels"] = relations + `<Relationship Id="r" Type="` + kinds + `/officeDocument" Target="xl/workbook.xml"/></Relationships>`
	parts["xl/workbook.xml"] = "<workbook " + main + ` xmlns:r="` + kinds + `"><sheets>` + list + "</sheets></workbook>"
	parts["xl/_rels/workbook.xml.rels"] = relations + links + "</Relationships>"
	parts["xl/sharedStrings.xml"] = "<sst " + main + "><si><t>label</t></si><si><r><t>a, \"b\"\n</t></r><r><t>c</t></r></si></sst>"
	parts["xl/styles.xml"] = "<styleSheet " + main + `><numFmts><numFmt numFmtId="164" formatCode="00000"/></numFmts>` +
		`<cellXfs><xf numFmtId="0"/><xf numFmtId="14"/><xf numFmtId="9"/><xf numFmtId="164"/></cellXfs></styleSheet>`
	parts["[Content_Types].xml"] = `<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types"/>`
	return parts
}

func pack(t testing.TB, parts map[string]string) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	for name, text := range parts {
		f, err := w.Create(name)
		filetest.Must(t, err)
		_, err = io.WriteString(f, text)
		filetest.Must(t, err)
	}
	filetest.Must(t, w.Close())
	return b.Bytes()
}

func words(cells ...string) (xml string) {
	for _, cell := range cells {
		xml += `<c t="inlineStr"><is><t>` + cell + "</t></is></c>"
	}
	return xml
}

var (
	rich = `<row r="1">` + words("Sales") + `</row><row r="3"><c t="s"><v>0</v></c>` + words("text", "day", "share", "zip", "paid", "twice") + "</row>" +
		`<row r="4">` + words("x") + `<c t="s"><v>1</v></c><c s="1"><v>45429</v></c><c s="2"><v>0.25</v></c><c s="3"><v>501</v></c>` +
		`<c t="b"><v>1</v></c><c><f>D4*2</f><v>0.5</v></c></row><row r="6">` + words("y") + `<c r="D6"><v>2</v></c></row>`
	simple = "<row>" + words("label", "text") + "</row><row>" + words("z", "one; two") + "</row>"
)

func read(t *testing.T, file []byte, opt datasets.Options) (lines []string, err error) {
	opt.Stdin = bytes.NewReader(file)
	schema, rows, err := datasets.ReadAll(t.Context(), []string{"-"}, opt)
	for _, row := range rows {
		lines = append(lines, fmt.Sprint(schema, row.Line, row.Labels, row.Fields))
	}
	return lines, err
}

func TestSheetEqualsItsExport(t *testing.T) {
	book := pack(t, partsOf("", rich, simple))
	const richCSV = "Sales,,,,,,\n,,,,,,\nlabel,text,day,share,zip,paid,twice\nx,\"a, \"\"b\"\"\nc\",2024-05-17,25%,00501,TRUE,0.5\n,,,,,,\ny,,,2,,,\n"
	for sheet, csv := range map[string]string{"": richCSV, "s3": "label,text\nz,one; two\n", "3": richCSV} {
		got, err := read(t, book, datasets.Options{Sheet: sheet})
		want, wantErr := read(t, []byte(csv), datasets.Options{})
		if err != nil || wantErr != nil || !slices.Equal(got, want) {
			t.Errorf("sheet %q: got\n%q, %v; want\n%q, %v", sheet, got, err, want, wantErr)
		}
	}
}

func TestFaults(t *testing.T) {
	wide := strings.Repeat("<row><c><v>1</v></c></row>", 100) + `<row><c r="XFD101"><v>1</v></c></row>`
	for want, c := range map[string]struct {
		rows string
		opt  datasets.Options
	}{
		`no such sheet among "S0", "S1"`: {simple, datasets.Options{Sheet: "x"}},
		"no cell has a value":            {"", datasets.Options{}},
		"is damaged":                     {simple + "<row><c></row>" + simple, datasets.Options{}},
		"Limits.Unpacked":                {wide, datasets.Options{Limits: datasets.Limits{Unpacked: 1 << 20}}},
		"Limits.RowBytes":                {"<row>" + words(strings.Repeat("x", 20_000)) + "</row>", datasets.Options{Limits: datasets.Limits{RowBytes: 100}}},
		"Limits.Depth":                   {strings.Repeat("<row>", 100), datasets.Options{}},
	} {
		for _, c.opt.Survey = range []bool{false, true} { // as shown, and as stored
			if _, err := read(t, pack(t, partsOf(c.rows)), c.opt); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("error %v lacks %q", err, want)
			}
		}
	}
}

func FuzzSheet(f *testing.F) {
	f.Add(rich, false)
	f.Add(rich, true)
	f.Add(simple+`</sheetData><mergeCell ref="A1:B2"/><sheetData>`, true)
	f.Fuzz(func(t *testing.T, rows string, asStored bool) {
		_, err := read(t, pack(t, partsOf(rows)), datasets.Options{Unlabelled: true, Survey: asStored, Limits: datasets.Limits{Unpacked: 1 << 20}})
		if err != nil && !strings.HasPrefix(err.Error(), "stdin") {
			t.Fatalf("error %q has no place", err)
		}
	})
}
