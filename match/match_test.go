package match_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/match"
)

// madeUpNames returns names of two words from few syllables, so that no fragment is rare.
func madeUpNames(r *rand.Rand, n int) []string {
	word := func() string {
		var letters []byte
		for range 3 + r.IntN(2) {
			letters = append(letters, "bdklmnrs"[r.IntN(8)], "aeio"[r.IntN(4)])
		}
		return string(letters)
	}
	names := make([]string, n)
	for i := range names {
		names[i] = word() + " " + word()
	}
	return names
}

func misspelt(r *rand.Rand, name string) string {
	at := r.IntN(len(name))
	return name[:at] + name[at+1:]
}

func find(t *testing.T, queries, corpus *match.Data, o match.Options) match.Result {
	t.Helper()
	found, err := match.Find(t.Context(), queries, corpus, o)
	filetest.Must(t, err)
	return found
}

func table(t *testing.T, content string) *match.Data {
	t.Helper()
	d, err := match.Open([]string{"-"}, datasets.Options{Stdin: strings.NewReader(content), Format: "csv", Header: "yes", SkipBad: true})
	filetest.Must(t, err)
	t.Cleanup(d.Close)
	return d
}

func matchRows(found match.Result) (rows []int) {
	for _, m := range found.Matches {
		rows = append(rows, m.MatchRow)
	}
	return rows
}

// plainCosine returns the similarity that the manual describes, for short texts of small letters.
func plainCosine(corpus []string) func(a, b string) float64 {
	shares := func(text string) map[string]float64 {
		keys, words := map[string]float64{}, strings.Fields(text)
		for _, word := range words {
			keys["word "+word] = 0.5
		}
		for padded := " " + strings.Join(words, " ") + " "; len(padded) >= 3; padded = padded[1:] {
			keys[padded[:3]] = 1
		}
		return keys
	}
	counts := map[string]float64{}
	for _, text := range corpus {
		for key := range shares(text) {
			counts[key]++
		}
	}
	known := map[string]map[string]float64{}
	dot := func(a, b string) (sum float64) {
		for _, text := range []string{a, b} {
			if known[text] == nil {
				known[text] = shares(text)
			}
		}
		for key, share := range known[a] {
			if other := known[b][key]; other > 0 {
				sum += share * other * math.Pow(1+math.Log(float64(1+len(corpus))/(1+counts[key])), 2)
			}
		}
		return sum
	}
	return func(a, b string) float64 { return dot(a, b) / math.Sqrt(dot(a, a)*dot(b, b)) }
}

func TestASmallCorpusGivesTheHighestCosines(t *testing.T) {
	const top = 3
	r := rand.New(rand.NewPCG(1, 1))
	corpus := madeUpNames(r, 400)
	queries := madeUpNames(r, 20)
	for _, name := range corpus[:20] {
		queries = append(queries, misspelt(r, name)+" xyz")
	}
	found := find(t, match.Texts(queries), match.Texts(corpus), match.Options{Top: top})
	if len(found.Matches) != top*len(queries) {
		t.Fatalf("%d matches", len(found.Matches))
	}
	cosine := plainCosine(corpus)
	for row, query := range queries {
		var all []float64
		for _, name := range corpus {
			all = append(all, cosine(query, name))
		}
		sorted := slices.Sorted(slices.Values(all))
		for i, m := range found.Matches[top*row:][:top] {
			want := sorted[len(sorted)-1-i]
			if m.Row != row || m.Rank != i+1 || math.Abs(m.Similarity-want) > 1e-9 || math.Abs(all[m.MatchRow]-want) > 1e-9 {
				t.Errorf("%+v; want a similarity of %v", m, want)
			}
		}
	}
}

func TestALargeCorpusFindsMisspeltNamesOnAnyThreads(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	corpus := madeUpNames(r, 100_000)
	queries := make([]string, 600)
	for i := range queries {
		queries[i] = misspelt(r, corpus[i])
	}
	found := find(t, match.Texts(queries), match.Texts(corpus), match.Options{Threads: 3})
	right := 0
	for _, m := range found.Matches {
		if m.MatchRow == m.Row {
			right++
		}
	}
	if right < 99*len(queries)/100 {
		t.Errorf("%d of %d are right", right, len(queries))
	}
	if again := find(t, match.Texts(queries), match.Texts(corpus), match.Options{Threads: 1}); !reflect.DeepEqual(again, found) {
		t.Error("one thread gives other matches")
	}
}

func TestRowsOfCommonKeysFindTheirCopiesAndEnoughOthers(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	corpus := make([]string, 60_000)
	for i := range corpus {
		for letter := range 16 {
			corpus[i] += fmt.Sprintf("%c%d ", 'a'+letter, r.IntN(2))
		}
	}
	found := find(t, match.Texts(corpus[len(corpus)-20:]), match.Texts(corpus), match.Options{Top: 4})
	for _, m := range found.Matches {
		if m.Rank == 1 && m.Similarity != 1 || len(found.Matches) != 4*20 {
			t.Fatalf("%+v, among %d matches", m, len(found.Matches))
		}
	}
}

