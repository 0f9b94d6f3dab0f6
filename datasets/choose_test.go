package datasets

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets/internal/table"
)

// made returns a table of n rows under a header, if there is one.
func made(header string, n int, row func(i int, rng *rand.Rand) string) string {
	rng := rand.New(rand.NewPCG(1, 1))
	if header != "" {
		header += "\n"
	}
	return header + generate(n, func(i int) string { return row(i, rng) })
}

func letters(rng *rand.Rand, alphabet string, n int) string {
	runes := []rune(alphabet)
	var b strings.Builder
	for range n {
		b.WriteRune(runes[rng.IntN(len(runes))])
	}
	return b.String()
}

func sentence(rng *rand.Rand) string {
	return letters(rng, "abc", 4) + " and " + letters(rng, "def", 5) + " or " + letters(rng, "ghi", 3)
}

func TestKindOfColumn(t *testing.T) {
	for _, c := range []struct {
		name string
		want Kind // empty if the column is left out
		cell func(i int, rng *rand.Rand) any
	}{
		{"height", Number, func(_ int, r *rand.Rand) any { return r.NormFloat64() }},
		{"age", Number, func(_ int, r *rand.Rand) any { return 18 + r.IntN(60) }},
		{"year", Number, func(_ int, r *rand.Rand) any { return 1950 + r.IntN(70) }},
		{"income", Number, func(_ int, r *rand.Rand) any { return 20000 + r.IntN(900000) }},
		{"price", Number, func(_ int, r *rand.Rand) any { return 500 * (1 + r.IntN(40)) }},
		{"paid", Number, func(_ int, r *rand.Rand) any { return []any{"?", "NA", "", "-", 1, 2}[r.IntN(6)] }},
		{"manager", Category, func(_ int, r *rand.Rand) any { return 100000 + 7919*r.IntN(300) }},
		{"userId", Category, func(_ int, r *rand.Rand) any { return r.IntN(50) }},
		{"district", Category, func(_ int, r *rand.Rand) any { return fmt.Sprintf("%05d", r.IntN(50)) }},
		{"doors", Category, func(_ int, r *rand.Rand) any { return []string{"2", "3", "5more"}[r.IntN(3)] }},
		{"degree", Category, func(_ int, r *rand.Rand) any {
			return []string{"some high school or less", "a first degree"}[r.IntN(2)]
		}},
		{"site", Category, func(_ int, r *rand.Rand) any { return fmt.Sprintf("%08x", 0x9abcdef*r.IntN(20)) }},
		{"day", Time, func(i int, _ *rand.Rand) any { return fmt.Sprintf("2024-05-%02d", 1+i%28) }},
		{"notes", Text, func(_ int, r *rand.Rand) any { return sentence(r) }},
		{"评论", Text, func(_ int, r *rand.Rand) any { return letters(r, "很好吃送餐太慢了", 6) }},
		{"link", Text, func(_ int, r *rand.Rand) any { return "https://example.org/1/" + letters(r, "abc", 9) }},
		{"read", Sequence, func(_ int, r *rand.Rand) any { return letters(r, "acgt", 40) }},
		{"chain", Sequence, func(_ int, r *rand.Rand) any { return letters(r, "ACDEFGHIKLMNPQRSTVWY", 80) }},
		{"n", "", func(i int, _ *rand.Rand) any { return i + 1 }},
		{"", "", func(i int, _ *rand.Rand) any { return i * 7919 % 100003 }},
		{"Unnamed: 0", "", func(i int, _ *rand.Rand) any { return i * 7919 % 100003 }},
		{"tweet_id", "", func(_ int, r *rand.Rand) any { return 1e18 + r.Int64N(1e17) }},
		{"key", "", func(_ int, r *rand.Rand) any { return fmt.Sprintf("%016x", r.Uint64()) }},
		{"created", Time, func(i int, _ *rand.Rand) any { return fmt.Sprintf("2024-05-17 10:%02d:%02d", i/60, i%60) }},
		{"label_desc", "", func(i int, _ *rand.Rand) any { return []string{"no", "yes"}[i%2] }},
	} {
		t.Run(c.name, func(t *testing.T) {
			got := readText(made(c.name+",label,x", 600, func(i int, rng *rand.Rand) string {
				return fmt.Sprintf("%v,%d,0.5", c.cell(i, rng), i%2)
			}), Options{})
			want := "label <- x:number"
			if c.want != "" {
				want = fmt.Sprintf("label <- %s:%s x:number", table.FoldName(c.name), c.want)
			} else if !strings.Contains(strings.Join(got.choices, "\n"), "left out") {
				t.Errorf("choices %q do not say that a column is left out", got.choices)
			}
			if got.err != nil || got.columns() != want {
				t.Errorf("got %q, %v; want %q", got.columns(), got.err, want)
			}
		})
	}
}

