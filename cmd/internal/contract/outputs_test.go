//go:build unix

package contract

import (
	"bytes"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

func TestOutputsByOtherNames(t *testing.T) {
	dir, scratch := workspace(t), t.TempDir()
	// Each sends what CALL writes to standard output. $1 is a folder.
	routes := []string{
		`CALL /dev/stdout > $1/out; cat $1/out`,
		`ln -sf /dev/fd/1 $1/link; CALL $1/link`,
		`CALL /dev/fd/3 3>&1`,
		`CALL /dev/fd/3 3> $1/out > /dev/null; cat $1/out`,
		`rm -f $1/pipe; mkfifo $1/pipe; cat $1/pipe & CALL $1/pipe > /dev/null; wait`,
		`cat $1/pipe & CALL $1/pipe > $1/pipe; wait`,
		`CALL $1/out > $1/out; cat $1/out`,
	}
	if runtime.GOOS == "linux" {
		routes = append(routes, `CALL /proc/self/fd/1`, `CALL /proc/self/fd/1 > $1/out; cat $1/out`)
	}
	for _, call := range []string{"featurize a.csv -k 64 -o", "train a.csv -k 64 -c 1 -o", "predict m.model a.csv --score -o"} {
		want := run(t, dir, strings.Fields(call+" -")...)
		for _, route := range routes {
			if got := run(t, dir, "sh", "-ec", strings.ReplaceAll(route, "CALL", call), "sh", scratch); !bytes.Equal(got, want) {
				t.Errorf("%s with %s: %d bytes, and not the %d of -o -", route, call, len(got), len(want))
			}
		}
	}
}

func TestOutputsThatWouldMix(t *testing.T) {
	dir, link := workspace(t), filepath.Join(t.TempDir(), "link")
	filetest.Must(t, os.Symlink("/dev/stdout", link))
	for call, want := range map[string]string{
		"featurize a.csv -o -":              "standard error goes there too",
		"train a.csv -o /dev/stderr":        "standard error goes there too",
		"train a.csv -o - --report " + link: "both name",
	} {
		if out, err := command(t, dir, strings.Fields(call)...).CombinedOutput(); status(err) != 2 || !bytes.Contains(out, []byte(want)) {
			t.Errorf("%s: status %d\n%.200s", call, status(err), out)
		}
	}
}
