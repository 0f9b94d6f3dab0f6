// Package cli is what the commands share: exit codes, signals, the common
// flags, messages, progress and outputs.
//
// A command is a function that builds a cobra command around an [Env]; its
// main function passes that to [Main].
package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"sync"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/minfeat/minfeat/internal/fsio/atomicfile"
)

// Exit codes. A signal or a closed pipe gives the shell's 128 + signal.
const (
	exitFailure    = 1
	exitWrongCall  = 2
	exitClosedPipe = 141
)

// version is set by release builds, with -ldflags "-X ...".
var version string

// Env is one run of a command. Its flags are set once RunE is called, and its
// methods are safe for concurrent use.
type Env struct {
	Threads int  // --threads, or the number of cores; at least 1
	JSON    bool // --json
	// Stdout takes the results. A failed write fails the run, so short output
	// need not be checked.
	Stdout io.Writer
	// MemoryAdvice, if it is set as the command is built, tells how a job can take less memory.
	MemoryAdvice string

	quiet        bool
	jsonMessages bool
	name         string
	stdout       *stdout
	stderr       io.Writer
	// Whether the two streams are terminals.
	stdoutTerminal, stderrTerminal bool
	// finished has the outputs that wait for the command to succeed.
	finished []*atomicfile.File

	mu       sync.Mutex // guards stderr, bar and clearBar
	bar      bar
	clearBar func() // erases the progress bar, while one is drawn
}

// Main runs the command that build makes, and exits. An error from a RunE is a
// failure unless it comes from [Usagef] or [Usage]; any other is a wrong call.
func Main(build func(*Env) *cobra.Command) {
	e := newEnv(os.Stdout, os.Stderr)
	e.watchSignals()
	root := build(e)
	e.guardMemory()
	os.Exit(e.run(root, os.Args[1:]))
}

func newEnv(out, messages io.Writer) *Env {
	e := &Env{stdout: &stdout{w: out}, stderr: messages, stdoutTerminal: isTerminal(out), stderrTerminal: isTerminal(messages)}
	e.Stdout = e.stdout
	e.jsonMessages = wantsJSONMessages()
	return e
}

func isTerminal(stream any) bool {
	f, ok := stream.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

func (e *Env) run(root *cobra.Command, args []string) int {
	e.prepare(root)
	root.SetArgs(args)
	started := false
	root.PersistentPreRunE = func(*cobra.Command, []string) error {
		started = true
		return e.applyThreads()
	}
	cmd, err := root.ExecuteC()
	if err == nil {
		err = e.stdout.failure()
	}
	err = e.settle(err)
	_, misused := errors.AsType[usageError](err)
	switch {
	case err == nil:
		return 0
	case e.stdout.closed():
		return exitClosedPipe // the reader has all that it wants
	case misused || !started:
		e.printError(wrongCall, err, fmt.Sprintf("\nRun '%s --help' for usage.", cmd.CommandPath()))
		return exitWrongCall
	}
	e.printError(failure, err, "")
	return exitFailure
}

func (e *Env) prepare(root *cobra.Command) {
	e.mu.Lock()
	e.name = root.Name()
	e.mu.Unlock()
	root.Version = Version()
	root.SilenceErrors, root.SilenceUsage = true, true
	root.SetOut(e.Stdout)
	root.SetErr(e.stderr)
	root.SetUsageFunc(printUsage)
	if !root.Runnable() {
		// Cobra would print the help and succeed.
		root.RunE = func(*cobra.Command, []string) error { return Usagef("name a command") }
	}
	// A file called "completion" is an input, not a request for the script.
	if _, err := os.Lstat("completion"); err == nil && !root.HasSubCommands() {
		root.CompletionOptions.DisableDefaultCmd = true
	}
	fs := root.PersistentFlags()
	fs.IntVar(&e.Threads, "threads", 0, "use `N` threads; results do not depend on it (default: all cores)")
	fs.BoolVar(&e.JSON, "json", false, "print the result as one JSON object")
	fs.BoolVarP(&e.quiet, "quiet", "q", false, "print no choices and no progress; warnings and errors remain")
}

func (e *Env) applyThreads() error {
	cores := runtime.GOMAXPROCS(0)
	switch {
	case e.Threads < 0:
		return Usagef("--threads is %d; it cannot be negative", e.Threads)
	case e.Threads == 0:
		e.Threads = cores
	case e.Threads < cores:
		runtime.GOMAXPROCS(e.Threads) // holds the garbage collector to it too
	default:
		e.Threads = min(e.Threads, 4*cores) // more would only cost memory
	}
	return nil
}

// Version returns the version of this build.
func Version() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}

type usageError struct{ error }

func (u usageError) Unwrap() error { return u.error }

// Usage marks err, if it is not nil, as a wrong call.
func Usage(err error) error {
	if err == nil {
		return nil
	}
	return usageError{err}
}

// Usagef returns an error for a wrong call.
func Usagef(format string, args ...any) error { return Usage(fmt.Errorf(format, args...)) }

// YieldStdout sends results to standard error if one of the outputs, which may
// be nil, has taken standard output. Call it before any other goroutine uses e.
func (e *Env) YieldStdout(outputs ...*Output) {
	for _, o := range outputs {
		if o != nil && o.Stdout {
			e.Stdout = e.stderr
		}
	}
}

// Printf prints part of the result. Text from the data goes through [Escape] first.
func (e *Env) Printf(format string, args ...any) {
	_, _ = fmt.Fprintf(e.Stdout, format, args...) // run reports a failure
}

// PrintJSON prints v as the one object that --json promises.
func (e *Env) PrintJSON(v any) error { return WriteJSON(e.Stdout, v) }
