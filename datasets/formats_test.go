package datasets

import (
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
)

const arffHeader = "% a comment\n@RELATION 'r'\n\n@attribute 'the size' REAL\n@attribute note string\n@attribute class{no, 'a yes'}\n@data\n"

// samples holds well-formed input in each dialect, with the rows that it means.
// It also seeds the fuzz targets and the test of split points.
var samples = []struct {
	name, format, text string
	opt                Options
	want               []string
}{
	{name: "indices are names", format: "libsvm", text: "1 0:1 3:1\n-1 1:1 4294967297:1 18446744073709551615:1\n",
		want: []string{"1|0:1 3:1", "-1|1:1 4294967297:1 18446744073709551615:1"}},
	{name: "query ids and comments", format: "libsvm", text: "# made by hand\n2 qid:12345678901234567 1:0.5 # id:7\n\n0 qid:1 2:1e-3#x\n1#y\n",
		want: []string{"2|1:0.5", "0|2:0.001", "1|"}},
	{name: "repeats and zeros", format: "libsvm", text: "1 5:1 2:1 5:1 9:0", want: []string{"1|5:1 2:1 5:1 9:0"}},
	{name: "one class in three spellings", format: "libsvm", text: "+1 1:1\r\n1.0\t1:10 \r\n1 1:-.5\r\n1.2 1:1\r\n1.7 1:1\r\n",
		want: []string{"1|1:1", "1|1:10", "1|1:-0.5", "1.2|1:1", "1.7|1:1"}},
	{name: "several labels or none", format: "libsvm", text: "3 9 4\n1,2 1:1\n 2:1\n3, 1 3:1\n", want: []string{"1+2|1:1", "|2:1", "3+1|3:1"}},
	{name: "named classes", format: "libsvm", text: "spam 1:1 2:1\nham 3:1\n", want: []string{"spam|1:1 2:1", "ham|3:1"}},

	{name: "labels anywhere", format: "fasttext", text: "__label__a __label__b one\ntwo\n\nthree __label__+1 four\nx__label__y __label__a __label__a\n",
		want: []string{"a+b|one", "|two", "1|three four", "a|x__label__y"}},

	{name: "labels that touch", format: "fasttext", text: "__label__a,__label__b one\n__label__a__label__c two\n__label____label__a three\n",
		want: []string{"a+b|one", "a+c|two", "a|three"}},
	{name: "a no-break space", format: "fasttext", text: "__label__a\u00a0one two\n", want: []string{"a|one two"}},

	{name: "weights, tags and namespaces", format: "vw", text: "1 2 'a|f x y:0.5 |g:2 x\n-1 b| 7 z:-1\n| x\n1 0.5 0.1 |f :3 :4\n",
		want: []string{"a#2*1|'f^x':1 'f^y':0.5 'g^x':2", "b#1*-1|7:1 'z':-1", "#1*|'x':1", "#0.5*1|'f^0':3 'f^1':4"}},
	{name: "words as values", format: "vw", text: "1 |u:2 city:lyon at:12:30 age:3\n", want: []string{"1|'u^city=lyon':2 'u^at=12:30':2 'u^age':6"}},
	{name: "named and several labels", format: "vw", text: "a,b | x\nb |\n", want: []string{"a+b|'x':1", "b|"}},

	{name: "wrapped", format: "fasta", text: ";old\n>a first\r\nACGT\r\nac gt\r\n\r\n>b\n>c > d\nMKV*", opt: Options{Unlabelled: true, ID: "id"},
		want: []string{"a#|ACGTacgt", "b#|", "c#|MKV*"}},

	{name: "reads", format: "fastq", text: "@a first\r\nACGT\r\n+\r\n@III\r\n\r\n@b\nAC\nGT\n+b\n+I\n@I\n@c\n\n+\n\n@d\nN\n+\n!", opt: Options{Unlabelled: true, ID: "id"},
		want: []string{"a#|ACGT", "b#|ACGT", "c#|", "d#|N"}},

	{name: "comments and weights after a row", format: "arff", text: arffHeader + "9,50%,no % a, b\n2 x no % a, b\n3,x,no%c\n4,x,no {2} % c\n5,x,no,{3}\n6,x,? % c\n",
		want: []string{"1*no|9|50%", "1*no|2|x", "1*no|3|x", "2*no|4|x", "3*no|5|x", "1*|6|x"}},
	{name: "escapes", format: "arff", text: arffHeader + `1,'\u00e9\ud83d\ude00\101\%\\\é\tz',no`, want: []string{"no|1|é😀A%\\é\tz"}},
	{name: "declared classes", format: "arff", text: "@relation r\n@attribute x real%m\n@attribute class {1.1,1.10} % a, b\n@data%\n1,1.1\n2,1.10\n",
		want: []string{"1.1|1", "1.10|2"}},
	{name: "dense", format: "arff", text: arffHeader + "1.5,'it\\'s, ok',no\n% more\n?, \"b\\nc\" , 'a yes' % why\n2,two words,?\n",
		want: []string{"no|1.5|it's, ok", "a yes|NaN|b\nc", "|2|two words"}},
	{name: "sparse, with weights", format: "arff", text: arffHeader + "{0 1.5, 1 'a b', 2 'a yes'}, {3}\n{}\n",
		want: []string{"3*a yes|1.5|a b", "1*no|0|"}},
	{name: "labels by MEKA's convention", format: "arff",
		text: "@relation 'r: -C 2'\n@attribute a {0,1}\n@attribute b {0,1}\n@attribute x numeric\n@data\n1 1 0.5\n0\t1\t2\n",
		want: []string{"a+b|0.5", "b|2"}},

	{name: "lines", format: "json", text: `{"label":1.0,"text":"a\"\n\u00e9\ud83d\ude00\ud83d"}` + "\n\n" + `{ "text" : null , "label" : true },` + "\n{}",
		want: []string{"1|a\"\né😀\ufffd", "true|", "|"}},
	{name: "an array", format: "json", text: "[\n {\n  \"label\": \"a\",\n  \"text\": \"}\\\\\"\n },\n {\"label\": \"b\", \"text\": \"{[\"}\n]\n",
		want: []string{`a|}\`, "b|{["}},
	{name: "objects in a row", format: "json", text: "{\n\"label\": \"a\", \"text\": \"x\"\n}\n{\n\"label\": \"b\", \"text\": \"y\"}", want: []string{"a|x", "b|y"}},
	{name: "nesting and lists", format: "json",
		text: `{"labels":["a",2],"user":{"age":3.5},"ids":[7,-1],"v":[0.5,null,2],"w":["x",["y"],{"k":"z"}]}` + "\n" + `{"labels":[],"user":{"age":NaN},"v":[1]}`,
		want: []string{"a+2|3.5|7:1 '-1':1|0:0.5 1:0 2:2|'x':1 'y':1 'z':1", "|NaN||0:1|"}},
	{name: "a list of sentences", format: "json", text: `{"label":"a","body":["one two three four five six","seven"]}`,
		want: []string{"a|one two three four five six seven"}},

	{name: "quotes", format: "csv", text: "\ufeff\"label\",\"text\"\r\na,\"x, \"\"y\"\"\r\nz\"\r\n\r\n,\r\nb, \"w\" \r\nc,5\" nail\r\nd,\"\"",
		want: []string{"a|x, \"y\"\nz", "b|w", "c|5\" nail", "d|"}},
	{name: "backslashes", format: "csv", text: "label,text\n" + `a,"say \"hi\", then"` + "\n" + `b,"c:\\"` + "\n", want: []string{`a|say "hi", then`, `b|c:\`}},
	{name: "tabs with plain quotes", format: "csv", text: "a\t\"Hi there\nb\tyou \"two\" there\na\t\"So\" it goes\n",
		want: []string{"a|\"Hi there", "b|you \"two\" there", "a|\"So\" it goes"}},
	{name: "tabs with quoted cells", format: "csv", text: "label\ttext\na\t\"x\ny\"\nb\t\"\"\"z\"\"\"\n", want: []string{"a|x\ny", `b|"z"`}},
	{name: "semicolons and decimal commas", format: "csv", text: "sep=;\nlabel;x\n1,0;1.234,5\n2;-0,5\n", want: []string{"1|1234.5", "2|-0.5"}},
	{name: "bars", format: "csv", text: "1|good, very good\n0|bad\n1|fine by me\n", want: []string{"1|good, very good", "0|bad", "1|fine by me"}},
	{name: "aligned with spaces", format: "csv", text: " 1.5   2.5\ta\n10.5 0.5  b \n2 3 a\n", want: []string{"a|1.5|2.5", "b|10.5|0.5", "a|2|3"}},
	{name: "titles", format: "csv", text: "Survey of 2024,,\n# by us\n,,\n Label , Free  Text ,\na,one two,\nb,three four\n", want: []string{"a|one two", "b|three four"}},
	{name: "spilt text", format: "csv", text: "v1,v2,,\nham,one two,,\nspam,three, four,five\nham,six seven,,\n", want: []string{"ham|one two", "spam|three, four,five", "ham|six seven"}},
	{name: "row names from R", format: "csv", text: "\"x\" \"label\"\n\"1\" 0.5 \"a\"\n\"2\" 1.5 \"b\"\n", opt: Options{Delimiter: "space"}, want: []string{"a|0.5", "b|1.5"}},
	{name: "files joined end to end", format: "csv", text: "\ufefflabel,text\na,x\n\ufefflabel,text\nb,y\n\x1a", want: []string{"a|x", "b|y"}},
	{name: "old Mac line ends", format: "csv", text: "label,text\ra,\"x\ny\"\rb,z\r", want: []string{"a|x\ny", "b|z"}},
	{name: "numbers as spreadsheets show them", format: "csv", text: "label,x\na,\"$1,200.50\"\nb,12%\na,(3)\nb,−4\na,NA\nb,-\n",
		want: []string{"a|1200.5", "b|0.12", "a|-3", "b|-4", "a|NaN", "b|NaN"}},
	{name: "labels in one cell", format: "csv", text: "label,text\n\"a, b\",x\nb|c;b,y\n,z\n", opt: Options{MultiLabel: true}, want: []string{"a+b|x", "b+c|y", "|z"}},
	{name: "labels with a separator", format: "csv", text: "label,text\n\"a b,c\",x\n", opt: Options{LabelSeparator: " "}, want: []string{"a+b,c|x"}},
	{name: "labels as Python lists", format: "csv", text: "labels,text\n\"['a, b', 'c']\",x\n[1 2],y\n[],z\n", want: []string{"a, b+c|x", "1+2|y", "|z"}},
	{name: "a column for each label", format: "csv", text: "text,tag_a,tag_b\nx,1,1.0\ny,0,True\nz,0,0\n", opt: Options{Label: "tag_*"}, want: []string{"tag_a+tag_b|x", "tag_b|y", "|z"}},
	{name: "ids and weights", format: "csv", text: "key,w,label,text\n007,2,a,x\nb,,b,y\n", opt: Options{ID: "1", Weight: "W"}, want: []string{"007#2*a|x", "b#1*b|y"}},
	{name: "NA among numbers", format: "csv", text: "label,text\n1,x\nNA,y\n0,z\n", want: []string{"1|x", "|y", "0|z"}},
	{name: "NA among words", format: "csv", text: "label,text\nEU,x\nNA,y\n?,z\n", want: []string{"EU|x", "NA|y", "|z"}},
	{name: "a header and no rows", format: "csv", text: "label,text\n"},

	{name: "sentences with commas", format: "lines", text: "Good, very good\n\n  Bad, sadly\n", opt: Options{Unlabelled: true}, want: []string{"|Good, very good", "|Bad, sadly"}},
	{name: "as they stand", format: "lines", text: "label,text\r\n a \n", opt: Options{Unlabelled: true, Format: "lines"}, want: []string{"|label,text", "| a "}},
	{name: "a familiar word", format: "lines", text: "A fine film\nIt has wit, class, and style\nSee it\n", opt: Options{Unlabelled: true}, want: []string{"|A fine film", "|It has wit, class, and style", "|See it"}},
	{name: "quoted mail", format: "lines", text: "> Did you, though?\nYes: I did.\n", opt: Options{Unlabelled: true}, want: []string{"|> Did you, though?", "|Yes: I did."}},
	{name: "brackets", format: "lines", text: "[LINK] see this\n{not json}\n", opt: Options{Unlabelled: true}, want: []string{"|[LINK] see this", "|{not json}"}},
}

func TestSamples(t *testing.T) {
	for _, s := range samples {
		t.Run(s.format+"/"+s.name, func(t *testing.T) {
			readText(s.text, s.opt).wantRows(t, s.want...)
		})
	}
}

func TestFaults(t *testing.T) {
	for _, c := range []struct {
		name, text string
		opt        Options
		want       []string
	}{
		{"nothing", "", Options{}, []string{"in: the input is empty"}},
		{"blank lines", "\ufeff\n \r\n", Options{}, []string{"in: the input is empty"}},
		{"an empty array", "[ ]", Options{}, []string{"in: the input is empty"}},
		{"binary", strings.Repeat("\x00\x01\x02\x03\xff", 50), Options{}, []string{"in: ", "binary"}},
		{"an old workbook", "\xd0\xcf\x11\xe0", Options{}, []string{"save it as .xlsx or CSV"}},
		{"a pointer", "version https://git-lfs.github.com/spec/v1\n", Options{}, []string{"git lfs pull"}},
		{"no labels", "one line\nand another\n", Options{}, []string{"plain lines", "LABEL=PATH"}},

		{"a long row", "label,text\na,x\nb,y,z\n", Options{}, []string{"in:3: ", "3 cells", "quotes"}},
		{"a short row", "label,text,n\n\"a\nb\",x,1\nb,y\n", Options{}, []string{"in:4: ", "only 2"}},
		{"a faulty first row", "a\na,x y z,1\nb,y z x,2\na,z x y,1\n", Options{}, []string{"in:1: ", "only 1", "--skip-lines"}},
		{"an open quote", "label,text\na,\"x\nb,y\n", Options{}, []string{"in:2: ", "not closed"}},
		{"text after a quote", "label,text\na,x\nb,\"y\"z\n", Options{}, []string{"in:3: ", "--quote"}},
		{"a label that would spill", "text,label,\none two,a,\nthree, four,b\n", Options{}, []string{"in:3: ", "3 cells"}},
		{"a late word among numbers", "label,x\n" + pastSample("a,1.5") + "b,tall\n", Options{}, []string{"in:4002: ", `column "x": "tall" is not a number`, "--category"}},
		{"an ambiguous comma", "label\tx\na\t1,234\n", Options{}, []string{`"1,234"`, "--decimal"}},
		{"a negative weight", "label,w,text\na,-1,x\n", Options{Weight: "w"}, []string{"in:2: ", "not a weight"}},
		{"an indicator", "a,b,text\n1,2,x\n", Options{Label: "a,b"}, []string{"in:2: ", `column "b"`}},
		{"an unknown column", "label,text\na,x\n", Options{Text: []string{"body"}}, []string{"in:1: ", `--text "body"`, `"label", "text"`}},
		{"a position too far", "label,text\na,x\n", Options{Label: "3"}, []string{"from 1 to 2"}},
		{"two parts for a column", "label,text\na,x\n", Options{Label: "text", Text: []string{"2"}}, []string{"both --label and --text"}},
		{"no features", "id,label\n1,a\n2,b\n", Options{}, []string{"no column", "features"}},

		{"a pair", "1 1:1\n1 2:1 3\n", Options{}, []string{"in:2: ", `"3" is not an index:value pair`}},
		{"a huge index", "1 1:1\n1 18446744073709551616:1\n", Options{}, []string{"in:2: ", "2^64-1"}},
		{"a negative index", "1 1:1\n1 -2:1\n", Options{}, []string{"in:2: ", "index"}},
		{"no finite value", "1 1:1\n1 2:nan\n1 2:1e999\n", Options{}, []string{"in:2: ", "finite"}},
		{"only a faulty row", "1 1:1 2:x\n", Options{}, []string{"in:1: ", "finite"}},
		{"late labels", pastSample("1 1:1") + "1,2 1:1\n", Options{}, []string{"in:4001: ", "--multi-label"}},
		{"a nameless label", "__label__a x\n__label__ y\n", Options{}, []string{"in:2: ", "no name"}},

		{"no bar", "1 | a\n1 b\n", Options{}, []string{"in:2: ", `no "|"`}},
		{"costs", "1:0.5 2:1 | a\n", Options{}, []string{"in:1: ", "cost"}},
		{"a digit in a sequence", ">a\nACGT\nACGT\nAC7T\n", Options{Unlabelled: true}, []string{"in:4: ", "'7'"}},

		{"cut JSON", `{"label":1,"text":"a"}` + "\n" + `{"label":1,"te`, Options{}, []string{"in:2: ", "not closed"}},
		{"a comment in JSON", "# by us\n" + strings.Repeat(`{"label":1,"text":"a"}`+"\n", 2), Options{}, []string{"in:1: ", "not a JSON object"}},
		{"no object", `{"label":1,"text":"a"}` + "\n[1]\n", Options{}, []string{"in:2: ", "not a JSON object"}},
		{"a bad escape", `{"label":1,"text":"\q"}`, Options{}, []string{"in:1: ", "escape"}},
		{"a key twice", `{"label":1,"text":"a","text":"b"}`, Options{}, []string{"in:1: ", "twice"}},
		{"an array cut between rows", "[\n" + `{"label":1,"text":"a"},` + "\n", Options{SkipBad: true}, []string{"cut short"}},
		{"an array cut in a row", "[\n" + `{"label":1,"text":"a"},` + "\n{", Options{SkipBad: true}, []string{"in:3: ", "cut short"}},
		{"a table by columns", `{"label":{"0":"a"},"text":{"0":"x"}}`, Options{}, []string{`orient="records"`}},
		{"a table in a wrapper", `{"version":1,"data":[{"label":"a","text":"x"}]}`, Options{}, []string{`orient="records"`}},

		{"a faulty number", "1 | a:1,5\n", Options{}, []string{"in:1: ", "finite"}},
		{"too few qualities", "@a\nAC\n+\nII\n@b\nAC\n+\nI\n@c\nA\n+\nI\n", Options{Unlabelled: true}, []string{"in:5: ", "2 letters but 1"}},
		{"a cut read", "@a\nAC\n+\nII\n@b\nAC\n", Options{Unlabelled: true}, []string{"in:5: ", "cut short"}},
		{"an undeclared value", arffHeader + "1,a,maybe\n", Options{}, []string{"in:8: ", `"maybe"`, `"class"`}},
		{"too few values", arffHeader + "1,a\n", Options{}, []string{"in:8: ", "only 2"}},
		{"too many values", arffHeader + "1,a,no,4\n", Options{}, []string{"in:8: ", `"4"`}},
		{"an index too far", arffHeader + "{3 1}\n", Options{}, []string{"in:8: ", "0 to 2"}},
		{"a relational attribute", "@relation r\n@attribute bag relational\n", Options{}, []string{"in:2: ", "relational"}},
		{"no data", "@relation r\n@attribute x real\n", Options{}, []string{"@data"}},

		{"row length", "label,text\na," + strings.Repeat("x", 200), Options{Limits: Limits{RowBytes: 100}}, []string{"in:2: ", "--max-row-bytes"}},
		{"columns", "label,a,b,c\n1,2,3,4\n", Options{Limits: Limits{Columns: 3}}, []string{"in:1: ", "--max-columns"}},
		{"keys", `{"label":1,"a":1,"b":1,"c":1}`, Options{Limits: Limits{Columns: 3}}, []string{"in:1: ", "--max-columns"}},
		{"attributes", arffHeader, Options{Limits: Limits{Columns: 2}}, []string{"in:6: ", "--max-columns"}},
		{"nesting", `{"label":1,"a":` + strings.Repeat("[", 100_000) + "}", Options{}, []string{"in:1: ", "--max-depth"}},

		{"a format", "x", Options{Format: "xml"}, []string{`--format "xml"`, `"libsvm"`}},
		{"an encoding", "x", Options{Encoding: "klingon"}, []string{`--encoding "klingon"`}},
		{"a delimiter", "x", Options{Delimiter: "::"}, []string{`--delimiter "::"`}},
	} {
		t.Run(c.name, func(t *testing.T) { readText(c.text, c.opt).wantError(t, c.want...) })
	}
}

func TestWarnings(t *testing.T) {
	long := strings.Repeat("x", 600)
	for _, c := range []struct{ name, text, want string }{
		{"a late byte", "label,text\n" + pastSample("a,"+long[:50]) + "b,caf\xe9\n", "in:4002: byte 0xE9"},
		{"a late key", pastSample(`{"label":1,"text":"`+long+`"}`) + `{"label":1,"extra":"two"}`, `in:4001: the key "extra"`},
		{"a late weight", pastSample("1 | a") + "1 5 | a\n", "in:4001: the first training rows had no weights"},
		{"spilt text", "label,text,\na,one, two\n", "in:2: text spills"},
		{"a second header", "label,text\na,x\nlabel,text\n", "in:3: the header comes again"},
		{"a leak", "label,kind,text\n" + strings.Repeat("0,cat,x\n1,dog,x\n", 20), `column "kind" gives the label away`},
	} {
		t.Run(c.name, func(t *testing.T) { readText(c.text, Options{}).wantWarning(t, c.want) })
	}
}

// TestLongCells has cells that run past the text from which the dialect is told.
func TestLongCells(t *testing.T) {
	long := strings.Repeat("one, \"two\", three, four\n", textfile.HeadBytes/20) + "end"
	row := `a,"` + strings.ReplaceAll(long, `"`, `""`) + "\"\n"
	for _, header := range []string{"", "label,text\n"} {
		readText(header+row+row, Options{}).wantRows(t, "a|"+long, "a|"+long)
	}
}

func TestWideARFF(t *testing.T) {
	header := "@relation r\n" + generate(100, func(i int) string { return "@attribute " + table.PositionName(i) + "x {0,1}" }) + "@data\n"
	header = strings.Replace(header, "column_7x", table.FeaturesColumn, 1)
	opt := Options{Label: "2", Ignore: []string{"column_9?x"}}
	want := []string{"1|'column_1x':1 'column_100x':1", "0|"}
	sparse := readText(header+"{0 1,1 1,94 1,99 1}\n{}\n", opt)
	sparse.wantRows(t, want...)
	dense := header + "1,1" + strings.Repeat(",0", 92) + ",1,0,0,0,0,1\n0" + strings.Repeat(",0", 99)
	readText(dense, opt).wantRows(t, want...)
	// Later files need no flags to leave out the same attributes.
	readText(dense, Options{Schema: &sparse.schema}).wantRows(t, want...)
}
