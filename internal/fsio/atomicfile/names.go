package atomicfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// isWindowsPipe reports whether path names a pipe of Windows. Even asking for the
// state of one connects to it, and uses up the server's one client.
func isWindowsPipe(path string) bool {
	return system == "windows" && strings.HasPrefix(strings.ToLower(strings.ReplaceAll(path, "/", `\`)), `\\.\pipe\`)
}

// Shares reports whether what is written to path would land among what is written
// to an open file. That is so for every name of its descriptor, and for its pipe or
// terminal. It is not so for a plain file's own name, which gets a new file, nor
// for the null device.
func Shares(path string, file *os.File) bool {
	named, open := stat(path, os.Stdout), stat("-", file)
	if !same(named, open) || same(named, stat(os.DevNull, nil)) {
		return false
	}
	target, err := followLinks(path)
	return path == "-" || !named.Mode().IsRegular() || err == nil && isDescriptor(target)
}

// Same reports whether two outputs, which need not exist, are one. "-" is standard output.
func Same(a, b string) bool {
	if a == b || same(stat(a, os.Stdout), stat(b, os.Stdout)) {
		return true
	}
	a, errA := followLinks(a)
	b, errB := followLinks(b)
	return errA == nil && errB == nil && filepath.Base(a) == filepath.Base(b) && same(stat(filepath.Dir(a), nil), stat(filepath.Dir(b), nil))
}

func same(a, b fs.FileInfo) bool { return a != nil && b != nil && os.SameFile(a, b) }
