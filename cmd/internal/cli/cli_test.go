package cli

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/spf13/cobra"

	"github.com/minfeat/minfeat/internal/format/filetest"
	"github.com/minfeat/minfeat/internal/option"
)

// call runs a command whose work is body, with stdout as its standard output.
func call(stdout io.Writer, body func(*Env) error, args ...string) (code int, stderr string) {
	var messages bytes.Buffer
	e := newEnv(stdout, &messages)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	cmd := &cobra.Command{Use: "tool", Args: cobra.MaximumNArgs(1), RunE: func(*cobra.Command, []string) error { return body(e) }}
	return e.run(cmd, append([]string{}, args...)), messages.String()
}

func TestExitCodes(t *testing.T) {
	for _, c := range []struct {
		args   []string
		err    error
		code   int
		stderr string
	}{
		{nil, nil, 0, ""},
		{nil, errors.New("a.csv:3: bad \x1b[2J"), 1, "tool: a.csv:3: bad \\x1b[2J\n"},
		{nil, Usagef("no"), 2, "tool: no\nRun 'tool --help' for usage.\n"},
		{[]string{"--nonsense"}, nil, 2, "unknown flag"},
		{[]string{"a", "b"}, nil, 2, "at most 1"},
		{[]string{"--threads", "-1"}, nil, 2, "--threads is -1"},
		{[]string{"--help"}, errors.New("not run"), 0, ""},
		{[]string{"--version"}, errors.New("not run"), 0, ""},
	} {
		code, stderr := call(io.Discard, func(*Env) error { return c.err }, c.args...)
		if code != c.code || !strings.Contains(stderr, c.stderr) || c.stderr == "" && stderr != "" {
			t.Errorf("%q with error %v: exit %d and %q, want %d and %q", c.args, c.err, code, stderr, c.code, c.stderr)
		}
	}
}

func TestMessagesAsJSON(t *testing.T) {
	t.Setenv("MINFEAT_MESSAGES", "json")
	code, stderr := call(io.Discard, func(e *Env) error {
		e.Notef("warning: a column of that name")
		e.WarnOf(Unconverged, "two\nlines")
		return Usage(option.Errorf("raise %s", option.Name{Go: "Options.Memory", Flag: "--memory"}))
	})
	const want = `{"level":"note","message":"warning: a column of that name"}
{"level":"warning","kind":"unconverged","message":"two\nlines"}
{"level":"error","kind":"wrong_call","message":"raise --memory"}
`
	if code != 2 || stderr != want {
		t.Errorf("exit %d and\n%s", code, stderr)
	}
}

type failingWriter struct{ err error }

func (w failingWriter) Write([]byte) (int, error) { return 0, w.err }

func TestFailedWriteFailsTheRun(t *testing.T) {
	unchecked := func(e *Env) error {
		e.Printf("result\n")
		return nil
	}
	if code, stderr := call(failingWriter{syscall.ENOSPC}, unchecked); code != 1 || !strings.Contains(stderr, "standard output: cannot write") {
		t.Errorf("full disk: exit %d and %q", code, stderr)
	}
	if code, stderr := call(failingWriter{syscall.EPIPE}, unchecked); code != 141 || stderr != "" {
		t.Errorf("closed pipe: exit %d and %q, want 141 and silence", code, stderr)
	}
}

func TestQuietKeepsWarnings(t *testing.T) {
	_, stderr := call(io.Discard, func(e *Env) error {
		e.Notef("a choice")
		e.Warnf("a doubt")
		return nil
	}, "--quiet")
	if stderr != "warning: a doubt\n" {
		t.Errorf("got %q", stderr)
	}
}

func TestCompletionLeavesAFileItsName(t *testing.T) {
	t.Chdir(t.TempDir())
	var script bytes.Buffer
	ran := func(*Env) error { return errors.New("ran") }
	if code, _ := call(&script, ran, "completion", "bash"); code != 0 || !strings.Contains(script.String(), "__start_tool") {
		t.Errorf("exit %d and %.60q, want a bash script", code, script.String())
	}
	filetest.Must(t, os.WriteFile("completion", nil, 0o666))
	if _, stderr := call(io.Discard, ran, "completion"); stderr != "tool: ran\n" {
		t.Errorf("got %q, want the command to run on the file", stderr)
	}
}

