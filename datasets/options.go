package datasets

import (
	"cmp"
	"io"
	"path"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/csv"
	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Options says how to read. The zero value works everything out from the
// data. An error that another value of some field would avoid wraps an [*OptionError].
type Options struct {
	// Schema is imposed on the input. If it is nil, one is chosen from a
	// sample; see [Reader.Sample].
	Schema *Schema

	// Survey makes the choices that suit training best, where they need not
	// match those made for another file: the sample is always spread over the
	// whole input, dates are times, and [GuessTask] settles an empty Task. It has
	// no flag, and no effect beside Schema.
	Survey bool
	// SmallSurvey halves the sample of Survey, and has it hold 8 MB of a pipe and not 32.
	SmallSurvey bool
	// FirstRows is the opposite, for comparing rows: also beside numbers, the first
	// rows decide the columns, and ids and dates that never repeat are left out.
	// A lone column may have a header such as "name". Survey overrules it.
	FirstRows bool
	// Task says whether the labels are classes or quantities. Under Regression, a
	// label that is not a finite number makes its row malformed. If Task is
	// set, it overrules that of Schema.
	Task Task

	// Format is one of [Formats]. With "lines", a line keeps its surrounding space.
	Format string
	// Encoding is a name such as "utf-16le", "windows-1251" or "gbk". A
	// byte-order mark overrules it.
	Encoding string
	// Delimiter is the character between cells, or "tab" or "space".
	Delimiter string
	// Quote says how a quoted cell holds a quote: "double" for "", "backslash"
	// for \", or "none" where quotes are plain text.
	Quote string
	// Header is "yes" if a table's first row names its columns, "no" if not.
	Header string
	// Decimal is the decimal mark: "." or ",".
	Decimal string
	// DateOrder says how to read a date such as 01/02/03: "dmy", "mdy" or "ymd".
	DateOrder string
	// Sheet picks the sheet of a workbook, by name or by position from 1. By default
	// it is the first that is not hidden or empty. Workbooks need package xlsx.
	Sheet string
	// SkipLines is the number of lines to pass over at the top of a text file.
	SkipLines int
	// Missing lists further spellings of a missing number, category or label.
	Missing []string

	// Label, ID and Weight pick the columns with those roles, by name or by
	// position from 1. Label may also be a pattern such as "tag_*" or a list
	// such as "toxic,insult": each such column is a label that a row has or not.
	Label, ID, Weight string
	// Text, Category, Number, Sequence and Time set the kind of columns, and Ignore
	// leaves columns out. Each takes names, positions and patterns. Once Text
	// names a column, only columns that are given a kind are read, unless
	// KeepOthers is set.
	Text, Category, Number, Sequence, Time, Ignore []string
	KeepOthers                                     bool
	// Keep lists columns whose cells each row carries along in Row.Kept, whether or
	// not they are read for learning. It takes names, positions, patterns and lists.
	Keep []string
	// Compare lists the columns that features.Options.Compare names. They are read even
	// if they look like ids, or if Text names others.
	Compare []string
	// KeepAll reads, as categories, the columns that would be left out as of no
	// use for learning: row numbers, unique ids and times. It has no flag.
	KeepAll bool
	// Records makes the choices that suit matching rows with others. Codes and times that
	// never repeat are read, and no column is guessed to be the label unless it is called
	// "label". It has no flag.
	Records bool
	// MultiLabel lets a row have several labels. In one cell they are a list,
	// or are separated by LabelSeparator: by default a comma, semicolon or bar.
	// Setting LabelSeparator implies MultiLabel.
	MultiLabel     bool
	LabelSeparator string
	// ExactLabels sets [Schema.ExactLabels]. Input that types its labels as
	// strings does so too, if it has any such as "1.10".
	ExactLabels bool
	// Unlabelled accepts input that has no labels.
	Unlabelled bool

	// Include lists patterns, such as "*.txt", for the names of the files to
	// read in folders and archives. By default all but hidden files are read.
	Include []string
	// SkipBad delivers a malformed row as a [Row] marked Skipped, not an error.
	SkipBad bool
	// FlagNames makes [Reader.Choices] and [Reader.Warnings] name an option by
	// the commands' flag for it: --skip-bad for SkipBad.
	FlagNames bool
	// Limits bounds what input may cost.
	Limits Limits
	// Stdin is read for the input "-". It defaults to os.Stdin.
	Stdin io.Reader
	// Streams holds content to read in place of a path, such as a pipe that the
	// caller has already looked into, or data in memory. Its keys are as [Path]
	// returns them. The caller closes the streams.
	Streams map[string]io.Reader

	chunkSize int // fixes where text is cut, for tests
}

// Limits bounds the memory that input can claim. A zero takes the default.
type Limits struct {
	RowBytes int   // bytes in one row; flag --max-row-bytes
	Columns  int   // columns in a table; flag --max-columns
	Depth    int   // nesting of JSON; flag --max-depth
	Window   int   // bytes of history that zstd data may ask for; flag --max-window
	Entries  int   // files and folders in an archive; flag --max-entries
	Unpacked int64 // bytes in all the files of an archive or a workbook; flag --max-unpacked
}

// The default [Limits].
const (
	DefaultRowBytes = 256 << 20
	DefaultColumns  = 100_000
	DefaultDepth    = jsonrow.DefaultDepth // 64
	DefaultWindow   = decode.DefaultWindow
	DefaultEntries  = 1_000_000
	DefaultUnpacked = 4 << 30
)

// Validate reports an option that is wrong whatever the input. [Open] calls it.
func (o Options) Validate() error {
	_, delimiterErr := csv.ParseDelimiter(o.Delimiter)
	errs := []error{
		oneOf(optname.Format, o.Format, Formats()...),
		oneOf(optname.Task, string(o.Task), string(Classification), string(Regression)),
		oneOf(optname.Quote, o.Quote, csv.QuoteDouble, csv.QuoteBackslash, csv.QuoteNone),
		oneOf(optname.Header, o.Header, "yes", "no"),
		oneOf(optname.Decimal, o.Decimal, ".", ","),
		oneOf(optname.DateOrder, o.DateOrder, value.DayFirst, value.MonthFirst, value.YearFirst),
		delimiterErr,
		decode.CheckEncoding(o.Encoding),
	}
	for _, pattern := range o.Include {
		if _, err := path.Match(pattern, ""); err != nil {
			errs = append(errs, option.Errorf("%s %q: %w", optname.Include, pattern, err))
		}
	}
	if min(o.SkipLines, o.Limits.RowBytes, o.Limits.Columns, o.Limits.Depth) < 0 {
		errs = append(errs, option.Errorf("%s, %s, %s and %s cannot be negative",
			optname.SkipLines, optname.MaxRowBytes, optname.MaxColumns, optname.MaxDepth))
	}
	if min(o.Limits.Window, o.Limits.Entries) < 0 || o.Limits.Unpacked < 0 {
		errs = append(errs, option.Errorf("%s, %s and %s cannot be negative", optname.MaxWindow, optname.MaxEntries, optname.MaxUnpacked))
	}
	if o.regression() && (o.MultiLabel || o.LabelSeparator != "" || o.Schema != nil && o.Schema.MultiLabel) {
		errs = append(errs, option.Errorf("%s takes one number for each row, so it cannot go with several labels", optname.Task.Is("regression")))
	}
	if o.Schema != nil {
		errs = append(errs, o.Schema.Reading.Validate())
	}
	return cmp.Or(errs...)
}

func oneOf(name option.Name, got string, valid ...string) error {
	if got == "" || slices.Contains(valid, got) {
		return nil
	}
	return option.Errorf("%s %q: want one of %s", name, got, table.QuoteList(valid))
}

func (o *Options) regression() bool {
	return o.Task == Regression || o.Task == "" && o.Schema != nil && o.Schema.Task == Regression
}

// private returns the options, with their defaults, for the private packages.
func (o *Options) private() *table.Options {
	return &table.Options{
		Format: o.Format, Encoding: o.Encoding, Delimiter: o.Delimiter, Quote: o.Quote, Header: o.Header, Decimal: o.Decimal,
		DateOrder: o.DateOrder, SkipLines: o.SkipLines, Missing: o.Missing, Include: o.Include,
		Label: o.Label, ID: o.ID, Weight: o.Weight,
		Text: o.Text, Category: o.Category, Number: o.Number, Sequence: o.Sequence, Time: o.Time, Ignore: o.Ignore, Compare: o.Compare,
		KeepOthers: o.KeepOthers, KeepAll: o.KeepAll, MultiLabel: o.MultiLabel, Unlabelled: o.Unlabelled, ExactLabels: o.ExactLabels,
		Regression: o.regression(), GuessTask: o.Survey && o.Task == "" && o.Schema == nil,
		Survey: o.Survey && o.Schema == nil, SkipBad: o.SkipBad, FlagNames: o.FlagNames, StoredCells: o.storedCells(), ChunkSize: o.chunkSize,
		ForTraining: o.Survey, FirstRows: o.FirstRows && !o.Survey, Records: o.Records,
		Limits: table.Limits{
			RowBytes: cmp.Or(o.Limits.RowBytes, DefaultRowBytes),
			Columns:  cmp.Or(o.Limits.Columns, DefaultColumns),
			Depth:    cmp.Or(o.Limits.Depth, DefaultDepth),
			Window:   cmp.Or(o.Limits.Window, DefaultWindow),
			Entries:  cmp.Or(o.Limits.Entries, DefaultEntries),
			Unpacked: cmp.Or(o.Limits.Unpacked, DefaultUnpacked),
		},
	}
}
