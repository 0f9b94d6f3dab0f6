//go:build unix

package atomicfile

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// openDescriptor opens a name for an open descriptor. One of this process's own is
// duplicated: opened again it would get an offset of its own, so that writes through
// the two overwrite each other, and a socket cannot be opened at all.
func openDescriptor(path string) (*os.File, error) {
	fd, err := strconv.Atoi(filepath.Base(path))
	if err != nil || !strings.HasPrefix(path, "/dev/fd/") && !strings.HasPrefix(path, "/proc/"+strconv.Itoa(os.Getpid())+"/") {
		return os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	}
	if fd, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0); err != nil {
		return nil, err
	}
	return os.NewFile(uintptr(fd), path), nil
}
