package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"html"
	"io"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// exported returns the CSV text that stands for a workbook, and the warnings.
func exported(t *testing.T, parts map[string]string, opt table.Options) (text, warnings string, err error) {
	t.Helper()
	packed := pack(t, parts)
	z, err := zip.NewReader(bytes.NewReader(packed), int64(len(packed)))
	filetest.Must(t, err)
	opt.Limits = table.Limits{RowBytes: 1 << 20, Depth: 64, Unpacked: 1 << 30}
	in := &table.Input{Opt: &opt, Log: new(table.Journal)}
	file, _, err := export(in, io.NewSectionReader(bytes.NewReader(packed), 0, int64(len(packed))), z.File, "")
	if err != nil {
		return "", "", err
	}
	all, err := io.ReadAll(file)
	filetest.Must(t, file.Close())
	return strings.TrimSuffix(string(all), "\n"), strings.Join(in.Log.Warnings(false), "\n"), err
}

var asStored = table.Options{StoredCells: true}

// oneCell returns a workbook with one cell, in a format that is a code or a built-in id.
func oneCell(kind, stored, format string) map[string]string {
	parts := partsOf(fmt.Sprintf(`<row><c t="%s" s="1"><v>%s</v></c>%s</row>`, kind, stored, words("end")))
	custom := ""
	id := format
	if !strings.HasPrefix(format, "id ") {
		id = "164"
		custom = `<numFmt numFmtId="164" formatCode="` + html.EscapeString(format) + `"/>`
	}
	parts["xl/styles.xml"] = `<styleSheet><numFmts>` + custom + `</numFmts><cellStyleXfs><xf numFmtId="9"/></cellStyleXfs>` +
		`<cellXfs><xf/><xf numFmtId="` + strings.TrimPrefix(id, "id ") + `"/></cellXfs>` +
		`<dxfs><dxf><numFmt numFmtId="164" formatCode="0%"/></dxf></dxfs></styleSheet>`
	return parts
}

func TestCellsAreAsStored(t *testing.T) {
	for _, c := range []struct{ kind, stored, format, want string }{
		{"n", "-1234.5", `"$"#,##0.00;[Red]"$"#,##0.00`, "-1234.5"},
		{"n", "-7", `_("$"* #,##0.00_);_("$"* \(#,##0.00\);_("$"* "-"??_);_(@_)`, "-7"},
		{"n", "4.0000000000000002E-4", "0.000", "0.0004"},
		{"n", "1234567890123456789", "General", "1234567890123456789"},
		{"n", "2500000", `0.0,,"M"`, "2500000"},
		{"n", "12", `0 "days"`, "12"},
		{"n", "12", `#,##0.00 USD`, "12"},
		{"n", "12", `[Red]General`, "12"},
		{"n", "12", `0\%`, "12"},
		{"n", "1.5", "id 12", "1.5"},

		{"n", "0.07", "id 9", "7%"},
		{"n", "-0.00125", "0%", "-0.125%"},
		{"n", "12", "0.0%", "1200%"},
		{"n", "0", "0%", "0%"},

		{"n", "501", "00000", "00501"},
		{"n", "5011234", `00000\-0000`, "00501-1234"},
		{"n", "1234567", "00000", "1234567"},
		{"n", "1.5", "00000", "1.5"},
		{"n", "5", "00.0", "5"},

		{"n", "20226", "d-mmm-yy", "1955-05-17"},
		{"n", "45429", "id 14", "2024-05-17"},
		{"n", "45429", "id 31", "2024-05-17"},
		{"n", "45429.4375", `[$-F800]dddd\,\ mmmm\ dd\,\ yyyy`, "2024-05-17 10:30:00"},
		{"n", "45429", "id 22", "2024-05-17 00:00:00"},
		{"n", "45429.99999999999", "mmm", "2024-05-18"},
		{"n", "45429.4375", "h:mm AM/PM", "2024-05-17 10:30:00"},
		{"n", "1", "id 14", "1900-01-01"},
		{"n", "61", "id 14", "1900-03-01"},
		{"n", "-1", "id 14", "1899-12-29"},
		{"n", "0", "id 14", ""},
		{"n", "3000000", "id 14", "3000000"},
		{"n", "0.4375", "id 20", "10:30:00"},
		{"n", "0", "h:mm", "00:00:00"},
		{"n", "0.000711805555555556", "mm:ss.0", "00:01:01.5"},
		{"n", "1.0625", "h:mm", "25:30:00"},
		{"n", "1.29704861111111", "[h]:mm", "31:07:45"},
		{"n", "-0.5", "id 46", "-12:00:00"},

		{"d", "1955-05-17T00:00:00Z", "d-mmm-yy", "1955-05-17"},
		{"d", "2024-05-17T10:30:00.25", "General", "2024-05-17 10:30:00.25"},
		{"d", "1900-02-28", "id 14", "1900-02-28"},
		{"d", "10:30:00.000", "General", "10:30:00"},
		{"d", "1900-01-01T07:07:45", "[h]:mm:ss", "31:07:45"},

		{"b", "1", "id 14", "TRUE"},
		{"b", "0", "General", "FALSE"},
		{"e", "#SPILL!", "General", ""},
		{"str", "007", "0%", "007"},
		{"str", "a_x0009_b_x005F_x0009__xD83D__xDE00_", "General", "a\tb_x0009_😀"},
	} {
		got, _, err := exported(t, oneCell(c.kind, c.stored, c.format), asStored)
		if err != nil || got != c.want+",end" {
			t.Errorf("%+v: got %q, %v", c, got, err)
		}
	}
}

