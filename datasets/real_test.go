package datasets

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/pflag"
)

func realData(t testing.TB) string {
	dir := os.Getenv("MINFEAT_DATA")
	if dir == "" {
		t.Skip("MINFEAT_DATA is not set")
	}
	return dir
}

func TestSuite(t *testing.T) {
	dir := realData(t)
	for _, want := range []struct {
		path          string
		rows, classes int
		kind          Kind
		columns       int
	}{
		{"sms/train.csv.gz", 4459, 2, Text, 1},
		{"banking77/train.csv.gz", 10003, 77, Text, 1},
		{"waimai/train.csv.gz", 9589, 2, Text, 1},
		{"20news/train.csv.gz", 11314, 20, Text, 1},
		{"imdb/train.csv.gz", 25000, 2, Text, 1},
		{"promoters/train.csv.gz", 13897, 2, Sequence, 1},
		{"amazon/train.csv.gz", 26215, 2, Category, 9},
		{"a9a/train.svm.gz", 32561, 2, Sparse, 1},
		{"w8a/train.svm.gz", 49749, 2, Sparse, 1},
		{"cooking/train.txt.gz", 12404, 735, Text, 1},
	} {
		t.Run(filepath.Dir(want.path), func(t *testing.T) {
			r, err := Open([]string{filepath.Join(dir, "suite", want.path)}, Options{})
			if err != nil {
				t.Fatal(err)
			}
			columns := r.Schema().Columns
			if len(columns) != want.columns {
				t.Errorf("columns %v, want %d", columns, want.columns)
			}
			for _, c := range columns {
				if c.Kind != want.kind {
					t.Errorf("column %v, want kind %s", c, want.kind)
				}
			}
			if rows, classes := tally(t, r); rows != want.rows || classes != want.classes {
				t.Errorf("%d rows and %d classes, want %d and %d", rows, classes, want.rows, want.classes)
			}
		})
	}
}

// tally reads r to its end and closes it.
func tally(t testing.TB, r *Reader) (rows, classes int) {
	t.Helper()
	labels := map[string]bool{}
	var c Chunk
	for {
		err := r.Next(&c)
		if err == io.EOF {
			break
		}
		if err == nil {
			err = c.Each(func(row *Row) error {
				rows++
				for _, l := range row.Labels {
					labels[l] = true
				}
				return nil
			})
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	if err := r.Close(); err != nil {
		t.Fatal(err)
	}
	return rows, len(labels)
}

// TestFormats checks each line of the list that comes with the real files.
func TestFormats(t *testing.T) {
	t.Chdir(filepath.Join(realData(t), "formats"))
	list, err := os.ReadFile("expected.tsv")
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range strings.Split(strings.TrimSpace(string(list)), "\n")[1:] {
		arguments, want, _ := strings.Cut(line, "\t")
		t.Run(arguments, func(t *testing.T) {
			var opt Options
			flags := pflag.NewFlagSet("", pflag.ContinueOnError)
			flags.StringVar(&opt.Label, "label", "", "")
			flags.StringArrayVar(&opt.Text, "text", nil, "")
			if err := flags.Parse(strings.Fields(arguments)); err != nil {
				t.Fatal(err)
			}
			r, err := Open(flags.Args(), opt)
			if err != nil {
				t.Fatal(err)
			}
			rows, classes := tally(t, r)
			if got := fmt.Sprintf("%d\t%d", rows, classes); got != want {
				t.Errorf("rows and classes %q, want %q", got, want)
			}
			schema := r.Schema()
			if r, err = Open(flags.Args(), Options{Schema: &schema}); err != nil {
				t.Fatal(err)
			}
			if again, _ := tally(t, r); again != rows {
				t.Errorf("%d rows under its own schema, want %d", again, rows)
			}
		})
	}
}
