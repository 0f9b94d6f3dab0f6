package datasets

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

var (
	oneText = Schema{Label: "label", Columns: []Column{{Name: "body", Kind: Text}}}
	mixed   = Schema{Label: "label", Columns: []Column{{Name: "age", Kind: Number}, {Name: "job.name", Kind: Category}, {Name: "tags", Kind: Sparse}}}
	flat    = Schema{Label: "label", Columns: []Column{{Name: "age", Kind: Number}, {Name: "job", Kind: Category}}}
	unnamed = Schema{Label: "column_1", Width: 2, Columns: []Column{{Name: "column_2", Kind: Text}}}
	vectors = Schema{Label: "label", Columns: []Column{{Name: "features", Kind: Sparse}}}
)

// readLines spells what each line gives: its row and kept cells, or its error.
func readLines(t testing.TB, in io.Reader, opt Options) (got []string) {
	r, err := NewLineReader(in, "in", opt)
	if err != nil {
		t.Fatal(err)
	}
	for {
		row, err := r.Next()
		if _, bad := errors.AsType[*Error](err); bad || err == ErrHeader {
			got = append(got, err.Error())
			continue
		} else if err == io.EOF {
			return got
		} else if err != nil {
			t.Fatal(err)
		}
		line := result{schema: r.Schema(), rows: []Row{*row}}.lines()[0]
		for i, cell := range row.Kept {
			line += fmt.Sprintf(" %s=%s", r.Kept()[i], cell)
		}
		got = append(got, line)
	}
}

func TestLineReader(t *testing.T) {
	const header = "the line is a header"
	for name, c := range map[string]struct {
		opt  Options
		text string
		want []string // the start of each
	}{
		"plain": {Options{Schema: &oneText}, "\ufeff\r\nhi, there\r\n{\"body\": 1}\ncaf\xe9\nlast",
			[]string{"in:1: the line holds no row", "|hi, there", `|{"body": 1}`, "|café", "|last"}},
		"a first line of any bytes": {Options{Schema: &oneText}, "\xff\xfex\nb\n", []string{"|ÿþx", "|b"}},
		"UTF-16":                    {Options{Schema: &oneText}, "\xff\xfea\x00\n\x00b\x00", []string{"|a", "|b"}},
		"fastText":                  {Options{Schema: &oneText}, "__label__a one\ntwo\n", []string{"|one", "|two"}},
		"named lines":               {Options{Schema: &oneText, Format: "lines"}, "body\n{\"a\":1}\n", []string{"|body", `|{"a":1}`}},
		"one column":                {Options{Schema: &oneText}, "Body\n\"a, \"\"b\"\"\"\n", []string{header, `|a, "b"`}},
		"too long": {Options{Schema: &oneText, Limits: Limits{RowBytes: 5}}, "12345\r\n" + strings.Repeat("x", 1<<17) + "\n123456\nb\n",
			[]string{"|12345", "in:2: the row is longer", "in:3: the row is longer", "|b"}},
		"JSON": {Options{Schema: &mixed, Keep: []string{"Ticket,age"}},
			"{\"age\": \n{\"Age\": 3}\n{\"job\": {\"name\": \"a\"}, \"Ticket\": \"x\\ny\", \"tags\": [0.5, 2], \"label\": [1, 2]}\n{\"agee\": 1}\n{\"age\": \"old\"}\n[1]\n",
			[]string{"in:1: the JSON ends", "|3|| Ticket= age=3", "|NaN|a|0:0.5 1:2 Ticket=x\ny age=", "in:4: the object has no value", `in:5: column "age"`, "in:6: "}},
		"another key": {Options{Schema: &oneText, Text: []string{"msg"}, ID: "n"}, `{"msg": "a", "n": 7}`, []string{"7#|a"}},
		"table": {Options{Schema: &flat, Keep: []string{"n*", "1"}}, "3,a\nJob,Note,age\na, x ,3\n\"b,,1\nb,1\n\nJob,Note,age\nb,,\n",
			[]string{"in:1: the first line of a table must be its header", header, "|3|a Note= x  Job=a", "in:4: a quoted cell", "in:5: the row has only 2",
				"in:6: the line holds no row", "in:7: the line holds no row", "|NaN|b Note= Job=b"}},
		"keys for a table with no header": {Options{Schema: &unnamed, Keep: []string{"n"}}, `{"text": "a", "n": 7}`, []string{"|a n=7"}},
		"keys by position":                {Options{Schema: &unnamed}, "{}\n" + `{"column_2": "a"}`, []string{"|", "|a"}},
		"carriage returns":                {Options{Schema: &flat}, "age,job,x\r1,a,b\r", []string{"in:1: lines must end in a line feed"}},
		"semicolons":                      {Options{Schema: &flat}, "age;job\n1,250;a\n", []string{header, "|1.25|a"}},
		"no header":                       {Options{Schema: &Schema{Label: "column_1", Width: 3, Columns: []Column{{Name: "column_2", Kind: Number}, {Name: "column_3", Kind: Category}}}}, "1,a\n2,b\n", []string{"|1|a", "|2|b"}},
		"LIBSVM":                          {Options{Schema: &vectors}, "1 3:1 5:2\n# note\n7:1\n1 x\n", []string{"|3:1 5:2", "in:2: the line holds no row", "|7:1", `in:4: "x"`}},
	} {
		got := readLines(t, iotest.DataErrReader(strings.NewReader(c.text)), c.opt)
		if !slices.EqualFunc(got, c.want, strings.HasPrefix) {
			t.Errorf("%s:\n got %.80q\nwant %.80q", name, got, c.want)
		}
	}
}