func TestWhatChangesCells(t *testing.T) {
	early := oneCell("n", "0", "id 14")
	early["xl/workbook.xml"] = strings.Replace(early["xl/workbook.xml"], "<sheets>",
		`<workbookPr date1904="true"/><extLst><ext><workbookPr/></ext></extLst><sheets>`, 1)
	runs := partsOf(`<row><c t="inlineStr"><is><r><rPr><b/></rPr><t>東京</t></r><r><t xml:space="preserve"> tower</t></r><rPh><t>トウキョウ</t></rPh></is></c></row>`)
	for want, c := range map[string]struct {
		parts map[string]string
		opt   table.Options
	}{
		"1904-01-01,end": {early, asStored},
		"東京 tower":       {runs, asStored},
		`"2,351",end`:    {oneCell("n", "2.351", "0"), table.Options{StoredCells: true, Decimal: ","}},
	} {
		if got, _, err := exported(t, c.parts, c.opt); err != nil || got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}
}

// grid returns the XML of rows that are separated by slashes, and of merged ranges.
func grid(rows, merged string) map[string]string {
	xml := ""
	for row := range strings.SplitSeq(rows, "/") {
		xml += "<row>" + words(strings.Split(row, ",")...) + "</row>"
	}
	ranges := ""
	for _, ref := range strings.Fields(merged) {
		ranges += `<mergeCell ref="` + ref + `"/>`
	}
	parts := partsOf(xml)
	const sheet = "xl/worksheets/sheet1.xml"
	parts[sheet] = strings.Replace(parts[sheet], "</sheetData>", "</sheetData><mergeCells>"+ranges+"</mergeCells>", 1)
	return parts
}

