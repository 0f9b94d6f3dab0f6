package datasets

import (
	"io"
	"slices"
	"strings"

	"github.com/minfeat/minfeat/datasets/internal/archive"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/raw"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Which rules of reading hold is decided here.
//
// A schema that is imposed brings its rules. Training takes raw.StoredCells at once.
// Any other input is first read as raw.ShownCells has it, because files without
// numbers must get the same features from every release. If it has numbers, and a
// format that the rules bear on, it is opened again.

// storedCells reports whether formats follow raw.StoredCells from the start.
func (o *Options) storedCells() bool {
	if o.Schema != nil {
		return o.Schema.Reading.Rules == raw.StoredCells
	}
	return o.Survey && !o.KeepAll
}

// formatsDependOnRules reports whether the rules change what the formats give for
// one of the wanted columns, among the inputs that have been looked into.
func (r *Reader) formatsDependOnRules(first *source, sp *spread, wanted func(name string) bool) bool {
	headings := slices.Clone(first.Headings)
	for i := 0; sp != nil && i < len(sp.inputs); i++ {
		headings = append(headings, sp.inputs[i].Headings...)
	}
	return r.zipNamesMatter || first.sheet || slices.ContainsFunc(r.inputs, func(in *input) bool { return in.sheet }) ||
		slices.ContainsFunc(headings, func(h table.Heading) bool { return h.DependsOnRules && wanted(table.FoldName(h.Name)) })
}

// pipeCopy returns all the content of a pipe that is the only input, if its format
// needed a temporary copy. It returns nil otherwise.
func (r *Reader) pipeCopy() io.Reader {
	if len(r.all) != 1 {
		return nil
	}
	copied := r.all[0].Copy
	if copied == nil {
		return nil
	}
	return io.NewSectionReader(copied, 0, copied.Size())
}

// zipNames returns how the names in a zip archive are decoded. Its folders give
// labels and cells, so a schema that has been chosen keeps the way of its rules.
// So do the digests and indexes of the sketch command, which store no rules.
func (r *Reader) zipNames() archive.Names {
	isChosen := r.schema != nil || r.opt.Schema != nil
	if r.opt.KeepAll || r.opt.FirstRows || isChosen && !r.private.StoredCells {
		return archive.Windows1252
	}
	return archive.AsSpecified
}

// followZipNames is called for an archive whose folders are named by [Reader.zipNames].
func (r *Reader) followZipNames(in *input) {
	if r.zipNames() == archive.Windows1252 {
		in.Warn(0, "names", "names that are not UTF-8 are read as Windows-1252 to suit stored files; if labels look wrong, unpack the archive")
		return
	}
	r.private.StoredCells = true
	r.zipNamesMatter = true
}

// settleReading records in a schema that was just chosen the rules that its
// columns need. Where none does, the schema stays readable by earlier releases.
func (r *Reader) settleReading(s *source, schema *Schema) {
	if !s.choice.StoredCells {
		return
	}
	read := func(name string) bool {
		i := s.ByName(name)
		return i < 0 || s.choice.Kinds[i] != "" || slices.Contains(s.choice.Labels, i) || i == s.choice.ID || i == s.choice.Weight
	}
	// A model will meet files of other formats, which must give it the same numbers.
	forModel := r.opt.Survey && schema.Has(Number)
	spellings := s.choice.Spellings
	if forModel || spellings != nil || schema.Has(Time) || slices.ContainsFunc(schema.Missing, value.IsNumber) || r.formatsDependOnRules(s, r.spread, read) {
		schema.Reading = raw.Reading{Rules: raw.StoredCells, Spellings: spellings}
	}
}

// describeSpellings tells the user of the spellings that change what a cell is worth.
func describeSpellings(schema *Schema) (lines []string) {
	var units []string
	for _, s := range schema.Reading.Spellings {
		name := table.Excerpt(s.Column)
		if s.Form == raw.Measure && s.Unit != "" {
			units = append(units, name+" in "+s.Unit)
		} else if s.Form == raw.Thousands {
			lines = append(lines, "points stand between the thousands of "+name)
		}
	}
	if units != nil {
		lines = append(lines, "units: "+strings.Join(units, ", "))
	}
	return lines
}
