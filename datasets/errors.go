package datasets

import (
	"errors"
	"fmt"
	"io/fs"
	"strconv"
	"strings"
	"unicode/utf8"
)

// Error is a fault in the input, with its place.
type Error struct {
	File string
	Line int // from 1; 0 where the fault is not on any one line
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

// at gives err a place, unless it has one.
func at(file string, line int, err error) error {
	if _, placed := errors.AsType[*Error](err); placed || err == nil {
		return err
	}
	if pathErr, ok := err.(*fs.PathError); ok {
		err = pathErr.Err // the path would be printed twice
	}
	return &Error{File: file, Line: line, Err: err}
}

// excerpt quotes the start of a user's text for a message.
func excerpt[T string | []byte](s T) string {
	if start := clip(s, 40); len(start) < len(s) {
		return strconv.Quote(string(start) + "...")
	}
	return strconv.Quote(string(s))
}

// clip returns at most n bytes of s, without splitting a character.
func clip[T string | []byte](s T, n int) T {
	if len(s) <= n {
		return s
	}
	for least := max(0, n-utf8.UTFMax+1); n > least && !utf8.RuneStart(s[n]); {
		n--
	}
	return s[:n]
}

// quoteList quotes the first few names and counts the rest.
func quoteList(names []string) string {
	const shown = 12
	var parts []string
	for _, name := range names[:min(len(names), shown)] {
		parts = append(parts, excerpt(name))
	}
	list := strings.Join(parts, ", ")
	if len(names) > shown {
		list += fmt.Sprintf(" and %d more", len(names)-shown)
	}
	return list
}