func TestMergedCells(t *testing.T) {
	for name, c := range map[string]struct{ rows, merged, want string }{
		"down":                {"k,v/a,1/,2/hidden,3/b,4/,5", "A5:A6 A2:A4", "k,v/a,1/a,2/a,3/b,4/b,5"},
		"across and down":     {"k,v,w/a,1,/b,,/c,2,3", "B2:C3", "k,v,w/a,1,1/b,1,1/c,2,3"},
		"under another range": {"k,v,w/a,1,2/,3,", "A2:A3 B3:C3", "k,v,w/a,1,2/a,3,3"},
		"a title and a note":  {"Sales,/k,v/a,1/Source,", "A1:B1 A4:B4", "Sales,/k,v/a,1/Source,"},
		"groups of columns":   {"k,Q1,/,v,w/a,1,2", "A1:A2 B1:C1", ",Q1,/k,v,w/a,1,2"},
		"a wide column":       {"k,,v/a,,1/b,,2", "A1:B1 A2:B2 A3:B3", "k,,v/a,,1/b,,2"},
		"a tall row":          {"k,v/a,1/,/b,2", "A2:A3 B2:B3", "k,v/a,1/,/b,2"},
		"beyond the table":    {"k,v/a,1/,2", "A2:A1048576 B3:XFD9 F1:G9", "k,v/a,1/a,2"},
		"overlapping or bad":  {"k,v/a,1/b,2/,3", "A2:A3 A3:A4 B4:B2 ?", "k,v/a,1/a,2/,3"},
	} {
		got, _, err := exported(t, grid(c.rows, c.merged), asStored)
		if got = strings.ReplaceAll(got, "\n", "/"); err != nil || got != c.want {
			t.Errorf("%s: got %q, %v; want %q", name, got, err, c.want)
		}
	}
	_, warnings, err := exported(t, grid("k,v/a,1/,2", "A2:A3"), table.Options{})
	if err != nil || !strings.Contains(warnings, "merged cells") {
		t.Errorf("as shown: got %q, %v", warnings, err)
	}
}

func TestFormulasWithoutResults(t *testing.T) {
	for _, c := range []struct{ first, second, calculation, want string }{
		{`><f>A1</f><v/>`, `><f t="shared" si="0"/>`, "", "no stored result, and are read as missing (2 in all, starting at AB1)"},
		{`><f>A1</f><v>0</v>`, `><f>A2</f><v>0</v>`, `<calcPr fullCalcOnLoad="1"/>`, "stored result 0"},
		{`><f>A1</f><v>0</v>`, `><f>A2</f><v>0</v>`, "", ""},
		{`><f>A1</f><v>0</v>`, `><f>A2</f><v>2</v>`, `<calcPr fullCalcOnLoad="1"/>`, ""},
		{` t="str"><f>""</f><v></v>`, ` t="e"><f>1/0</f><v>#DIV/0!</v>`, "", ""},
	} {
		parts := partsOf(`<row r="1">` + words("a") + `<c r="AB1"` + c.first + `</c></row><row r="2"><c r="AB2"` + c.second + "</c></row>")
		parts["xl/workbook.xml"] = strings.Replace(parts["xl/workbook.xml"], "</sheets>", "</sheets>"+c.calculation, 1)
		for _, opt := range []table.Options{asStored, {}} {
			_, got, err := exported(t, parts, opt)
			if err != nil || !strings.Contains(got, c.want) || (got == "") != (c.want == "") {
				t.Errorf("%+v: got %q, %v", c, got, err)
			}
		}
	}
}

