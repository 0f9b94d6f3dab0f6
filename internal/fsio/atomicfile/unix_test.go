//go:build unix

package atomicfile

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"
	"testing"
)

func TestLinksAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.Mkdir("sub", 0o777))
	must(t, os.Symlink("../real", "sub/link"))
	for range 2 { // dangling, then not
		must(t, begin(t, "sub/link").Commit())
		wantContent(t, "real", "new")
		_, err := os.Readlink("sub/link")
		must(t, err)
		must(t, os.Truncate("real", 0))
	}
}

func TestPermissionsAreKept(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("out", nil, 0o666))
	for _, perm := range []os.FileMode{0o600, 0o666} {
		must(t, os.Chmod("out", perm))
		must(t, begin(t, "out").Commit())
		info, err := os.Stat("out")
		must(t, err)
		if info.Mode() != perm {
			t.Errorf("mode %v, want %v", info.Mode(), perm)
		}
	}
	must(t, os.Chmod("out", 0o444))
	if _, err := Create("out"); os.Getuid() != 0 && !errors.Is(err, os.ErrPermission) {
		t.Errorf("a read-only file: %v", err)
	}
}

func TestNamedPipe(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, syscall.Mkfifo("pipe", 0o666))
	r, err := os.OpenFile("pipe", os.O_RDONLY|syscall.O_NONBLOCK, 0)
	must(t, err)
	must(t, begin(t, "pipe").Commit())
	if got, err := io.ReadAll(r); string(got) != "new" {
		t.Errorf("read %q, %v", got, err)
	}
	must(t, r.Close())
}

func TestDescriptorIsWrittenInPlace(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, os.WriteFile("log", []byte("old"), 0o666))
	log, err := os.OpenFile("log", os.O_WRONLY|os.O_APPEND, 0)
	must(t, err)
	must(t, os.Symlink(fmt.Sprint("/dev/fd/", log.Fd()), "stdout"))
	must(t, begin(t, "stdout").Commit())
	must(t, log.Close())
	wantContent(t, "log", "oldnew")
}

func TestFullDevice(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs /dev/full")
	}
	f, err := Create("/dev/full")
	must(t, err)
	defer f.Abort()
	if f.target != "" {
		t.Fatal("the device would be replaced")
	}
	_, _ = f.Write([]byte("x")) // a caller that overlooks this must still hear of it
	if err := f.Commit(); !errors.Is(err, syscall.ENOSPC) {
		t.Errorf("Commit: %v", err)
	}
}

func TestDescriptorKeepsOneOffset(t *testing.T) {
	t.Chdir(t.TempDir())
	log, err := os.Create("log")
	must(t, err)
	must(t, begin(t, fmt.Sprint("/dev/fd/", log.Fd())).Commit())
	_, err = log.WriteString("er")
	must(t, errors.Join(err, log.Close()))
	wantContent(t, "log", "newer")
}

func TestSame(t *testing.T) {
	t.Chdir(t.TempDir())
	must(t, errors.Join(os.Mkdir("sub", 0o777), os.Symlink("sub", "folder"), os.Symlink("sub/out", "dangling"), os.WriteFile("a", nil, 0o666), os.Link("a", "b")))
	for pair, want := range map[[2]string]bool{
		{"sub/out", "folder/out"}: true, {"dangling", "./sub/out"}: true, {"a", "b"}: true, {"-", "/dev/stdout"}: true,
		{"out", "sub/out"}: false, {"a", "-"}: false, {"no/a", "none/a"}: false,
	} {
		if Same(pair[0], pair[1]) != want {
			t.Errorf("%q: want %v", pair, want)
		}
	}
}
