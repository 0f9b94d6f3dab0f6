package atomicfile

import (
	"os"

	"golang.org/x/sys/unix"
)

// startWriteBack has the disk start on a part of a file, and does not wait for it.
func startWriteBack(file *os.File, offset, size int64) {
	if raw, err := file.SyscallConn(); err == nil {
		// A refusal costs only time, and the sync reports a fault of the disk.
		_ = raw.Control(func(fd uintptr) { _ = unix.SyncFileRange(int(fd), offset, size, unix.SYNC_FILE_RANGE_WRITE) })
	}
}