func TestChoiceOfLabel(t *testing.T) {
	pick := func(rng *rand.Rand, from ...any) any { return from[rng.IntN(len(from))] }
	for _, c := range []struct {
		name, text string
		opt        Options
		want       string
	}{
		{name: "by name", text: "colour,Class,size\nred,a,1.5\nred,b,2\n", want: "class <- colour:category size:number"},
		{name: "y is a coordinate", text: made("x,y,side", 50, func(_ int, r *rand.Rand) string {
			return fmt.Sprint(r.Float64(), ",", r.Float64(), ",", pick(r, "left", "right"))
		}), want: "side <- x:number y:number"},
		{name: "last, with no header", text: made("", 50, func(_ int, r *rand.Rand) string {
			return fmt.Sprint(17+r.IntN(900), ", ", pick(r, "Private", "State"), ", ", pick(r, "<=50K", ">50K"))
		}), want: "column_3 <- column_1:number column_2:category"},
		{name: "first, with no header", text: made("", 50, func(i int, r *rand.Rand) string {
			return fmt.Sprint(1+i/20, ",", r.Float64(), ",", r.Float64())
		}), want: "column_1 <- column_2:number column_3:number"},
		{name: "a letter before small numbers", text: made("", 200, func(_ int, r *rand.Rand) string {
			return fmt.Sprint(letters(r, "ABCDE", 1), ",", r.IntN(16), ",", r.IntN(16), ",", r.IntN(16))
		}), want: "column_1 <- column_2:number column_3:number column_4:number"},
		{name: "sorted by class", text: made("", 5000, func(i int, r *rand.Rand) string {
			return fmt.Sprint(i/4000*4, ",", 1467810369+i*13, ",NO_QUERY,", sentence(r))
		}), want: "column_1 <- column_3:category column_4:text"},
		{name: "numbered by pandas", text: made(",0,1,2", 30, func(i int, r *rand.Rand) string {
			return fmt.Sprint(i, ",", r.Float64(), ",", r.Float64(), ",", i%2)
		}), want: "2 <- 0:number 1:number"},
		{name: "a header as a comment", text: "# x,label\n0.5,1\n", want: "label <- x:number"},
		{name: "text that is all digits", text: "label,text\na,12\nb,7\n", want: "label <- text:text"},
		{name: "text that is DNA", text: "label,text\na,ACGTACGTACGTACGT\n", want: "label <- text:sequence"},
		{name: "two rows", text: "spam,win a prize\nham,see you soon\n", want: "column_1 <- column_2:text"},
		{name: "two rows and a header", text: "kind,words\nspam,win a prize\nham,see you soon\n", want: "kind <- words:text"},
		{name: "names are all there is", text: "who,label\nAda,f\nAlan,m\n", want: "label <- who:text"},
		{name: "only what is named", text: "label,a,b,c\n1,x,y,2\n", opt: Options{Text: []string{"b"}, Number: []string{"4"}}, want: "label <- b:text c:number"},
		{name: "the others too", text: "label,a,b,c\n1,x,y,2\n", opt: Options{Text: []string{"b"}, Ignore: []string{"c"}, KeepOthers: true}, want: "label <- a:category b:text"},
		{name: "all of them", text: "id,label,x\n1,a,0.5\n2,b,1\n", opt: Options{KeepAll: true}, want: "label <- id:category x:number"},
		{name: "equal names", text: "label,a,A,b,b\n1,x,y,z,w\n", want: "label <- a:category A:category b:category b#2:category"},
		{name: "none needed", text: "a,b\nx,y\nx,y\nz,w\nz,y\n", opt: Options{Unlabelled: true}, want: " <- a:category b:category"},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := readText(c.text, c.opt); got.err != nil || got.columns() != c.want {
				t.Errorf("got %q, %v; want %q", got.columns(), got.err, c.want)
			}
		})
	}
}

func TestUnclearLabel(t *testing.T) {
	readText(made("colour,shape,size", 40, func(_ int, r *rand.Rand) string {
		return fmt.Sprint(letters(r, "rgb", 1), ",", letters(r, "ox", 1), ",", r.Float64())
	}), Options{}).wantError(t, `in:1: the label could be any of "colour", "shape";`, "--label")
	for header, want := range map[string]string{"stars,words,topic": `"stars", "topic"`, "": `"column_1", "column_3"`} {
		readText(made(header, 40, func(_ int, r *rand.Rand) string {
			return fmt.Sprint(r.IntN(5), ",", sentence(r), ",", letters(r, "ox", 1))
		}), Options{}).wantError(t, want)
	}
	readText(made("", 40, func(i int, r *rand.Rand) string {
		return fmt.Sprint(letters(r, "ox", 1), "\t", i%2, "\t", sentence(r))
	}), Options{}).wantError(t, `"column_1", "column_2"`)
	readText(made("weight,waist,pulse", 40, func(_ int, r *rand.Rand) string {
		return fmt.Sprint(r.Float64(), ",", 30+r.IntN(8), ",", r.Float64())
	}), Options{}).wantError(t, "no label column")
	readText("class,target,x\na,b,1\nb,a,2\n", Options{}).wantError(t, `"class", "target"`)
	readText(made("score,body", 40, func(_ int, r *rand.Rand) string {
		return fmt.Sprint(r.Float64(), ",", sentence(r))
	}), Options{}).wantError(t, `in:1: no label column among "score", "body"; name one with --label`)
	schema := readText("label,text\na,x y\nb,y z\n", Options{}).schema
	readText("text\nx y\n", Options{Schema: &schema}).wantError(t, `in:1: no label column: all of "text" are read`)
}

