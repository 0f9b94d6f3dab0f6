package main

import (
	"cmp"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/lsh"
	"github.com/minfeat/minfeat/oneperm"
)

func realData(t *testing.T, path string) string {
	root := os.Getenv("MINFEAT_DATA")
	if root == "" || testing.Short() {
		t.Skip("needs MINFEAT_DATA, and no -short")
	}
	return filepath.Join(root, path)
}

// shingles returns the sorted word 3-grams of each row.
func shingles(t *testing.T, inputs ...string) (sets [][]uint64) {
	r, err := datasets.Open(inputs, datasets.Options{})
	filetest.Must(t, err)
	f, err := features.New(features.Settings{
		Scheme: features.Scheme, K: 1, B: 1, Empty: oneperm.Zero, Cross: 1, Words: features.Range{Min: 3, Max: 3}, Schema: r.Schema(),
	})
	filetest.Must(t, err)
	for c := new(datasets.Chunk); ; {
		if err = r.Next(c); err == io.EOF {
			return sets
		}
		filetest.Must(t, err)
		filetest.Must(t, c.Each(func(row *datasets.Row) error {
			keys, err := f.AppendKeys(nil, row)
			slices.Sort(keys)
			sets = append(sets, slices.Compact(keys))
			return err
		}))
	}
}

type pair struct{ earlier, later int }

// exactPairs returns every pair at or above the threshold, without sketches. In
// any one order of keys, two such sets share a key among their first few.
func exactPairs(sets [][]uint64, threshold float64) map[pair]float64 {
	const slots = 1 << 22
	frequency := make([]int32, slots) // rare keys go first, only for speed
	for _, set := range sets {
		for _, key := range set {
			frequency[key%slots]++
		}
	}
	pairs, holders := map[pair]float64{}, map[uint64][]int{}
	for row, set := range sets {
		order := slices.Clone(set)
		slices.SortFunc(order, func(a, b uint64) int {
			return cmp.Or(cmp.Compare(frequency[a%slots], frequency[b%slots]), cmp.Compare(a, b))
		})
		var candidates []int
		for _, key := range order[:min(len(set), len(set)-int(math.Floor(threshold*float64(len(set))))+1)] {
			if frequency[key%slots] > 1 {
				candidates, holders[key] = append(candidates, holders[key]...), append(holders[key], row)
			}
		}
		slices.Sort(candidates)
		for _, other := range slices.Compact(candidates) {
			if j := lsh.Jaccard(set, sets[other]); j >= threshold {
				pairs[pair{other, row}] = j
			}
		}
	}
	return pairs
}

func TestIMDBLeaks(t *testing.T) {
	train, test := realData(t, "suite/imdb/train.csv.gz"), realData(t, "suite/imdb/test.csv.gz")
	t.Parallel()
	const trainRows = 25_000
	pairs, leaked := exactPairs(shingles(t, train, test), 0.9), map[int]bool{}
	for p := range pairs {
		if p.earlier < trainRows && p.later >= trainRows {
			leaked[p.later] = true
		}
	}
	r := call(t, "dedup", test, "--against", train, "--threshold", "0.9")
	if r.Duplicates != 123 || len(leaked) != 123 {
		t.Errorf("%d rows were found and %d are exact; want 123", r.Duplicates, len(leaked))
	}
	for _, c := range r.Clusters {
		for _, d := range c.Duplicates {
			if want := pairs[pair{c.Original.Row - 1, trainRows + d.Row - 1}]; d.Similarity != want {
				t.Errorf("test row %d and train row %d: similarity %v, want %v", d.Row, c.Original.Row, d.Similarity, want)
			}
		}
	}
}