func TestPartsAreFoundByRelationships(t *testing.T) {
	want, _, err := exported(t, partsOf(rich), asStored)
	filetest.Must(t, err)

	const strict = "http://purl.oclc.org/ooxml/officeDocument/relationships"
	link := func(id, kind, target string) string {
		return fmt.Sprintf(`<Relationship Id="%s" Type="%s/%s" Target="%s"/>`, id, strict, kind, target)
	}
	usual := partsOf(rich)
	texts, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(`<?xml version="1.0" encoding="UTF-16"?>` + usual["xl/sharedStrings.xml"])
	filetest.Must(t, err)
	moved := map[string]string{
		"[Content_Types].xml": "<Types/>",
		"_rels/.rels":         "<Relationships>" + link("a", "officeDocument", "/Book/Main.xml") + "</Relationships>",
		"book/main.xml": `<x:workbook xmlns:x="http://purl.oclc.org/ooxml/spreadsheetml/main" xmlns:id="` + strict + `"><x:sheets>` +
			`<x:sheet name="Chart" id:id="c"/><x:sheet name="Data" id:id="d"/></x:sheets></x:workbook>`,
		"book/_rels/main.xml.rels": "<Relationships>" + link("c", "chartsheet", "chart.xml") + link("d", "worksheet", "../my%20cells.xml") +
			link("s", "styles", "/looks.xml") + link("t", "sharedStrings", "more/texts.xml") + "</Relationships>",
		"my cells.xml":        usual["xl/worksheets/sheet1.xml"],
		"looks.xml":           usual["xl/styles.xml"],
		"book/more/texts.xml": texts,
	}
	for _, opt := range []table.Options{asStored, {}} {
		if got, _, err := exported(t, moved, opt); err != nil || got != want {
			t.Errorf("got %q, %v; want %q", got, err, want)
		}
	}

	delete(moved, "book/more/texts.xml")
	wantFault(t, moved, `cell A3: the workbook is damaged (there is no shared text "0")`)
	delete(moved, "my cells.xml")
	wantFault(t, moved, `the cells of sheet "Data" are missing`)
	moved["book/main.xml"] = "<document/>"
	wantFault(t, moved, "no .xlsx workbook")
}

func wantFault(t *testing.T, parts map[string]string, want string) {
	t.Helper()
	if _, _, err := exported(t, parts, asStored); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("error %v lacks %q", err, want)
	}
}

func TestSharedStringsBeyondMemory(t *testing.T) {
	var shared sharedStrings
	defer shared.close()
	texts := []string{"first", "", strings.Repeat("a", heldBytes), "", "middle", strings.Repeat("b", heldBytes), "", "last"}
	for _, text := range texts {
		filetest.Must(t, shared.add(text))
	}
	for i, want := range texts {
		if got, err := shared.get(strconv.Itoa(i)); err != nil || got != want {
			t.Errorf("text %d has %d bytes, %v; want %d", i, len(got), err, len(want))
		}
	}
}

// A schema of format version 1 or 2 reads a loss in red without its sign, as its model learned it.
func TestSchemaKeepsItsRules(t *testing.T) {
	rows := "<row>" + words("label", "profit") + "</row>"
	for i := range 4 {
		rows += fmt.Sprintf(`<row>%s<c s="3"><v>-%d.26</v></c></row>`, words(fmt.Sprint("c", i%2)), i+1)
	}
	parts := partsOf(rows)
	parts["xl/styles.xml"] = strings.Replace(parts["xl/styles.xml"], "00000", "0.0;[Red]0.0", 1)
	profits := func(opt datasets.Options) (datasets.Schema, []float64) {
		opt.Stdin = bytes.NewReader(pack(t, parts))
		schema, rows, err := datasets.ReadAll(t.Context(), []string{"-"}, opt)
		filetest.Must(t, err)
		var numbers []float64
		for _, row := range rows {
			numbers = append(numbers, row.Fields[0].Number)
		}
		return schema, numbers
	}
	stored := []float64{-1.26, -2.26, -3.26, -4.26}
	fresh, got := profits(datasets.Options{Survey: true})
	if !slices.Equal(got, stored) {
		t.Errorf("training reads %v", got)
	}
	if _, got := profits(datasets.Options{}); !slices.Equal(got, stored) {
		t.Errorf("featurizing from a pipe reads %v", got)
	}
	if _, got := profits(datasets.Options{Schema: &fresh}); !slices.Equal(got, stored) {
		t.Errorf("its schema reads %v", got)
	}
	older := datasets.Schema{Label: "label", Columns: []datasets.Column{{Name: "profit", Kind: datasets.Number}}}
	if _, got := profits(datasets.Options{Schema: &older}); !slices.Equal(got, []float64{1.3, 2.3, 3.3, 4.3}) {
		t.Errorf("an older schema reads %v", got)
	}
}