func TestNeighborsLeaveOutOnlyTheRowItself(t *testing.T) {
	texts := append(slices.Repeat([]string{"red kettle"}, 4), "", "blue kettle", "zzz")
	found, err := match.Neighbors(t.Context(), match.Texts(texts), match.Options{Top: 2})
	filetest.Must(t, err)
	if want := []int{1, 2, 0, 2, 0, 1, 0, 1, 0, 1}; !slices.Equal(matchRows(found), want) || found.Rows != 7 || found.Empty != 1 {
		t.Errorf("got %+v", found)
	}
}

func TestSpellingsThatSayNothingAreCopies(t *testing.T) {
	for a, b := range map[string]string{
		"Crème BRÛLÉE": "creme brulee", "KX-TG1032/B": "kxtg1032b", "O’Neil,Ann": "  ONeil\tann!", "ＩＢＭ": "I.B.M.", "a - b": "a b",
	} {
		if found := find(t, match.Texts([]string{a}), match.Texts([]string{"other", b}), match.Options{Threshold: 1}); len(found.Matches) != 1 {
			t.Errorf("%q is not %q", a, b)
		}
	}
}

func TestEachKindOfColumnFindsTheNearerValue(t *testing.T) {
	prose := func(topic string) string { return strings.Repeat("and so it goes on ", 30) + topic }
	for name, c := range map[string]struct{ query, corpus string }{
		"number":              {"x\n101.5", "x\n-101.5\n7.5\n99.5\n250.5"},
		"number from a text":  {"x\n$ 101\nask us", "x\n0\n7.5\n99.5\n250.5"},
		"text from a number":  {"x\n10115", "x\nSW1A\n20095\n10115\nEC2"},
		"time":                {"x\n2024-03-02", "x\n2021-03-02\n2024-07-02\n2024-03-03\n2023-03-02"},
		"sequence":            {"dna\nACGTTGCAAGGCTTAACCGGATCGATT", "dna\nTTAGCTAGGCCAATTCGGAACGTTGCA\nAAAAAAAAAACCCCCCCCCCGGGGGGG\nACGTTGCAAGGCTAAACCGGATCGATT"},
		"Chinese":             {"x\n北京大学", "x\n京北学大\n南京大学\n北京大学医学部"},
		"prose":               {"x\n" + prose("kettle"), "x\n" + prose("kettles") + "\n" + prose("toaster") + "\n" + prose("kettle lid")},
		"each in its column":  {"a,b\nyes,no", "a,b\nno,yes\nno,no\nyes,no"},
		"a name before prose": {"a,b\nkettle KX200,", "a,b\ntoaster,kettle KX200 " + prose("")[:300] + "\nlid,\nkettle KX20," + prose("")[:300]},
	} {
		if found := find(t, table(t, c.query), table(t, c.corpus), match.Options{}); !slices.Equal(matchRows(found), []int{2}) {
			t.Errorf("%s: %+v", name, found.Matches)
		}
	}
}

func TestColumnsGoByNameOrAsPaired(t *testing.T) {
	const corpus = "id,Town,name,label\n1,Oslo,Bo Berg,x\n2,Rome,Ann Lee,y\nbad,row,of,five,cells\n4,Oslo,Ann Lee,y\n"
	queries := func() *match.Data { return table(t, "name,place,town,id,label\nAnn Lee,Rome,Oslo,1,x\n") }
	found := find(t, queries(), table(t, corpus), match.Options{})
	if want := [][2]string{{"town", "town"}, {"name", "name"}}; !slices.Equal(found.Compared, want) || found.Matches[0] != (match.Match{Rank: 1, MatchRow: 3, Similarity: 1}) {
		t.Errorf("by name: %+v", found)
	}
	found = find(t, queries(), table(t, corpus), match.Options{Compare: [][2]string{{"Place", "town"}}})
	if !slices.Equal(matchRows(found), []int{1}) {
		t.Errorf("as paired: %+v", found)
	}
}

func TestMistakesGetErrors(t *testing.T) {
	for want, o := range map[string]match.Options{
		"Options.Top is -1": {Top: -1}, "from 0 to 1": {Threshold: math.NaN()}, "pair them with Options.Compare": {},
		`"c" is read from the queries`: {Compare: [][2]string{{"c", "c"}}},
		`"a" is read from the corpus`:  {Compare: [][2]string{{"a", "a"}}},
		"twice":                        {Compare: [][2]string{{"a", "c"}, {"b", "c"}}},
	} {
		_, err := match.Find(t.Context(), table(t, "a,b\nx,y\n"), table(t, "c,d\nx,y\n"), o)
		filetest.WantError(t, err, want)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := match.Neighbors(ctx, match.Texts([]string{"a"}), match.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled search gives %v", err)
	}
	for _, sides := range [][2][]string{{nil, {"a"}}, {{"a"}, nil}, {{"a"}, {""}}} {
		if found := find(t, match.Texts(sides[0]), match.Texts(sides[1]), match.Options{Top: math.MaxInt}); found.Matches != nil {
			t.Errorf("%q: %+v", sides, found)
		}
	}
}
