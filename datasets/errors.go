package datasets

import (
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/option"
)

// Error is a fault in the input, with its place.
type Error struct {
	File string
	Line int // from 1; 0 where the fault is not on any one line
	Err  error
}

// Error returns "file:line: cause".
func (e *Error) Error() string { return (*table.Error)(e).Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

// OptionError is a fault that another value of some option would avoid. Its
// method Options lists those options, as in "Options.Label" or "Limits.Columns".
// The errors of all of minfeat's packages wrap this one type.
type OptionError = option.Error

// public turns the error of a private package into an [*Error].
func public(err error) error {
	if placed, ok := err.(*table.Error); ok {
		return (*Error)(placed)
	}
	return err
}
