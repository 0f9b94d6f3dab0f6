// Package contract tests featurize, train and predict as processes, the way
// that users and their scripts meet them.
package contract

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"reflect"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/cmd/internal/featurize"
	"github.com/minfeat/minfeat/cmd/internal/predict"
	"github.com/minfeat/minfeat/cmd/internal/sketch"
	"github.com/minfeat/minfeat/cmd/internal/train"
)

// The race detector otherwise sleeps for a second as each command exits.
const raceOptions = "atexit_sleep_ms=0"

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){
		"featurize": func() { cli.Main(featurize.Command) },
		"train":     func() { cli.Main(train.Command) },
		"predict":   func() { cli.Main(predict.Command) },
		"sketch":    func() { cli.Main(sketch.Command) },
	})
}

func TestScripts(t *testing.T) {
	params := testscript.Params{
		Dir:                 "testdata",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", raceOptions)
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": exits, "json": checkJSON, "same": sameMember, "reviews": writeReviews, "alter": alter,
			"houses": writeHouses, "alike": alikeModels,
		},
	}
	if testing.Short() {
		params.Dir, params.Files = "", []string{"testdata/main_job.txtar"}
	}
	testscript.Run(t, params)
}

// exits CODE COMMAND ARG... runs a command that must end with that exit code,
// say why, and not crash.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	exit, ok := errors.AsType[*exec.ExitError](ts.Exec(args[1], args[2:]...))
	if !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("ended with %v, want exit code %s", exit, args[0])
	}
	if stderr := ts.ReadFile("stderr"); !strings.Contains(stderr, args[1]+": ") || strings.Contains(stderr, "goroutine ") {
		ts.Fatalf("standard error does not hold a plain message")
	}
}

// json FILE CHECK... checks members of the one object in a file. A check is
// PATH=VALUE, PATH>NUMBER or PATH<NUMBER, with dots between the steps of PATH.
func checkJSON(ts *testscript.TestScript, _ bool, args []string) {
	var object map[string]any
	ts.Check(json.Unmarshal([]byte(ts.ReadFile(args[0])), &object))
	for _, check := range args[1:] {
		at := strings.IndexAny(check, "=<>")
		got, want := member(object, check[:at]), check[at+1:]
		number, isNumber := got.(float64)
		bound, _ := strconv.ParseFloat(want, 64)
		if isNumber {
			got = strconv.FormatFloat(number, 'f', -1, 64)
		}
		if !map[byte]bool{'=': fmt.Sprint(got) == want, '>': isNumber && number > bound, '<': isNumber && number < bound}[check[at]] {
			ts.Fatalf("%s is %v, want %s", check[:at], got, check[at:])
		}
	}
}

// same PATH FILE FILE checks that the objects in two files agree in a member.
func sameMember(ts *testscript.TestScript, _ bool, args []string) {
	var a, b any
	ts.Check(errors.Join(json.Unmarshal([]byte(ts.ReadFile(args[1])), &a), json.Unmarshal([]byte(ts.ReadFile(args[2])), &b)))
	if a, b = member(a, args[0]), member(b, args[0]); a == nil || !reflect.DeepEqual(a, b) {
		ts.Fatalf("%s is %v and %v", args[0], a, b)
	}
}

// member returns nil where there is none.
func member(v any, path string) any {
	for step := range strings.SplitSeq(path, ".") {
		list, _ := v.([]any)
		object, _ := v.(map[string]any)
		v = object[step]
		if i, err := strconv.Atoi(step); err == nil && i < len(list) {
			v = list[i]
		}
	}
	return v
}

// reviews FILE SEED LABEL=ROWS... writes the CSV of [reviews].
func writeReviews(ts *testscript.TestScript, _ bool, args []string) {
	seed, err := strconv.ParseUint(args[1], 10, 64)
	ts.Check(err)
	var labels []string
	for _, arg := range args[2:] {
		at := strings.LastIndex(arg, "=")
		n, err := strconv.Atoi(arg[at+1:])
		ts.Check(err)
		for range n {
			labels = append(labels, arg[:at])
		}
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), reviews(seed, labels), 0o666))
}

// reviews returns a table with a row for each of labels, shuffled. A text has
// two of ten words that belong to its label, among eight that belong to none.
func reviews(seed uint64, labels []string) []byte {
	random := rand.New(rand.NewPCG(seed, 0))
	table := []byte("id,label,text\n")
	for row, i := range random.Perm(len(labels)) {
		table = fmt.Appendf(table, "r%d,%s,", row+1, labels[i])
		for range 8 {
			table = fmt.Appendf(table, "word%d ", random.IntN(200))
		}
		table = fmt.Appendf(table, "cue%x%d cue%[1]x%[3]d\n", labels[i], random.IntN(10), random.IntN(10))
	}
	return table
}

// alter cut|flip|gzip FROM TO copies a file without its last bytes, with one bit
// changed, or compressed.
func alter(ts *testscript.TestScript, _ bool, args []string) {
	data := []byte(ts.ReadFile(args[1]))
	switch args[0] {
	case "cut":
		data = data[:len(data)-20]
	case "flip":
		data[len(data)/2] ^= 1
	case "gzip":
		var buf bytes.Buffer
		w := gzip.NewWriter(&buf)
		_, err := w.Write(data)
		ts.Check(errors.Join(err, w.Close()))
		data = buf.Bytes()
	default:
		ts.Fatalf("no alteration %q", args[0])
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[2]), data, 0o666))
}
