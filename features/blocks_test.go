package features_test

import (
	"context"
	"fmt"
	"io"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/distinct"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/kernel/keymix"
	"github.com/minfeat/minfeat/oneperm"
)

// untidyTable returns a CSV file of some tidy rows and then some others, of which about one
// in every so many has an odd cell.
func untidyTable(tidy, others, every int, lineEnd string) string {
	const header = "first,id,count,real,day,code,name,label,w,last"
	random := rand.New(rand.NewPCG(uint64(every), 1))
	oneOf := func(options ...string) string { return options[random.IntN(len(options))] }
	lines := []string{header}
	for row := range tidy + others {
		cells := []string{
			oneOf("", "a", "bb", "firsts"), fmt.Sprint("r", row), oneOf("", "0", "007", "1023", "1024", fmt.Sprint(random.IntN(row+1))),
			fmt.Sprintf("%.3g", random.NormFloat64()), fmt.Sprintf("2021-03-%02d", 13+random.IntN(9)), oneOf("", fmt.Sprintf("%08x", random.IntN(300))),
			strings.Repeat("x", random.IntN(20)), oneOf("yes", "no", ""), oneOf("1", "2.5"), oneOf("", "abcd", "efghi"),
		}
		if row >= tidy && random.IntN(every) == 0 {
			cells[random.IntN(len(cells))] = oneOf("NA", " 12 ", "1.50", "-999", "True", "é", "123456789", "oops", `"a,b"`, "a,b", "\ufeffa", "first", "-1", "a\r")
		}
		lines = append(lines, strings.Join(cells, ","))
		if row >= tidy && random.IntN(2*every) == 0 {
			lines = append(lines, oneOf(header, "", ",,,,,,,,,", "a,b", "a,b\nc,d,e,f,g,h,i,j"))
		}
	}
	return strings.Join(lines, lineEnd)
}

// outcome is all that a reading of an input tells.
type outcome struct {
	Rows     [][]int32
	Labels   []string
	IDs      []string
	Weights  []float64
	Messages []string
}

func (o *outcome) add(columns []int32, labels []string, id string, weight float64) {
	o.Rows = append(o.Rows, append([]int32{}, columns...))
	o.Labels = append(o.Labels, fmt.Sprint(labels))
	o.IDs = append(o.IDs, id)
	o.Weights = append(o.Weights, weight)
}

// end keeps only the error if there is one, since the rows before it need not be passed on.
func (o *outcome) end(r *datasets.Reader, err error) {
	if err != nil {
		*o = outcome{Messages: []string{err.Error()}}
		return
	}
	o.Messages = append(r.Warnings(), fmt.Sprint(r.Skipped()))
}

// rowByRow also returns the estimate of the distinct keys.
func rowByRow(r *datasets.Reader, f *features.Featurizer) (o outcome, distinctKeys float64) {
	counter, err := distinct.NewHyperLogLog(distinct.Config{})
	for chunk := new(datasets.Chunk); err == nil && r.Next(chunk) != io.EOF; {
		err = chunk.Each(func(row *datasets.Row) error {
			keys, _ := f.AppendKeys(nil, row) // AppendColumns has the same errors
			keymix.ScrambleAll(keys, keys)
			counter.AddHashes(keys...)
			columns, err := f.AppendColumns(nil, row)
			o.add(columns, row.Labels, row.ID, row.Weight)
			return err
		})
	}
	o.end(r, err)
	return o, counter.Estimate()
}

func streamed(r *datasets.Reader, f *features.Featurizer) (o outcome, distinctKeys float64) {
	distinctKeys, err := f.StreamCounting(context.Background(), r, 1, func(b *features.Batch) error {
		for i, columns := range b.Rows {
			o.add(columns, b.Labels[i], b.IDs[i], b.Weights[i])
		}
		return nil
	})
	o.end(r, err)
	return o, distinctKeys
}

// Stream takes the usual rows of delimited text in blocks, a column at a time.
func TestBlocksGiveWhatSingleRowsDo(t *testing.T) {
	crosses := func(s *features.Settings) {
		s.Axes = []features.Axis{{Column: 0}, {Column: len(s.Schema.Columns) - 1}, {Column: 1}}
		s.Grids = []features.Grid{{{Axis: 1}}, {{Axis: 1}, {Axis: 0}}}
	}
	changes := map[string]func(*features.Settings){
		"cells":   func(*features.Settings) {},
		"crosses": crosses,
		"thresholds and few bins": func(s *features.Settings) {
			crosses(s)
			s.Grids = append(s.Grids, features.Grid{{Axis: 2, At: 3}, {Axis: 0}})
			s.Tiles, s.K, s.B = 3, 100, 16
		},
		"filled": func(s *features.Settings) { s.Empty, s.K = oneperm.Fill, 32 },
		"pairs":  func(s *features.Settings) { s.Cross = 2 },
	}
	cases := []struct {
		tidy, every int
		lineEnd     string
		opt         datasets.Options
	}{
		{500, 1000, "\n", datasets.Options{Ignore: []string{"day"}, SkipBad: true}},
		{0, 40, "\r\n", datasets.Options{Ignore: []string{"day"}, SkipBad: true}},
		{0, 30, "\n", datasets.Options{Ignore: []string{"day"}, SkipBad: true, Missing: []string{"0", "bb"}}},
		{0, 50, "\n", datasets.Options{Time: []string{"day"}, SkipBad: true}},
		{5000, 100, "\n", datasets.Options{Ignore: []string{"day"}}},
	}
	for i, c := range cases {
		text, opt := untidyTable(c.tidy, 2000, c.every, c.lineEnd), c.opt
		opt.Label, opt.ID, opt.Weight = "label", "id", "w"
		opt.Number, opt.Category = []string{"count", "real"}, []string{"first", "code", "name", "last"}
		open := func(text string) *datasets.Reader {
			opt.Stdin = strings.NewReader(text)
			r, err := datasets.Open([]string{"-"}, opt)
			if err != nil {
				t.Fatal(err)
			}
			t.Cleanup(func() { _ = r.Close() })
			return r
		}
		tidy := open(untidyTable(200, 0, 1, c.lineEnd))
		chosen, _, err := features.Choose(tidy.Schema(), tidy.Sample(), features.Options{})
		if err != nil {
			t.Fatal(err)
		}
		chosen.Tiles = 1
		opt = datasets.Options{Schema: &chosen.Schema, SkipBad: opt.SkipBad}
		for name, change := range changes {
			settings := chosen
			change(&settings)
			f, err := features.New(settings)
			if err != nil {
				t.Fatal(err)
			}
			want, wantKeys := rowByRow(open(text), f)
			got, gotKeys := streamed(open(text), f)
			if !reflect.DeepEqual(got, want) || got.Rows != nil && gotKeys != wantKeys {
				t.Errorf("case %d, %s: %d rows, %v keys and %q; want %d, %v and %q, or other rows", i, name, len(got.Rows), gotKeys, got.Messages, len(want.Rows), wantKeys, want.Messages)
			}
		}
	}
}
