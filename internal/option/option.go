// Package option words messages that name options. The library says what a Go
// caller sets, and a command says the flag that its user types.
package option

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Name is an option in both of its spellings.
type Name struct {
	Go   string // such as "Options.Memory"
	Flag string // such as "--memory"
}

// String returns the spelling for a Go caller.
func (n Name) String() string { return n.Go }

// Is returns the option with a value that is a word.
func (n Name) Is(value string) Setting { return Setting{n, value} }

// Setting is an option with a value.
type Setting struct {
	name  Name
	value string
}

// String returns the spelling for a Go caller.
func (s Setting) String() string { return fmt.Sprintf("%s = %q", s.name.Go, s.value) }

// Error is a fault that another value of some option would avoid.
type Error struct {
	format string
	args   []any
	plain  error // worded for a Go caller
}

// Errorf is [fmt.Errorf] for a message whose arguments include a [Name] or a [Setting].
func Errorf(format string, args ...any) error {
	e := &Error{format: format, args: slices.Clone(args), plain: fmt.Errorf(format, args...)}
	for i, arg := range args {
		if text, ok := arg.([]byte); ok {
			e.args[i] = bytes.Clone(text) // readers use their buffers again
		}
	}
	return e
}

// Error returns the message for a Go caller.
func (e *Error) Error() string { return e.plain.Error() }

// Unwrap returns the error that holds the message's causes.
func (e *Error) Unwrap() error { return e.plain }

// Options returns the options that the message names, as a Go caller sets them.
func (e *Error) Options() []string {
	var options []string
	for _, arg := range e.args {
		switch arg := arg.(type) {
		case Name:
			options = append(options, arg.Go)
		case Setting:
			options = append(options, arg.name.Go)
		}
	}
	return options
}

// WithFlags returns the message of err as a command prints it. Only the parts
// that come from an [Error] change, so a user's text is never taken for an option.
func WithFlags(err error) string {
	return reword(err, func(n Name) string { return n.Flag })
}

// Text returns the message of err with flags, or else as a Go caller gets it.
func Text(flags bool, err error) string {
	if flags {
		return WithFlags(err)
	}
	return err.Error()
}

// Sprintf is [Errorf] for a note, which is a string and so cannot be reworded later.
func Sprintf(flags bool, format string, args ...any) string {
	return Text(flags, Errorf(format, args...))
}

// Rename returns err for a command that sets one of the library's options from
// a flag other than the usual one.
func Rename(err error, usual, flag string) error { return &renamed{err, usual, flag} }

type renamed struct {
	error
	usual, flag string
}

func (r *renamed) Unwrap() error { return r.error }

// reword returns the message of err, with each option spelt by flagOf.
func reword(err error, flagOf func(Name) string) string {
	var causes []error
	switch err := err.(type) { //nolint:errorlint // this is the walk through the wrappers
	case *Error:
		return err.reword(flagOf)
	case *renamed:
		return reword(err.error, func(n Name) string {
			if n.Flag == err.usual {
				n.Flag = err.flag
			}
			return flagOf(n)
		})
	case interface{ Unwrap() error }:
		causes = []error{err.Unwrap()}
	case interface{ Unwrap() []error }:
		causes = err.Unwrap()
	}
	message := err.Error()
	for _, cause := range causes {
		if cause != nil {
			message = strings.Replace(message, cause.Error(), reword(cause, flagOf), 1)
		}
	}
	return message
}

func (e *Error) reword(flagOf func(Name) string) string {
	args := slices.Clone(e.args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case Name:
			args[i] = flagOf(arg)
		case Setting:
			args[i] = flagOf(arg.name) + " " + arg.value
		case error:
			args[i] = errors.New(reword(arg, flagOf))
		}
	}
	return fmt.Errorf(e.format, args...).Error()
}