func TestLaterFiles(t *testing.T) {
	schemaOf := func(text string, opt Options) *Schema {
		got := readText(text, opt)
		if got.err != nil {
			t.Fatal(got.err)
		}
		return &got.schema
	}
	table := schemaOf("key,w,Sold,shop id,price\n1,2,yes,17,1.5\n", Options{Label: "sold", ID: "key", Weight: "w"})
	text := schemaOf("verdict,review\ngood,a fine film\n", Options{Label: "verdict"})
	bare := schemaOf("1.5,a,x\n2.5,b,y\n", Options{Label: "2"})
	sparse := schemaOf("1 1:1\n", Options{})
	for _, c := range []struct {
		name, text string
		opt        Options
		want       []string // rows
		fault      string
	}{
		{name: "any order", text: "PRICE;extra;Shop  ID;sold;w;key\n2,5;x;17,0;no;3;k\n", opt: Options{Schema: table, Label: "3"}, want: []string{"k#3*no|17|2.5"}},
		{name: "JSON", text: `{"shop_id":17.0,"sold":"no"}`, opt: Options{Schema: table}, want: []string{"#1*no|17|NaN"}},
		{name: "features alone", text: "price,shop_id\n1,2\n", opt: Options{Schema: table, Unlabelled: true, Label: "sold"}, want: []string{"#1*|2|1"}},
		{name: "no label", text: "price,shop_id\n1,2\n", opt: Options{Schema: table}, fault: `no label column "sold"`},
		{name: "a column short", text: "price,sold\n1,no\n", opt: Options{Schema: table}, fault: `no column "shop_id"`},
		{name: "no header", text: "1,2,no\n", opt: Options{Schema: table}, fault: "no header"},
		{name: "an equal flag", text: "price,shop_id,sold\n1,2,no\n", opt: Options{Schema: table, Number: []string{"price"}}, want: []string{"#1*no|2|1"}},
		{name: "another flag", text: "price,shop_id,sold\n1,2,no\n", opt: Options{Schema: table, Category: []string{"price"}}, fault: "read that column as number"},

		{name: "plain lines", text: "Fine, really\n", opt: Options{Schema: text, Unlabelled: true}, want: []string{"|Fine, really"}},
		{name: "lines like other formats", text: "5 10:30\n", opt: Options{Schema: text, Unlabelled: true}, want: []string{"|5 10:30"}},
		{name: "one column", text: "review\nFine, really\n\"a\nb\"\n", opt: Options{Schema: text, Unlabelled: true}, want: []string{"|Fine, really", "|a\nb"}},
		{name: "fastText", text: "__label__good a film\n", opt: Options{Schema: text}, want: []string{"good|a film"}},
		{name: "a bare table", text: "good\ta fine film\nbad\ta dull film\n", opt: Options{Schema: text}, want: []string{"good|a fine film", "bad|a dull film"}},
		{name: "another name", text: "id,body\n1,a film\n", opt: Options{Schema: text, Unlabelled: true}, fault: "--text"},
		{name: "another name, given", text: "id,body\n1,a film\n", opt: Options{Schema: text, Unlabelled: true, Text: []string{"body"}, ID: "id"}, want: []string{"1#|a film"}},
		{name: "an unknown id", text: "review\nx\n", opt: Options{Schema: text, Unlabelled: true, ID: "key"}, fault: `--id "key"`},
		{name: "sparse rows for text", text: strings.Repeat("1 1:1\n", 5), opt: Options{Schema: text}, fault: `the text column "review"`},

		{name: "by position", text: "3,b,x\n", opt: Options{Schema: bare}, want: []string{"b|3|x"}},
		{name: "by position, no label", text: "3,x\n4,y\n", opt: Options{Schema: bare, Unlabelled: true, Label: "2"}, want: []string{"|3|x", "|4|y"}},
		{name: "another width", text: "3,b,x,y\n", opt: Options{Schema: bare}, fault: "4 columns"},

		{name: "only empty rows", text: "1\n-1\n", opt: Options{Schema: sparse}, want: []string{"1|", "-1|"}},
		{name: "a list column", text: `{"label":1,"tokens":[4]}`, opt: Options{Schema: sparse}, want: []string{"1|4:1"}},
	} {
		t.Run(c.name, func(t *testing.T) {
			if got := readText(c.text, c.opt); c.fault != "" {
				got.wantError(t, c.fault)
			} else {
				got.wantRows(t, c.want...)
			}
		})
	}
}
