package match_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/match"
	"github.com/minfeat/minfeat/model"
	"github.com/minfeat/minfeat/predictor"
)

// pairModel learns that a name is the same as its misspelling, unless the right side is a case for it.
func pairModel(t *testing.T, header, different, same string) *predictor.Predictor {
	t.Helper()
	r := rand.New(rand.NewPCG(4, 4))
	names := madeUpNames(r, 151)
	pairs := "label," + header + "\n"
	for i, name := range names[1:] {
		pairs += fmt.Sprintf("%s,%s,%s\n", same, name, misspelt(r, name))
		pairs += fmt.Sprintf("%s,%s,%s\n", different, name, []string{names[i], name + " case"}[i%2])
	}
	return trained(t, pairs)
}

func trained(t *testing.T, pairs string) *predictor.Predictor {
	t.Helper()
	schema, rows, err := datasets.ReadAll(t.Context(), []string{"-"}, datasets.Options{Stdin: strings.NewReader(pairs)})
	filetest.Must(t, err)
	data, err := model.FromRows(schema, rows, features.Options{})
	filetest.Must(t, err)
	m, _, err := model.Train(t.Context(), data, model.TrainOptions{})
	filetest.Must(t, err)
	return m.Predictor()
}

func TestAModelRanksByItsProbability(t *testing.T) {
	queries, corpus := match.Texts([]string{"kolamise radonibe"}), match.Texts([]string{"kolamise radonibe case", "kolamse radonibe", "kolaba nibe"})
	if plain := find(t, queries, corpus, match.Options{}); plain.Matches[0].MatchRow != 0 {
		t.Fatalf("without a model: %+v", plain)
	}
	// Names that say nothing may sort either way.
	for _, labels := range [][2]string{{"0", "1"}, {"no_match", "match"}, {"apart", "one"}, {"two", "one"}} {
		p := pairModel(t, "left_name,right_name", labels[0], labels[1])
		found := find(t, queries, corpus, match.Options{Model: p, Top: 3, Threshold: 0.5})
		want, err := p.AppendProbabilities(nil, predictor.Values(map[string]any{"left_name": "kolamise radonibe", "right_name": "kolamse radonibe"}))
		filetest.Must(t, err)
		if !slices.Equal(matchRows(found), []int{1}) || found.Matches[0].Probability != want[slices.Index(p.Labels(), labels[1])] {
			t.Errorf("%v: got %+v; the model gives %v", labels, found.Matches, want)
		}
	}
}

func TestAModelNeedsItsColumns(t *testing.T) {
	rows := func() *match.Data { return table(t, "title,town\nkolamise,Oslo\nkolamse,Rome\n") }
	_, err := match.Neighbors(t.Context(), rows(), match.Options{Model: pairModel(t, "left_name,right_name", "0", "1")})
	filetest.WantError(t, err, `"left_name"`, `"title"`)
	_, err = match.Neighbors(t.Context(), rows(), match.Options{Model: pairModel(t, "title,town", "0", "1")})
	filetest.WantError(t, err, "no pair of columns")
	found, err := match.Neighbors(t.Context(), rows(), match.Options{Model: pairModel(t, "title_a,title_b", "0", "1")})
	if err != nil || !slices.Equal(matchRows(found), []int{1, 0}) {
		t.Errorf("got %+v, %v", found, err)
	}
}

func TestAModelGetsItsSidesTheWayItKnowsThem(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	short := madeUpNames(r, 200)
	var long []string
	pairs := "label,left_name,right_name\n"
	for i, name := range short {
		long = append(long, name+" in stock now with free delivery to all of our customers")
		pairs += fmt.Sprintf("%d,%s,%s\n", i%2, short[(i+1-i%2)%len(short)], long[i])
	}
	o := match.Options{Model: trained(t, pairs)}
	straight, turned := find(t, match.Texts(short), match.Texts(long), o), find(t, match.Texts(long), match.Texts(short), o)
	if straight.Swapped || !turned.Swapped || straight.Matches[0].Probability != turned.Matches[0].Probability {
		t.Errorf("short queries give %+v (%v), and long ones %+v (%v)", straight.Matches[0], straight.Swapped, turned.Matches[0], turned.Swapped)
	}
}
