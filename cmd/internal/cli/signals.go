package cli

import (
	"fmt"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
)

// watchSignals ends the process on Ctrl-C and its kin, whatever the command is
// doing: a read from a pipe cannot be cancelled, and unfinished files are the
// only state to undo.
func (e *Env) watchSignals() {
	// A closed pipe must fail the write, so that unfinished files are removed.
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE)

	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // as under nohup
		signal.Notify(signals, syscall.SIGHUP)
	}
	go func() {
		sig := <-signals
		// Standard error may be blocked too, and must not hold up the end.
		time.AfterFunc(time.Second, func() {
			atomicfile.AbortAll()
			die(sig)
		})
		// The lock is kept, so that the command cannot report its aborted
		// files as a failure of its own.
		e.mu.Lock()
		atomicfile.AbortAll()
		if e.clearBar != nil {
			e.clearBar()
		}
		_, _ = fmt.Fprintf(e.stderr, "%s: stopped by a signal (%v)\n", e.name, sig)
		atomicfile.AbortAll() // any that the command began meanwhile
		die(sig)
	}()
}

// die ends the process by sig where the system can, which is what tells a
// shell to leave its loop.
func die(sig os.Signal) {
	signal.Reset(sig)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(sig) == nil {
		time.Sleep(100 * time.Millisecond)
	}
	os.Exit(128 + int(sig.(syscall.Signal)))
}
