package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// TestMain puts the test binary on the path as "sketch".
func TestMain(m *testing.M) { testscript.Main(m, map[string]func(){"sketch": main}) }

func TestScripts(t *testing.T) {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	testscript.Run(t, testscript.Params{Dir: "testdata/script", RequireExplicitExec: true, Cmds: map[string]func(*testscript.TestScript, bool, []string){
		// wrongcall ARGS... runs sketch and wants the exit code of a wrong call.
		"wrongcall": func(ts *testscript.TestScript, _ bool, args []string) {
			if err := ts.Exec("sketch", args...); err == nil || !strings.HasSuffix(err.Error(), "exit status 2") {
				ts.Fatalf("got %v, want exit status 2", err)
			}
		},
	}})
}

// result holds the members of every subcommand's JSON.
type result struct {
	Rows, Duplicates, Distinct int
	Empty                      int `json:"empty_rows"`
	OnlyHere                   int `json:"only_here"`
	OnlyThere                  int `json:"only_there"`
	Jaccard, Low, High         float64
	Clusters                   []struct {
		Original   place
		Duplicates []place
	}
}

type place struct {
	Row        int
	Similarity float64
}

func run(t testing.TB, args ...string) (r result, process *os.ProcessState) {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command("sketch", append(args, "--json")...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("sketch %q: %v\n%s", args, err, &stderr)
	}
	filetest.Must(t, json.Unmarshal(out, &r))
	return r, cmd.ProcessState
}

func call(t testing.TB, args ...string) result {
	t.Helper()
	r, _ := run(t, args...)
	return r
}

// writeLines writes a temporary file of the lines numbered from up to to.
func writeLines(t testing.TB, from, to int, line func(i int) string) string {
	var text bytes.Buffer
	for i := from; i < to; i++ {
		text.WriteString(line(i) + "\n")
	}
	path := filepath.Join(t.TempDir(), "lines.txt")
	filetest.Must(t, os.WriteFile(path, text.Bytes(), 0o600))
	return path
}

func size(full, short int) int {
	if testing.Short() {
		return short
	}
	return full
}

func TestMillionsOfKeysWithAKnownOverlap(t *testing.T) {
	n := size(1_500_000, 6000)
	number := func(i int) string { return fmt.Sprint(i) }
	a, b := writeLines(t, 0, n, number), writeLines(t, n/2, n+n/2, number)
	const sd = 0.0037 // of 16384 samples at 1/3
	if r := call(t, "similar", "--lines", a, b); math.Abs(r.Jaccard-1.0/3) > 3.5*sd || math.Abs((r.High-r.Low)/(2*1.96*sd)-1) > 0.05 {
		t.Errorf("similar = %+v, want 1/3", r)
	}
	if testing.Short() {
		return
	}
	r := call(t, "count", "--lines", a, b)
	if math.Abs(float64(r.Distinct)/float64(n+n/2)-1) > 3.5*1.04/256 || r.Rows != 2*n {
		t.Errorf("count = %+v, want %d", r, n+n/2)
	}
	if one := call(t, "count", "--lines", b, a, "--threads", "1"); one.Distinct != r.Distinct {
		t.Errorf("one thread counts %d, and all count %d", one.Distinct, r.Distinct)
	}
}

func TestIdenticalRowsAreOneCluster(t *testing.T) {
	if testing.Short() {
		t.Skip("the lsh package has a short version")
	}
	const n = 100_000
	path := writeLines(t, 0, n, func(int) string { return "the same words on every line" })
	for args, want := range map[*[]string]int{{}: n - 1, {"--against", path}: n} {
		if r := call(t, append([]string{"dedup", path}, *args...)...); r.Duplicates != want || len(r.Clusters) != 1 || r.Clusters[0].Original.Row != 1 {
			t.Errorf("%q: %d duplicates in %d clusters", *args, r.Duplicates, len(r.Clusters))
		}
	}
}

// Several chunks are needed for threads and row numbers to matter.
func TestThreadsChangeNothing(t *testing.T) {
	n := size(9000, 3000)
	line := func(i int) string { return strings.Repeat(fmt.Sprintf("w%d ", i%(n/3)), min(i%(n/3)+1, 3)) }
	path := writeLines(t, 0, n, line)
	want, err := os.ReadFile(writeLines(t, 0, n/3, line))
	filetest.Must(t, err)
	for _, threads := range []string{"4", "1"}[:size(2, 1)] {
		out := filepath.Join(t.TempDir(), "out.txt")
		r := call(t, "dedup", "--lines", path, "--threads", threads, "-o", out)
		for i, c := range r.Clusters {
			if c.Original.Row != i+1 || !slices.Equal(c.Duplicates, []place{{i + 1 + n/3, 1}, {i + 1 + 2*n/3, 1}}) {
				t.Fatalf("%s threads: cluster %d is %+v", threads, i, c)
			}
		}
		if got, _ := os.ReadFile(out); len(r.Clusters) != n/3 || !bytes.Equal(got, want) {
			t.Errorf("%s threads: %d clusters, and %d bytes written for %d", threads, len(r.Clusters), len(got), len(want))
		}
	}
}

const tablesScript = "testdata/tables.py"

func TestTablesKeepTheirFormatAndColumns(t *testing.T) {
	folder := t.TempDir()
	filetest.Python(t, tablesScript, "write", folder)
	paths, err := filepath.Glob(filepath.Join(folder, "*"))
	filetest.Must(t, err)
	for _, path := range paths {
		if r := call(t, "dedup", path, "--text", "text", "-o", path+".out"); r.Duplicates != 2500 {
			t.Errorf("%s: %d duplicates", path, r.Duplicates)
		}
	}
	filetest.Python(t, tablesScript, "check", folder)
}

// Every version must find that these digests match the files beside them.
func TestStoredDigests(t *testing.T) {
	for digest, data := range map[string]string{"table.csv": "table.csv", "sparse.svm": "sparse.svm", "lines": "sparse.svm"} {
		digest, data = "testdata/stored/"+digest+".v1.digest", "testdata/stored/"+data
		if r := call(t, "diff", digest, data, data); r.OnlyThere != 0 || r.OnlyHere != r.Rows/2 || r.Rows < 6 {
			t.Errorf("%s against its data taken twice: %+v", digest, r)
		}
	}
}
