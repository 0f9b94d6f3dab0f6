//go:build unix

package contract

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/minfeat/minfeat/internal/format/filetest"
)

// workspace returns a folder with a.csv, its model m.model and an output "old",
// and checks at the end of the test that the folder has not changed.
func workspace(t *testing.T) string {
	if testing.Short() {
		t.Skip("starts many processes")
	}
	t.Parallel()
	dir := t.TempDir()
	filetest.Must(t, os.WriteFile(filepath.Join(dir, "a.csv"), manyReviews(200), 0o666))
	filetest.Must(t, os.WriteFile(filepath.Join(dir, "old"), []byte("old"), 0o666))
	run(t, dir, "train", "a.csv", "-k", "64", "-o", "m.model")
	t.Cleanup(func() {
		entries, err := os.ReadDir(dir)
		old, _ := os.ReadFile(filepath.Join(dir, "old"))
		if err != nil || len(entries) != 3 || string(old) != "old" {
			t.Errorf("the folder has %v (%v), and the old output holds %.20q", entries, err, old)
		}
	})
	return dir
}

func manyReviews(rows int) []byte {
	return reviews(1, slices.Repeat([]string{"good", "bad"}, rows/2))
}

// status returns a finished command's exit code as a shell would give it.
func status(err error) int {
	exit, ok := errors.AsType[*exec.ExitError](err)
	if !ok {
		return 0
	}
	if wait := exit.Sys().(syscall.WaitStatus); wait.Signaled() {
		return 128 + int(wait.Signal())
	}
	return exit.ExitCode()
}

func TestSignalWhileBlockedOnAPipe(t *testing.T) {
	dir := workspace(t)
	rows := manyReviews(20_000) // more than a pipe holds, so the command is under way
	for call, signal := range map[string]syscall.Signal{
		"featurize - -k 64 -o old":               syscall.SIGINT,
		"train - -k 64 -o old --report new.html": syscall.SIGTERM,
		"train a.csv -k 64 --test - -o old":      syscall.SIGTERM,
		"predict m.model - -o old":               syscall.SIGINT,
	} {
		var stderr bytes.Buffer
		cmd := command(t, dir, strings.Fields(call)...)
		cmd.Stderr = &stderr
		stdin, err := cmd.StdinPipe()
		filetest.Must(t, errors.Join(err, cmd.Start()))
		_, err = stdin.Write(rows)
		filetest.Must(t, errors.Join(err, cmd.Process.Signal(signal)))
		if got := status(cmd.Wait()); got != 128+int(signal) || !strings.Contains(stderr.String(), "stopped by a signal") {
			t.Errorf("%s: status %d after %v\n%s", call, got, signal, &stderr)
		}
	}
}

func TestClosedPipeEndsQuietly(t *testing.T) {
	dir := workspace(t)
	for _, call := range []string{"featurize a.csv -o -", "predict m.model a.csv", "train a.csv -o - --report old"} {
		r, w, err := os.Pipe()
		filetest.Must(t, errors.Join(err, r.Close()))
		var stderr bytes.Buffer
		cmd := command(t, dir, strings.Fields(call+" --quiet")...)
		cmd.Stdout, cmd.Stderr = w, &stderr
		if got := status(cmd.Run()); got != 141 || stderr.Len() > 0 {
			t.Errorf("%s: status %d and %q", call, got, &stderr)
		}
		filetest.Must(t, w.Close())
	}
}

// A limit on the size of files fails a write as a full disk does.
func TestFullDiskKeepsTheOldFile(t *testing.T) {
	dir := workspace(t)
	for _, call := range []string{"featurize a.csv -o old", "train a.csv -o old", "train a.csv --report old", "predict m.model a.csv -o old"} {
		out, err := command(t, dir, "sh", "-c", "ulimit -f 1; exec "+call).CombinedOutput()
		if status(err) != 1 || !bytes.Contains(out, []byte("old: cannot write")) {
			t.Errorf("%s: status %d\n%s", call, status(err), out)
		}
	}
}