func TestOnlyARunThatSucceedsReplacesItsOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		stdout io.Writer
		code   int
		want   string
	}{
		{io.Discard, 0, "new\n"},
		{failingWriter{syscall.ENOSPC}, 1, "old\n"},
		{failingWriter{syscall.EPIPE}, 0, "new\n"}, // the reader wants no more of the summary
	} {
		filetest.Must(t, os.WriteFile("out", []byte("old\n"), 0o666))
		code, _ := call(c.stdout, func(e *Env) error {
			out, err := e.Create("out")
			filetest.Must(t, errors.Join(err, out.WriteCSV("new"), out.Commit()))
			e.Printf("the summary\n")
			return nil
		})
		got, _ := os.ReadFile("out")
		if left, _ := os.ReadDir("."); code != c.code || string(got) != c.want || len(left) != 1 {
			t.Errorf("%v: exit %d leaves %q among %d files, want %d and %q", c.stdout, code, got, len(left), c.code, c.want)
		}
	}
}

func TestCreateCompressesByName(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, open := range map[string]func(io.Reader) (io.Reader, error){
		"a.csv":     func(r io.Reader) (io.Reader, error) { return r, nil },
		"a.csv.gz":  func(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) },
		"a.csv.zst": func(r io.Reader) (io.Reader, error) { return zstd.NewReader(r, zstd.WithDecoderConcurrency(1)) },
	} {
		env := newEnv(io.Discard, io.Discard)
		out, err := env.Create(name)
		filetest.Must(t, errors.Join(err, out.WriteCSV("a", "b"), out.Commit(), env.settle(nil)))
		stored, err := os.ReadFile(name)
		filetest.Must(t, err)
		plain, err := open(bytes.NewReader(stored))
		filetest.Must(t, err)
		if got, err := io.ReadAll(plain); string(got) != "a,b\n" || err != nil {
			t.Errorf("%s holds %q, %v", name, got, err)
		}
	}
}

func TestNoBinaryOnATerminal(t *testing.T) {
	e := newEnv(io.Discard, io.Discard)
	e.stdoutTerminal = true
	_, err := e.CreateBinary("-")
	filetest.WantError(t, err, "terminal", "-o")
}

func TestProgressOnlyForLongWorkOnATerminal(t *testing.T) {
	t.Setenv("TERM", "xterm")
	for _, c := range []struct {
		terminal, quiet bool
		work            time.Duration
		shown           bool
	}{
		{true, false, 3 * time.Second, true},
		{true, false, time.Second / 2, false},
		{false, false, 3 * time.Second, false},
		{true, true, 3 * time.Second, false},
	} {
		synctest.Test(t, func(t *testing.T) {
			var stderr bytes.Buffer
			e := newEnv(io.Discard, &stderr)
			e.stderrTerminal, e.quiet = c.terminal, c.quiet
			stop := e.Progress("reading", func() (int64, int64) { return 1, 4 })
			time.Sleep(c.work)
			stop()
			got := stderr.String()
			if c.shown && (!strings.Contains(got, "25%") || !strings.HasSuffix(got, " \r")) || !c.shown && got != "" {
				t.Errorf("%+v: drew %q", c, got)
			}
		})
	}
}

func TestOneBarCoversThePlan(t *testing.T) {
	t.Setenv("TERM", "xterm")
	synctest.Test(t, func(t *testing.T) {
		var stderr bytes.Buffer
		e := newEnv(io.Discard, &stderr)
		e.stderrTerminal = true
		step := func(activity string, done int64, want string) {
			stderr.Reset()
			stop := e.Progress(activity, func() (int64, int64) { return done, 4 })
			time.Sleep(700 * time.Millisecond)
			stop()
			shown := regexp.MustCompile(`\w+, \ds +\d+%`).FindAllString(stderr.String(), -1)
			if got := strings.Join(strings.Fields(strings.Join(shown[max(len(shown)-1, 0):], "")), " "); got != want {
				t.Errorf("%s: shows %q, want %q", activity, got, want)
			}
		}
		e.Plan(Step{"reading", 2}, Step{"checking", 2}, Step{"training", 3}, Step{"testing", 1})
		step("reading", 2, "")                  // the job is not yet long
		step("waiting", 2, "waiting, 1s 25%")   // not planned
		step("training", 2, "training, 2s 53%") // checking was not needed: 1/4 + 3/4 · 3/4 · 2/4
		e.Plan(Step{"testing", 1}, Step{"saving", 2})
		step("testing", 4, "testing, 2s 87%")
		step("saving", 4, "saving, 3s 99%")
	})
}
