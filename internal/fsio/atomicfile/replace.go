package atomicfile

import (
	"errors"
	"fmt"
	"io/fs"
	"runtime"
	"syscall"
	"time"
)

// system is runtime.GOOS, but for tests.
var system = runtime.GOOS

// longestPause makes the pauses between tries add up to two seconds.
var longestPause = 1024 * time.Millisecond

// whileInUse calls try until it stops failing because a file is in use. Windows
// moves no file that is open, and virus scanners and indexers open fresh files for a moment.
func whileInUse(try func() error) error {
	const accessDenied, sharingViolation = syscall.Errno(5), syscall.Errno(32)
	for pause := time.Millisecond; ; pause *= 2 {
		err := try()
		if system != "windows" || !errors.Is(err, accessDenied) && !errors.Is(err, sharingViolation) {
			return err
		}
		if pause > longestPause {
			return fmt.Errorf("it is open in another program, or protected; close it there: %w", fs.ErrPermission)
		}
		time.Sleep(pause)
	}
}
