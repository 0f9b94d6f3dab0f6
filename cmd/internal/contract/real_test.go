package contract

import (
	"bytes"
	"compress/gzip"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// command prepares a call of one of the commands in dir.
func command(t *testing.T, dir string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GORACE="+raceOptions)
	return cmd
}

// run calls a command that must succeed, and returns its standard output.
func run(t *testing.T, dir string, args ...string) []byte {
	t.Helper()
	var stderr bytes.Buffer
	cmd := command(t, dir, args...)
	cmd.Stderr = &stderr
	stdout, err := cmd.Output()
	if err != nil {
		t.Fatalf("%q: %v\n%s", args, err, &stderr)
	}
	return stdout
}

func runJSON(t *testing.T, dir string, args ...string) (result map[string]any) {
	t.Helper()
	filetest.Must(t, json.Unmarshal(run(t, dir, append(args, "--json")...), &result))
	return result
}

// realData returns a folder of the real data and the rows of a table in it.
func realData(t *testing.T, folder, table string) (dir string, rows [][]string) {
	root := os.Getenv("MINFEAT_DATA")
	if root == "" || testing.Short() {
		t.Skip("needs MINFEAT_DATA, and is not short")
	}
	dir, err := filepath.Abs(filepath.Join(root, folder))
	filetest.Must(t, err)
	text, err := os.ReadFile(filepath.Join(dir, table))
	filetest.Must(t, err)
	r := csv.NewReader(bytes.NewReader(text))
	r.Comma = '\t'
	if rows, err = r.ReadAll(); err != nil || len(rows) < 2 {
		t.Fatalf("%s has %d rows: %v", table, len(rows), err)
	}
	return dir, rows[1:]
}

func TestRealFormats(t *testing.T) {
	dir, expected := realData(t, "formats", "expected.tsv")
	for _, want := range expected {
		t.Run(want[0], func(t *testing.T) {
			t.Parallel()
			args := append(strings.Fields("featurize "+want[0]), "-o", filepath.Join(t.TempDir(), "f.arrow"))
			got := runJSON(t, dir, args...)
			rows, classes := int(got["rows"].(float64)), len(got["classes"].(map[string]any))
			if strconv.Itoa(rows) != want[1] || strconv.Itoa(classes) != want[2] {
				t.Errorf("%d rows and %d classes, want %s and %s", rows, classes, want[1], want[2])
			}
		})
	}
}

// TestRealSuite holds the default settings to the peers' default scores, to our
// own floors where those are higher, and to calibrated probabilities.
func TestRealSuite(t *testing.T) {
	floors := map[string]float64{"sms": 98.2, "banking77": 90.5, "waimai": 89.5, "20news": 85.5, "imdb": 90.0, "a9a": 84.8, "w8a": 98.6}
	calibration := map[string]float64{"imdb": 0.03, "banking77": 0.05}
	dir, targets := realData(t, "suite", "targets.tsv")
	for _, target := range targets {
		set, metric := target[0], target[1]
		t.Run(set, func(t *testing.T) {
			t.Parallel()
			peer, err := strconv.ParseFloat(target[2], 64)
			filetest.Must(t, err)
			test := runJSON(t, dir, "train", part(t, dir, set, "train"), "--test", part(t, dir, set, "test"))["test"].(map[string]any)
			score, miscalibration := 100*test[metric].(float64), test["calibration_error"].(float64)
			t.Logf("%s %.2f, calibration error %.4f", metric, score, miscalibration)
			if floor := max(floors[set], peer-0.3); score < floor {
				t.Errorf("%s is %.2f, below %.2f", metric, score, floor)
			}
			if limit, ok := calibration[set]; ok && miscalibration > limit {
				t.Errorf("the calibration error is %.4f, above %v", miscalibration, limit)
			}
		})
	}
}

func part(t *testing.T, dir, set, name string) string {
	found, err := filepath.Glob(filepath.Join(dir, set, name+".*"))
	if err != nil || len(found) != 1 {
		t.Fatalf("the %s part of %s: found %q, %v", name, set, found, err)
	}
	return found[0]
}

// TestRealPredictions counts predict's right answers with another CSV reader,
// and must find the accuracy that train printed.
func TestRealPredictions(t *testing.T) {
	suite, _ := realData(t, "suite", "targets.tsv")
	t.Parallel()
	dir, trainPart, testPart := t.TempDir(), part(t, suite, "sms", "train"), part(t, suite, "sms", "test")
	run(t, dir, "featurize", trainPart, "-o", "train.arrow")
	run(t, dir, "featurize", testPart, "-o", "test.arrow", "--like", "train.arrow")
	want := member(runJSON(t, dir, "train", "train.arrow", "--test", "test.arrow", "-o", "m.model"), "test.accuracy")
	predictions, err := csv.NewReader(bytes.NewReader(run(t, dir, "predict", "m.model", testPart))).ReadAll()
	filetest.Must(t, err)

	stored, err := os.ReadFile(testPart)
	filetest.Must(t, err)
	plain, err := gzip.NewReader(bytes.NewReader(stored))
	filetest.Must(t, err)
	truth, err := csv.NewReader(plain).ReadAll()
	if err != nil || len(truth) != len(predictions) {
		t.Fatalf("%d lines for %d: %v", len(predictions), len(truth), err)
	}
	right := 0
	for i := 1; i < len(truth); i++ {
		if truth[i][0] == predictions[i][0] {
			right++
		}
	}
	if got := float64(right) / float64(len(truth)-1); got != want {
		t.Errorf("the predictions have accuracy %v, and train printed %v", got, want)
	}
}
