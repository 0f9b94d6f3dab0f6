package spec

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// MismatchError names a setting in which two sets of features differ.
type MismatchError struct {
	Setting     string // its JSON key, which is also its flag where it has one
	This, Other string // its two values
}

func (e *MismatchError) Error() string {
	return fmt.Sprintf("settings differ in %s: %s and %s", e.Setting, e.This, e.Other)
}

// Diff returns a [*MismatchError] if s and other may give different features
// for one row, and otherwise nil.
func (s Settings) Diff(other Settings) error {
	for _, p := range []struct {
		name        string
		this, other any
	}{
		{"scheme", s.Scheme, other.Scheme},
		{"k", s.K, other.K},
		{"b", s.B, other.B},
		{"seed", s.Seed, other.Seed},
		{"empty", s.Empty, other.Empty},
		{"columns", s.describeColumns(), other.describeColumns()},
		{"words", s.Words, other.Words},
		{"chars", s.Chars, other.Chars},
		{"kmers", s.KMers, other.KMers},
		{"canonical", s.Canonical, other.Canonical},
		{"window", s.Window, other.Window},
		{"counts", s.Counts, other.Counts},
		{"keep_case", s.KeepCase, other.KeepCase},
		{"cross", s.Cross, other.Cross},
		{"unit", s.Unit, other.Unit},
		{"grids", len(s.Grids), len(other.Grids)},
		{"tiles", s.Tiles, other.Tiles},
		{"repeat", s.Repeat, other.Repeat},
		{"views", len(s.Views), len(other.Views)},
	} {
		if p.this != p.other {
			return &MismatchError{p.name, fmt.Sprint(p.this), fmt.Sprint(p.other)}
		}
	}
	sameBins := func(a, b Bins) bool { return a.Origin == b.Origin && slices.Equal(a.Edges, b.Edges) }
	if !maps.EqualFunc(s.binsByName(), other.binsByName(), sameBins) {
		return &MismatchError{"bins", "edges from one sample", "edges from another"}
	}
	if !slices.Equal(s.Trained, other.Trained) {
		return &MismatchError{"trained", "the rows of one sample", "those of another"}
	}
	if !s.sameViews(&other) {
		return &MismatchError{"views", "those of one sample", "those of another"}
	}
	if !s.sameAxes(&other) {
		return &MismatchError{"axes", "those of one sample", "those of another"}
	}
	if !slices.EqualFunc(s.Grids, other.Grids, slices.Equal) {
		return &MismatchError{"grids", "cuts from one sample", "cuts from another"}
	}
	return nil
}

func (s Settings) describeColumns() string {
	if len(s.Schema.Columns) == 1 {
		return "one " + string(s.Schema.Columns[0].Kind) + " column"
	}
	columns := make([]string, len(s.Schema.Columns))
	for i, c := range s.Schema.Columns {
		columns[i] = fmt.Sprintf("%q %s", c.Name, c.Kind)
	}
	slices.Sort(columns)
	return "[" + strings.Join(columns, ", ") + "]"
}

func (s Settings) binsByName() map[string]Bins {
	bins := make(map[string]Bins, len(s.Bins))
	for _, b := range s.Bins {
		if 0 <= b.Column && b.Column < len(s.Schema.Columns) {
			bins[fmt.Sprintf("%q %q %d", s.Identity(b.Column), b.Name, b.Index)] = b
		}
	}
	return bins
}

// Identity is what the keys of a column depend on: its name, but not its position.
// The name of a lone column does not matter, since most formats give it none.
func (s *Settings) Identity(column int) string {
	if len(s.Schema.Columns) == 1 {
		return ""
	}
	return s.Schema.Columns[column].Name
}
