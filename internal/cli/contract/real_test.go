package contract

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/filetest"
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
	dir = filepath.Join(root, folder)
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