func TestInputsThatCanBeReadOnlyOnce(t *testing.T) {
	dir := workspace(t)
	want := run(t, dir, "predict", "m.model", "a.csv", "a.csv")
	for _, call := range []string{
		"predict <(cat m.model) <(gzip < a.csv) <(cat a.csv)",
		"predict m.model <(featurize a.csv --like <(cat m.model) -o -) <(featurize a.csv --like m.model -o -)",
	} {
		if got := run(t, dir, "bash", "-c", call); !bytes.Equal(got, want) {
			t.Errorf("%s gives other predictions than files do", call)
		}
	}
}

func TestThreadsChangeNoByte(t *testing.T) {
	dir := workspace(t)
	rows := reviews(1, slices.Repeat([]string{"a", "b", "c"}, 4000)) // several chunks
	for _, call := range []string{"featurize - --words 1 -o -", "train - --words 1 -o -", "predict m.model - --json --top 2"} {
		var outputs [2][]byte
		for i, threads := range []string{"1", "5"} {
			cmd := command(t, dir, append(strings.Fields(call), "--threads", threads)...)
			cmd.Stdin = bytes.NewReader(rows)
			var err error
			outputs[i], err = cmd.Output()
			filetest.Must(t, err)
		}
		if !bytes.Equal(outputs[0], outputs[1]) {
			t.Errorf("%s depends on the number of threads", call)
		}
	}
}

// The features of these rows take 400 MB.
func TestFeaturizeMemoryIsFlat(t *testing.T) {
	dir := workspace(t)
	cmd := command(t, dir, strings.Fields("featurize - --threads 2 -k 1024 --empty rotation -o -")...)
	stdin, err := cmd.StdinPipe()
	filetest.Must(t, errors.Join(err, cmd.Start()))
	w := bufio.NewWriter(stdin)
	for i := range 100_000 {
		_, _ = fmt.Fprintf(w, "%d %d:1\n", i%2, i) // Flush reports a failure
	}
	filetest.Must(t, errors.Join(w.Flush(), stdin.Close(), cmd.Wait()))
	peak := int64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
	if runtime.GOOS != "darwin" {
		peak <<= 10
	}
	if peak > 256<<20 {
		t.Errorf("the peak is %d MB", peak>>20)
	}
}

// The start of a feature file must not be answered as if it were a line of text.
func TestFeatureFileCutInItsFirstBytes(t *testing.T) {
	dir, cut := workspace(t), filepath.Join(t.TempDir(), "cut")
	whole := run(t, dir, "featurize", "a.csv", "--like", "m.model", "-o", "-")
	for n := range 18 {
		filetest.Must(t, os.WriteFile(cut, whole[:n], 0o666))
		if out, err := command(t, dir, "predict", "m.model", cut).CombinedOutput(); status(err) != 1 {
			t.Errorf("cut after %d bytes: status %d\n%s", n, status(err), out)
		}
	}
}

// A parent waits for each answer before it sends the next line.
func TestStreamAnswersAtOnce(t *testing.T) {
	cmd := command(t, workspace(t), "predict", "m.model", "--stream", "--json")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	stdin, inErr := cmd.StdinPipe()
	stdout, outErr := cmd.StdoutPipe()
	filetest.Must(t, errors.Join(inErr, outErr, cmd.Start()))
	answers := bufio.NewReader(stdout)
	for i := range 300 {
		line, want := []string{"\n", `{"text": "a"}` + "\n", "{\"text\n"}[i%3], []string{"holds no row", `"probability"`, `"skipped":true`}[i%3]
		_, err := stdin.Write([]byte(line))
		answer, readErr := answers.ReadString('\n')
		if filetest.Must(t, errors.Join(err, readErr)); !strings.Contains(answer, want) {
			t.Fatalf("%q is answered with %s", line, answer)
		}
	}
	filetest.Must(t, errors.Join(stdin.Close(), cmd.Wait()))
	if lines := strings.Count(stderr.String(), "not closed\n"); lines != 10 || !strings.Contains(stderr.String(), "100 malformed lines") {
		t.Errorf("standard error names %d lines:\n%s", lines, &stderr)
	}
}
