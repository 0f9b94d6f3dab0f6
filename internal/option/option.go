// Package option words messages that name options. The library says what a Go
// caller sets, and a command says the flag that its user types.
package option

import (
	"fmt"
	"strings"
)

// Name is an option, perhaps with a value, in both of its spellings.
type Name struct {
	Go   string // such as "Options.Memory"
	Flag string // such as "--memory"
}

// String returns the spelling for a Go caller.
func (n Name) String() string { return n.Go }

// Error is a fault that another value of some option would avoid.
type Error struct {
	names   []Name
	plain   error // worded for a Go caller
	flagged string
}

// Errorf is [fmt.Errorf] for a message whose arguments include a [Name].
func Errorf(format string, args ...any) error {
	e := &Error{plain: fmt.Errorf(format, args...)}
	flagged := make([]any, len(args))
	for i, arg := range args {
		flagged[i] = arg
		if name, ok := arg.(Name); ok {
			e.names = append(e.names, name)
			flagged[i] = name.Flag
		}
	}
	e.flagged = fmt.Errorf(format, flagged...).Error()
	return e
}

// Error returns the message for a Go caller.
func (e *Error) Error() string { return e.plain.Error() }

// Unwrap returns the error that holds the message's causes.
func (e *Error) Unwrap() error { return e.plain }

// Options returns the options that the message names, as a Go caller sets them.
func (e *Error) Options() []string {
	options := make([]string, len(e.names))
	for i, name := range e.names {
		options[i] = name.Go
	}
	return options
}

// WithFlags returns the message of err as a command prints it. Only the parts
// that come from an [Error] change, so a user's text is never taken for an option.
func WithFlags(err error) string { return reword(err.Error(), err) }

func reword(message string, err error) string {
	if named, ok := err.(*Error); ok {
		message = strings.Replace(message, named.Error(), named.flagged, 1)
	}
	switch wrapper := err.(type) {
	case interface{ Unwrap() error }:
		return reword(message, wrapper.Unwrap())
	case interface{ Unwrap() []error }:
		for _, cause := range wrapper.Unwrap() {
			message = reword(message, cause)
		}
	}
	return message
}
