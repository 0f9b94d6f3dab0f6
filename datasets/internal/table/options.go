package table

import "fmt"

// Options holds the fields of datasets.Options that formats and the guessing of
// columns heed. They are explained there.
type Options struct {
	Format, Encoding, Delimiter, Quote, Header, Decimal, DateOrder string
	SkipLines                                                      int
	Missing, Include                                               []string

	Label, ID, Weight                                        string
	Text, Category, Number, Sequence, Time, Ignore           []string
	KeepOthers, KeepAll, MultiLabel, Unlabelled, ExactLabels bool

	// Regression says that the labels are quantities. GuessTask leaves that to the sample.
	Regression, GuessTask bool

	Survey, SkipBad bool
	Limits          Limits
	ChunkSize       int // fixes where text is cut, for tests
}

// Limits is datasets.Limits.
type Limits struct {
	RowBytes, Columns, Depth, Window, Entries int
	Unpacked                                  int64
}

// TooLargeUnpacked returns the error for an archive or a workbook past the limit.
func (l Limits) TooLargeUnpacked() error {
	return fmt.Errorf("it unpacks to more than the limit of %d bytes; raise --max-unpacked", l.Unpacked)
}

// RowTooLong returns the error for a row past the limit.
func (l Limits) RowTooLong() error {
	return fmt.Errorf("the row is longer than the limit of %d bytes; look for a quote that is never closed, or raise --max-row-bytes", l.RowBytes)
}

// TooManyColumns returns the error for a table past the limit.
func (l Limits) TooManyColumns() error {
	return fmt.Errorf("more columns than the limit of %d; raise --max-columns", l.Columns)
}

// Ignored stands in for a Kind where a flag leaves a column out.
const Ignored Kind = "ignore"

// KindFlag is one of the options that set the kind of columns.
type KindFlag struct {
	Kind  Kind
	Specs *[]string
}

// String returns the flag.
func (f KindFlag) String() string { return "--" + string(f.Kind) }

// KindFlags lists the options that set the kind of columns.
func (o *Options) KindFlags() []KindFlag {
	return []KindFlag{{Text, &o.Text}, {Category, &o.Category}, {Number, &o.Number}, {Sequence, &o.Sequence}, {Time, &o.Time}, {Ignored, &o.Ignore}}
}
