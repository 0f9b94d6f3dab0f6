package table

import (
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/internal/option"
)

// Options holds the fields of datasets.Options that formats and the guessing of
// columns heed. They are explained there.
type Options struct {
	Format, Encoding, Delimiter, Quote, Header, Decimal, DateOrder string
	SkipLines                                                      int
	Missing, Include                                               []string

	Label, ID, Weight                                        string
	Text, Category, Number, Sequence, Time, Ignore, Compare  []string
	KeepOthers, KeepAll, MultiLabel, Unlabelled, ExactLabels bool
	// FirstRows and Records are those of datasets.Options.
	FirstRows, Records bool

	// Regression says that the labels are quantities. GuessTask leaves that to the sample.
	Regression, GuessTask bool

	// StoredCells says that formats follow raw.StoredCells, and not raw.ShownCells.
	StoredCells bool

	Survey, SkipBad, FlagNames bool
	// ForTraining is the caller's Survey, which also holds where a schema leaves nothing to survey.
	ForTraining bool
	Limits      Limits
	ChunkSize   int // fixes where text is cut, for tests
}

// Sprintf words a line for the user whose arguments may name options.
func (o *Options) Sprintf(format string, args ...any) string {
	return option.Sprintf(o.FlagNames, format, args...)
}

// Noun returns what the user calls an option.
func (o *Options) Noun() string {
	if o.FlagNames {
		return "flag"
	}
	return "option"
}

// Limits is datasets.Limits.
type Limits struct {
	RowBytes, Columns, Depth, Window, Entries int
	Unpacked                                  int64
}

// TooLargeUnpacked returns the error for an archive or a workbook past the limit.
func (l Limits) TooLargeUnpacked() error {
	return option.Errorf("it unpacks to more than the limit of %d bytes; raise %s", l.Unpacked, optname.MaxUnpacked)
}

// RowTooLong returns the error for a row past the limit.
func (l Limits) RowTooLong() error {
	return option.Errorf("the row is longer than the limit of %d bytes; look for a quote that is never closed, or raise %s",
		l.RowBytes, optname.MaxRowBytes)
}

// TooManyColumns returns the error for a table past the limit.
func (l Limits) TooManyColumns() error {
	return option.Errorf("more columns than the limit of %d; raise %s", l.Columns, optname.MaxColumns)
}

// Ignored stands in for a Kind where a flag leaves a column out.
const Ignored Kind = "ignore"

// KindFlag is one of the options that set the kind of columns.
type KindFlag struct {
	Kind  Kind
	Name  option.Name
	Specs *[]string
}

// KindFlags lists the options that set the kind of columns.
func (o *Options) KindFlags() []KindFlag {
	return []KindFlag{
		{Text, optname.Text, &o.Text},
		{Category, optname.Category, &o.Category},
		{Number, optname.Number, &o.Number},
		{Sequence, optname.Sequence, &o.Sequence},
		{Time, optname.Time, &o.Time},
		{Ignored, optname.Ignore, &o.Ignore},
	}
}

// KindOption returns the option that gives columns a kind. Lists need none, and
// can be asked for as text.
func (o *Options) KindOption(kind Kind) option.Name {
	for _, flag := range o.KindFlags() {
		if flag.Kind == kind {
			return flag.Name
		}
	}
	return optname.Text
}
