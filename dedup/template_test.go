package dedup_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
)

// fromTemplate returns n texts that start with the same 60 words, and have from least to most of
// their own. Every fifth is an earlier one with some of those changed.
func fromTemplate(n, least, most int) (texts []string) {
	r := rand.New(rand.NewPCG(3, 4))
	for i := range n {
		words := make([]string, 60+least+r.IntN(most-least+1))
		own := 60
		if i%5 == 4 {
			words = strings.Fields(texts[r.IntN(i)])
			own += r.IntN(len(words) - own + 1)
		}
		for j := range words {
			if j < 60 {
				words[j] = fmt.Sprint("b", j)
			} else if j >= own {
				words[j] = fmt.Sprint("u", r.Uint32())
			}
		}
		texts = append(texts, strings.Join(words, " "))
	}
	return texts
}

func TestRowsFromATemplateNeedFewComparisons(t *testing.T) {
	// With 8 words of their own no two are similar by the template alone, and with 4 many are.
	for _, least := range []int{8, 4} {
		texts := fromTemplate(700, least, 14)
		o := dedup.Options{MaxBucket: 8, Threads: 3}
		if least < 8 {
			o.MaxBucket = 0
		}
		found, err := dedup.Find(t.Context(), dedup.Texts(texts), o)
		filetest.Must(t, err)
		checkAllPairs(t, found, shingles(texts), 0, func(row, other int) bool { return other < row && found.Keep(other) })
		o.Threads = 1
		if again, err := dedup.Find(t.Context(), dedup.Texts(texts), o); err != nil || found.Crowded > 0 || !reflect.DeepEqual(again, found) {
			t.Errorf("%d rows were crowded, or one thread finds others (%v)", found.Crowded, err)
		}
	}
}

func TestIndexNamesTheMostSimilarRow(t *testing.T) {
	const split = 400
	for _, texts := range [][]string{corpus(2 * split), fromTemplate(2*split, 4, 14)} {
		found, err := indexOf(t, dedup.Texts(texts[:split]), dedup.Options{}).Find(t.Context(), dedup.Texts(texts[split:]))
		filetest.Must(t, err)
		sets := shingles(texts)
		checkAllPairs(t, found, sets, split, func(_, other int) bool { return other < split })
		for _, d := range found.Duplicates {
			if better := slices.IndexFunc(sets[:split], func(set []int) bool { return jaccard(sets[split+d.Row], set) > d.Similarity }); better >= 0 {
				t.Errorf("%+v, but row %d is more similar", d, better)
			}
		}
	}
}

func TestCrowdsAreCountedAndStillGiveUpTheirCopies(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 6))
	texts := make([]string, 2000)
	for i := range 1000 {
		for column := range 30 {
			texts[i] += fmt.Sprintf("c%dv%d ", column, r.IntN(2))
		}
		texts[1000+i] = texts[i]
	}
	found, err := dedup.Find(t.Context(), dedup.Texts(texts), dedup.Options{Words: &features.Range{Min: 1, Max: 1}, MaxBucket: 2})
	filetest.Must(t, err)
	for row := 1000; row < len(texts); row++ {
		if found.Keep(row) || found.Crowded == 0 {
			t.Fatalf("row %d is kept, or none of %d was crowded", row, found.Rows)
		}
	}
}
