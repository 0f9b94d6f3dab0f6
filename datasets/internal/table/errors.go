package table

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/minfeat/minfeat/internal/step/value"
)

// At gives err a place, unless it has one.
func At(file string, line int, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	if pathErr, ok := err.(*fs.PathError); ok {
		err = pathErr.Err // the path would be printed twice
	}
	return &Error{File: file, Line: line, Err: err}
}

// Excerpt quotes the start of a user's text for a message.
func Excerpt[T string | []byte](s T) string { return value.Excerpt(s) }

// QuoteList quotes the first few names and counts the rest.
func QuoteList(names []string) string {
	const shown = 12
	var parts []string
	for _, name := range names[:min(len(names), shown)] {
		parts = append(parts, Excerpt(name))
	}
	list := strings.Join(parts, ", ")
	if len(names) > shown {
		list += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return list
}

// Error is a fault in the input, with its place. Callers of the public package
// get it as a datasets.Error.
type Error struct {
	File string
	Line int
	Err  error
}

// Error returns "file:line: cause".
func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.File, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.File, e.Line, e.Err)
}

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// ErrEmpty is how a format says that an input has no rows and no columns.
var ErrEmpty = errors.New("empty input")

// ErrEnough is how a caller stops a decoder early.
var ErrEnough = errors.New("the sample is full")