func TestLineReaderDoesNotReadAhead(t *testing.T) {
	for _, line := range []string{"a\n", "\n", "{\"body\": \"a\"}\n", "{\"body\n", "id,body\n"} {
		r, err := NewLineReader(io.MultiReader(strings.NewReader(line), readerFunc(func() { t.Errorf("read past %q", line) })), "in", Options{Schema: &oneText})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := r.Next(); err == io.EOF {
			t.Errorf("%q is not a line", line)
		}
	}
}

type readerFunc func()

func (f readerFunc) Read([]byte) (int, error) {
	f()
	return 0, io.EOF
}

func FuzzLineReader(f *testing.F) {
	for _, seed := range []string{"a\n\nb", "{\"age\": [1]}\n{", "age\tjob\n\"1\n", "sep=;\nage;job\n", "1 2:3\n| a\n", "1 2 3\n1 1:1", "@relation a\n", "\x1f\x8b\x08\n1:1\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		want := len(slices.Collect(strings.Lines(text)))
		for _, schema := range []*Schema{&oneText, &mixed, &flat, &vectors} {
			if got := readLines(t, strings.NewReader(text), Options{Schema: schema}); len(got) != want && !strings.Contains(text, "\x00") {
				t.Errorf("%d lines give %q", want, got)
			}
		}
	})
}

func TestKeep(t *testing.T) {
	const text = "Ticket No,label,body,x_1,x_2\n007,a, some words ,1.50,\n"
	got := readText(text, Options{Schema: &oneText, Keep: []string{"x_*,ticket no", "3", "x_1"}})
	if got.err != nil || !slices.Equal(got.rows[0].Kept, []string{"1.50", "", "007", " some words "}) {
		t.Errorf("got %+v", got)
	}
	withSecond := func(second string) result {
		streams := map[string]io.Reader{"a": strings.NewReader(text), "b": strings.NewReader(second)}
		return readInputs(Options{Schema: &oneText, Keep: []string{"5"}, Streams: streams}, "a", "b")
	}
	if got = withSecond("body,label,x_2\nw,a,9\n"); got.err != nil || got.rows[1].Kept[0] != "9" {
		t.Errorf("a position does not follow its column's name into a later input: %+v", got)
	}
	if err := withSecond("body,label\nw,a\n").err; err == nil || !strings.Contains(err.Error(), `b:1: Options.Keep "x_2": no such column`) {
		t.Errorf("got %v", err)
	}
}
