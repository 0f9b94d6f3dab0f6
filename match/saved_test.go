package match_test

import (
	"bytes"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/dedup"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/match"
)

func saved(t *testing.T, d *match.Data) *match.Data {
	t.Helper()
	index, err := dedup.NewIndex(t.Context(), (*dedup.Data)(d), dedup.Options{})
	filetest.Must(t, err)
	defer index.Close()
	var file bytes.Buffer
	filetest.Must(t, index.Write(&file))
	rows, err := match.ReadIndex(t.Context(), &file)
	filetest.Must(t, err)
	return rows
}

func TestAnIndexOfShortRowsMatchesAsTheRowsDo(t *testing.T) {
	const corpus = "name,town,size\nAnn  Lee,Oslo,1.5\n,Rome,\nfar,too,many,cells\nAnne Leigh,,2.25\n"
	const queries = "size,name,town\n2.2,Ann Leigh,Oslo\n,,Roma\n"
	want := find(t, table(t, queries), table(t, corpus), match.Options{Top: 3})
	if got := find(t, table(t, queries), saved(t, table(t, corpus)), match.Options{Top: 3}); !reflect.DeepEqual(got, want) || len(got.Matches) != 3 {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestAnIndexOfLongRowsMatchesByStartsAndKeys(t *testing.T) {
	start := strings.Repeat("all of these rows start alike ", 3)
	corpus := saved(t, match.Texts([]string{start + "and one is on kettles", start + "but this is on toasters", "Jon Smith"}))
	found := find(t, match.Texts([]string{start + "this is on toasters", "jon smyth"}), corpus, match.Options{})
	if !slices.Equal(matchRows(found), []int{1, 2}) {
		t.Errorf("got %+v", found)
	}
	_, err := match.Neighbors(t.Context(), corpus, match.Options{})
	filetest.WantError(t, err, "cannot be queries")
	_, err = match.NewIndex(t.Context(), corpus, match.Options{Model: pairModel(t, "left_text,right_text", "0", "1")})
	filetest.WantError(t, err, "needs whole rows")
}

func TestTheFrozenIndexFindsItsRows(t *testing.T) {
	const frozen = "../tools/compat/testdata/2/"
	file, err := os.ReadFile(frozen + "stock.index")
	filetest.Must(t, err)
	corpus, err := match.ReadIndex(t.Context(), bytes.NewReader(file))
	filetest.Must(t, err)
	queries, err := match.Open([]string{frozen + "stock.csv"}, datasets.Options{})
	filetest.Must(t, err)
	defer queries.Close()
	if found := find(t, queries, corpus, match.Options{Threshold: 0.99}); !slices.Equal(matchRows(found), []int{0, 1, 2}) || found.Matches[1].MatchID != "b2" {
		t.Errorf("got %+v", found)
	}
	_, err = match.ReadIndex(t.Context(), bytes.NewReader(file[:len(file)-1]))
	filetest.WantError(t, err, "damaged")
}