func TestNewsgroupsAgainstExactJaccard(t *testing.T) {
	inputs := []string{realData(t, "suite/20news/train.csv.gz"), realData(t, "suite/20news/test.csv.gz")}
	t.Parallel()
	sets := shingles(t, inputs...)
	exact := exactPairs(sets, 0.8)
	judge := func(name string, reported map[pair]bool, found func(pair) bool) {
		near, recalled, low := 0, 0, 0
		for p, j := range exact {
			if j >= 0.85 {
				if near++; found(p) {
					recalled++
				}
			}
		}
		for p := range reported {
			if lsh.Jaccard(sets[p.earlier], sets[p.later]) < 0.75 {
				low++
			}
		}
		t.Logf("%s: %d of %d pairs at 0.85 or more found; %d of %d reported are below 0.75", name, recalled, near, low, len(reported))
		if near == 0 || float64(recalled) < 0.98*float64(near) || low*100 >= len(reported) {
			t.Errorf("%s misses the target of 98%% found and under 1%% below", name)
		}
	}

	searched := searchPairs(t, sets, 0.8)
	judge("the index", searched, func(p pair) bool { return searched[p] })

	listed, cluster := map[pair]bool{}, map[int]int{}
	for i, c := range call(t, append([]string{"dedup"}, inputs...)...).Clusters {
		cluster[c.Original.Row-1] = i + 1
		for _, d := range c.Duplicates {
			listed[pair{c.Original.Row - 1, d.Row - 1}], cluster[d.Row-1] = true, i+1
		}
	}
	judge("the command", listed, func(p pair) bool { return cluster[p.earlier] != 0 && cluster[p.earlier] == cluster[p.later] })
}

// searchPairs asks an index about each of its own rows.
func searchPairs(t *testing.T, sets [][]uint64, threshold float64) map[pair]bool {
	family, err := oneperm.New(oneperm.Config{K: 128, Empty: oneperm.Fill})
	filetest.Must(t, err)
	rows, err := lsh.NewSets(family.Config())
	filetest.Must(t, err)
	s := family.NewSketch()
	for _, set := range sets {
		s.Reset()
		s.Add(set...)
		filetest.Must(t, rows.Add(s))
	}
	index, err := rows.Index(t.Context(), lsh.Options{Threshold: threshold})
	filetest.Must(t, err)
	pairs := map[pair]bool{}
	for row, set := range sets {
		s.Reset()
		s.Add(set...)
		found, err := index.Search(s, 0, func(other int) float64 { return lsh.Jaccard(set, sets[other]) })
		filetest.Must(t, err)
		for _, m := range found.Matches {
			if m.Row < row {
				pairs[pair{m.Row, row}] = true
			}
		}
	}
	return pairs
}

// Each file is deduplicated, and a digest of what was written must differ from
// the file in just the duplicates.
func TestEveryRealFormat(t *testing.T) {
	folder := realData(t, "formats")
	table, err := os.ReadFile(filepath.Join(folder, "expected.tsv"))
	filetest.Must(t, err)
	t.Chdir(folder)
	for _, line := range strings.Split(strings.TrimSpace(string(table)), "\n")[1:] {
		cells := strings.Split(line, "\t")
		args := strings.Fields(cells[0])
		with := func(first ...string) []string { return append(first, args...) }
		if r := call(t, with("count")...); strconv.Itoa(r.Rows) != cells[1] || r.Distinct == 0 {
			t.Errorf("count %s = %+v, want %s rows", cells[0], r, cells[1])
		}
		if strings.Contains(args[0], "=") {
			args = []string{datasets.Path(args[0])}
		}
		out, digest := filepath.Join(t.TempDir(), args[0]), filepath.Join(t.TempDir(), "digest")
		r := call(t, with("dedup", "-o", out)...)
		call(t, with("digest", "-o", digest, "--size", "10000")...)
		d := call(t, append([]string{"diff", digest, out}, args[1:]...)...)
		t.Logf("%s: %d duplicates among %d rows", cells[0], r.Duplicates, r.Rows)
		if d.OnlyHere != 0 || d.OnlyThere != r.Duplicates {
			t.Errorf("%s: %d duplicates, but the output has %d new rows and lacks %d", cells[0], r.Duplicates, d.OnlyHere, d.OnlyThere)
		}
	}
}
