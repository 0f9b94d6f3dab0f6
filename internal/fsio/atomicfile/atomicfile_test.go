package atomicfile

import (
	"errors"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// begin starts a file that holds "new".
func begin(t *testing.T, path string) *File {
	t.Helper()
	f, err := Create(path)
	must(t, err)
	t.Cleanup(f.Abort)
	_, err = io.WriteString(f, "new")
	must(t, err)
	return f
}

func wantContent(t *testing.T, path, want string) {
	t.Helper()
	got, err := os.ReadFile(path)
	if err != nil || string(got) != want {
		t.Errorf("%s holds %q (%v), want %q", path, got, err, want)
	}
}

func TestEndings(t *testing.T) {
	for _, c := range []struct {
		name   string
		before func(*File)
		want   string
	}{
		{"commit", func(*File) {}, "new"},
		{"abort", (*File).Abort, "old"},
		{"abort all", func(*File) { AbortAll() }, "old"},
		{"failed write", func(f *File) { f.err = io.ErrShortWrite }, "old"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Chdir(t.TempDir())
			must(t, os.WriteFile("out", []byte("old"), 0o666))
			f := begin(t, "out")
			wantContent(t, "out", "old")
			c.before(f)
			if err := f.Commit(); (err == nil) != (c.want == "new") {
				t.Errorf("Commit: %v", err)
			}
			f.Abort()
			wantContent(t, "out", c.want)
			if left, _ := os.ReadDir("."); len(left) != 1 {
				t.Errorf("the folder holds %v", left)
			}
		})
	}
}

func TestCreateRefuses(t *testing.T) {
	t.Chdir(t.TempDir())
	for path, want := range map[string]string{
		".":      ".: cannot write: it is a folder",
		"new/":   "new/: cannot write: it is a folder",
		"no/out": "no/out: cannot write: its folder does not exist",
		"":       "cannot write",
	} {
		if _, err := Create(path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Create(%q): %v, want %q", path, err, want)
		}
	}
}

func TestCheckOutput(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.MkdirAll("mail/spam", 0o777))
	must(t, os.WriteFile("in.csv", nil, 0o666))
	must(t, os.WriteFile("a=b", nil, 0o666))
	must(t, os.Link("in.csv", "alias.csv"))
	for _, c := range []struct {
		output, input string
		refused       bool
	}{
		{"out", "in.csv", false},
		{"./in.csv", "in.csv", true},
		{"alias.csv", "in.csv", true},
		{"in.csv", "spam=in.csv", true},
		{"a=b", "a=b", true},
		{"out", "mail", false},
		{"mail/out", "mail", false},
		{"mail/spam/out", "mail", true},
		{"mail/spam/out", "spam=mail/spam", true},
		{os.DevNull, os.DevNull, false},
		{"out", "missing", false},
	} {
		if err := CheckOutput(c.output, "other", c.input); (err != nil) != c.refused {
			t.Errorf("output %s, input %s: %v", c.output, c.input, err)
		}
	}
}

func TestWindowsWaitsForAFileInUse(t *testing.T) {
	defer func(s string, d time.Duration) { system, longestPause = s, d }(system, longestPause)
	longestPause = 4 * time.Millisecond
	const denied, shared, full = syscall.Errno(5), syscall.Errno(32), syscall.Errno(112)
	for _, c := range []struct {
		system   string
		failures []error
		want     error
	}{
		{"windows", []error{denied, shared, nil}, nil},
		{"windows", []error{shared, shared, shared, shared}, os.ErrPermission},
		{"windows", []error{full}, full},
		{"linux", []error{denied}, denied},
	} {
		system = c.system
		left := c.failures
		err := whileInUse(func() (err error) {
			if err, left = left[0], left[1:]; err != nil {
				return &os.LinkError{Err: err}
			}
			return nil
		})
		if !errors.Is(err, c.want) || len(left) > 0 {
			t.Errorf("%s, %v: got %v with %d tries left", c.system, c.failures, err, len(left))
		}
	}
}
