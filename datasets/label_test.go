package datasets

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/apache/arrow-go/v18/arrow"
)

func TestLabelsThatLookLikeNumbers(t *testing.T) {
	type row struct {
		Label string `parquet:"label"`
		Text  string `parquet:"text"`
	}
	const csv = "label,text\n1.1,x\n1.10,y\n"
	inTree(t, map[string]string{"d/1.1/a": "x", "d/1.10/a": "y"})
	for name, got := range map[string]result{
		"JSON":    readText(`{"label":"1.1","text":"x"}`+"\n"+`{"label":"1.10","text":"y"}`, Options{}),
		"Parquet": readText(parquetBytes(t, []row{{"1.1", "x"}, {"1.10", "y"}}), Options{}),
		"folders": readInputs(Options{}, "d"),
		"flag":    readText(csv, Options{ExactLabels: true}),
		"given":   readInputs(Options{ExactLabels: true}, "1.1=d/1.1", "1.10=d/1.10"),
	} {
		t.Run(name, func(t *testing.T) {
			got.wantRows(t, "1.1|x", "1.10|y")
			readText(csv, Options{Schema: &got.schema}).wantRows(t, "1.1|x", "1.10|y")
		})
	}
	for _, got := range []result{
		readText(csv, Options{}), readInputs(Options{}, "1.1=d/1.1", "1.10=d/1.10"),
		readText(`{"label":1.1,"text":"x"}`+"\n"+`{"label":1.10,"text":"y"}`, Options{}),
	} {
		got.wantRows(t, "1.1|x", "1.1|y")
		got.wantWarning(t, `"1.1" and "1.10" are one number`)
	}

	late := readText(parquetBytes(t, append(slices.Repeat([]row{{"1.1", "x"}}, 3000), row{"1.10", "y"})), Options{})
	if !late.schema.ExactLabels {
		t.Error("a late 1.10 joins 1.1")
	}
	// Strings that lose nothing as numbers still match those of other files.
	harmless := readText(`{"label":"1.0","text":"x"}`+"\n"+`{"label":"+2","text":"y"}`, Options{})
	if harmless.wantRows(t, "1|x", "2|y"); harmless.schema.ExactLabels || harmless.warnings != nil {
		t.Errorf("schema %+v, warnings %q", harmless.schema, harmless.warnings)
	}
}

func TestTableAsksForExactLabels(t *testing.T) {
	schema := arrow.NewSchema([]arrow.Field{{Name: "label", Type: arrow.BinaryTypes.String}, {Name: "text", Type: arrow.BinaryTypes.String}},
		new(arrow.NewMetadata([]string{"minfeat.labels"}, []string{"exact"})))
	file := arrowBytes(t, true, schema, nil, `[{"label":"True"},{"label":"null"},{"label":"[a, b]"},{"label":"1.0"},{"label":""}]`)
	readText(file, Options{Survey: true}).wantRows(t, "True|", "null|", "[a, b]|", "1.0|", "|")
}

func TestNegativeRowsAndUnknownLabels(t *testing.T) {
	type row struct {
		Labels []string `parquet:"labels,list,optional"`
		Text   string   `parquet:"text"`
	}
	const lists = "[a] false [];[] true [];[] false [];"
	for _, c := range []struct {
		text string
		opt  Options
		want string
	}{
		{"text,a,b\nx,1,0\nx,0,0\nx,,\nx,1,NA\nx,?,no\n", Options{Label: "a,b"}, lists + "[a] false [b];[] true [a];"},
		{`{"labels":["a"],"text":"x"}{"labels":[],"text":"x"}{"labels":null,"text":"x"}`, Options{}, lists},
		{"labels,text\n['a'],x\n[],x\n,x\n", Options{}, lists},
		{parquetBytes(t, []row{{[]string{"a"}, "x"}, {[]string{}, "x"}, {nil, "x"}}), Options{}, lists},
		{"1,2 1:1\n 1:1\n", Options{}, "[1 2] false [];[] true [];"},
		{"1 1:1\n 1:1\n", Options{}, "[1] false [];[] false [];"},
		{"__label__a __label__b x\nx\n", Options{}, "[a b] false [];[] false [];"},
	} {
		got, spelt := readText(c.text, c.opt), ""
		for _, row := range got.rows {
			spelt += fmt.Sprint(row.Labels, row.Negative, row.Unknown, ";")
		}
		if spelt != c.want || got.schema.NegativeRows != strings.Contains(c.want, "true") || got.schema.UnknownLabels != (c.opt.Label != "") {
			t.Errorf("%.50q: got %s, %+v, %v; want %s", c.text, spelt, got.schema, got.err, c.want)
		}
	}
	if late := readText("text,a,b\n"+pastSample("some text,1,0")+"some text,0,\n", Options{Label: "a,b"}); !late.schema.UnknownLabels {
		t.Error("a late unknown label is missed")
	}
}
