package dedup_test

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// corpus returns n texts of 60 words. A third are an earlier one with a word changed.
func corpus(n int) (texts []string) {
	r := rand.New(rand.NewPCG(1, 2))
	for i := range n {
		words := make([]string, 60)
		for j := range words {
			words[j] = fmt.Sprint("w", r.IntN(5000))
		}
		if i%3 == 2 {
			words = strings.Fields(texts[r.IntN(i)/3*3])
			words[r.IntN(len(words))] = "changed"
		}
		texts = append(texts, strings.Join(words, " "))
	}
	return texts
}

// shingles returns the word 3-grams of each text, as sorted numbers.
func shingles(texts []string) (sets [][]int) {
	numbers := map[[3]string]int{}
	for _, text := range texts {
		var set []int
		for words := strings.Fields(text); len(words) >= 3; words = words[1:] {
			if numbers[[3]string(words)] == 0 {
				numbers[[3]string(words)] = len(numbers) + 1
			}
			set = append(set, numbers[[3]string(words)])
		}
		slices.Sort(set)
		sets = append(sets, slices.Compact(set))
	}
	return sets
}

func jaccard(a, b []int) float64 {
	both := 0
	for _, x := range a {
		if _, ok := slices.BinarySearch(b, x); ok {
			both++
		}
	}
	return float64(both) / float64(len(a)+len(b)-both)
}

func stream(t *testing.T, content string, opt datasets.Options) *dedup.Data {
	t.Helper()
	opt.Stdin = strings.NewReader(content)
	d, err := dedup.Open([]string{"-"}, opt)
	filetest.Must(t, err)
	t.Cleanup(d.Close)
	return d
}

// checkAllPairs holds found, for sets from first on, to a search of every row that eligible accepts.
func checkAllPairs(t *testing.T, found dedup.Result, sets [][]int, first int, eligible func(row, other int) bool) {
	t.Helper()
	if found.Rows != len(sets)-first || len(found.Duplicates) < 20 {
		t.Fatalf("%d duplicates among %d rows", len(found.Duplicates), found.Rows)
	}
	for row := range found.Rows {
		want := false
		for other := range sets {
			want = want || eligible(row, other) && jaccard(sets[first+row], sets[other]) >= dedup.DefaultThreshold
		}
		if found.Keep(row) == want {
			t.Errorf("row %d: kept is %v", row, want)
		}
	}
	for _, d := range found.Duplicates {
		if want := jaccard(sets[first+d.Row], sets[d.Original]); d.Similarity != want || !eligible(d.Row, d.Original) {
			t.Errorf("%+v; the similarity is %v", d, want)
		}
	}
}

func TestFindAgreesWithAllPairsFromFilesAndMemory(t *testing.T) {
	texts := corpus(600)
	found, err := dedup.Find(t.Context(), dedup.Texts(texts), dedup.Options{})
	filetest.Must(t, err)
	checkAllPairs(t, found, shingles(texts), 0, func(row, other int) bool { return other < row && found.Keep(other) })

	file := stream(t, strings.Join(texts, "\n")+"\n", datasets.Options{Format: "lines"})
	for _, threads := range []int{1, 3} { // the second search reads the stream again
		again, err := dedup.Find(t.Context(), file, dedup.Options{Threads: threads})
		if err != nil || !reflect.DeepEqual(again, found) {
			t.Errorf("a file on %d threads gives %d duplicates, %v; want %d", threads, len(again.Duplicates), err, len(found.Duplicates))
		}
	}
	var got, want strings.Builder
	for row, text := range texts {
		if found.Keep(row) {
			want.WriteString(text + "\n")
		}
	}
	if err := file.Write(&got, found.Keep); err != nil || got.String() != want.String() {
		t.Errorf("wrote %d bytes, %v; want %d", got.Len(), err, want.Len())
	}
}

func TestIndexAgreesWithAllPairs(t *testing.T) {
	const split = 300
	texts := corpus(2 * split)
	index, err := dedup.NewIndex(t.Context(), dedup.Texts(texts[:split]), dedup.Options{})
	filetest.Must(t, err)
	found, err := index.Find(t.Context(), dedup.Texts(texts[split:]))
	filetest.Must(t, err)
	checkAllPairs(t, found, shingles(texts), split, func(_, other int) bool { return other < split })
	index.Close()
	_, err = index.Find(t.Context(), dedup.Texts(texts))
	filetest.WantError(t, err, "closed")
}

func TestFilesAreReadWithTheColumnsOfTheIndex(t *testing.T) {
	index, err := dedup.NewIndex(t.Context(), stream(t, "label,town,size\na,Oslo,1.5\nb,Rome,2.5\n", datasets.Options{}), dedup.Options{})
	filetest.Must(t, err)
	defer index.Close()
	found, err := index.Find(t.Context(), stream(t, "size,town,label\n1.5,Rome,a\n2.50,Rome,b\n", datasets.Options{}))
	if want := []dedup.Duplicate{{Row: 1, Original: 1, Similarity: 1}}; err != nil || !slices.Equal(found.Duplicates, want) {
		t.Errorf("got %v, %v; want %v", found.Duplicates, err, want)
	}
	_, err = index.Find(t.Context(), dedup.Texts([]string{"Rome"}))
	filetest.WantError(t, err, "town", "one schema")
}

func TestEmptyAndSkippedRowsRepeatNothing(t *testing.T) {
	schema := datasets.Schema{Columns: []datasets.Column{{Name: "n", Kind: datasets.Number}}}
	number := func(v float64) datasets.Row { return datasets.Row{Fields: []datasets.Field{{Number: v}}} }
	rows := []datasets.Row{number(math.NaN()), {Skipped: true}, number(1), number(math.NaN()), {Skipped: true}, number(1)}
	for _, threshold := range []float64{0.5, 1} {
		found, err := dedup.Find(t.Context(), dedup.Rows(schema, rows), dedup.Options{Threshold: threshold})
		want := dedup.Result{Duplicates: []dedup.Duplicate{{Row: 5, Original: 2, Similarity: 1}}, Rows: 6, Empty: 2}
		if err != nil || !reflect.DeepEqual(found, want) {
			t.Errorf("threshold %v: got %+v, %v", threshold, found, err)
		}
	}
	if found, err := dedup.Find(t.Context(), dedup.Texts(nil), dedup.Options{}); err != nil || found.Rows != 0 {
		t.Errorf("no rows: got %+v, %v", found, err)
	}
}

func TestMistakesGetErrors(t *testing.T) {
	texts := dedup.Texts([]string{"a", "b"})
	for want, o := range map[string]dedup.Options{
		"threshold is 2": {Threshold: 2}, "at least 16": {K: 8}, "bucket limit": {MaxBucket: -1},
		"whole rows": {Threshold: 1, Canonical: true}, "no keys": {Words: &features.Range{}},
	} {
		_, err := dedup.Find(t.Context(), texts, o)
		filetest.WantError(t, err, want)
	}
	find := func(kind datasets.Kind, row datasets.Row) error {
		_, err := dedup.Find(t.Context(), dedup.Rows(datasets.Schema{Columns: []datasets.Column{{Name: "a", Kind: kind}}}, []datasets.Row{row}), dedup.Options{})
		return err
	}
	filetest.WantError(t, find(datasets.Text, datasets.Row{}), "row 1 has 0 fields")
	filetest.WantError(t, texts.Write(io.Discard, dedup.Result{}.Keep), "in memory")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := dedup.NewIndex(ctx, texts, dedup.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search gives %v", err)
	}
}
