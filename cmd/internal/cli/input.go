package cli

import (
	"fmt"
	"math"
	"slices"
	"strings"
	_ "time/tzdata" // a table's zone must mean the same on a machine without zone files

	"github.com/spf13/pflag"

	"github.com/minfeat/minfeat/datasets"
	_ "github.com/minfeat/minfeat/datasets/xlsx" // every command reads workbooks
)

// AddInputFlags binds the flags that say how raw input is read. The command
// sets the rest of opt (Schema, Unlabelled and Stdin), and treats an error from
// opt.Validate as a wrong call.
func AddInputFlags(fs *pflag.FlagSet, opt *datasets.Options) {
	opt.FlagNames = true
	fs.Var(columnFlag{&opt.Label, true}, "label", "the label `column`, by name or position from 1; a list, a pattern or a repeat takes a 0/1 column for each label")
	fs.StringArrayVar(&opt.Text, "text", nil, "read this `column` as text, and no column that is not named (repeatable)")
	fs.StringArrayVar(&opt.Category, "category", nil, "read this `column` as categories (repeatable)")
	fs.StringArrayVar(&opt.Number, "number", nil, "read this `column` as numbers (repeatable)")
	fs.StringArrayVar(&opt.Sequence, "sequence", nil, "read this `column` as DNA, RNA or protein (repeatable)")
	fs.StringArrayVar(&opt.Time, "time", nil, "read this `column` as dates or times (repeatable)")
	fs.StringArrayVar(&opt.Ignore, "ignore", nil, "leave out this `column` (repeatable)")
	fs.BoolVar(&opt.KeepOthers, "keep-others", false, "with --text, read the other columns too")
	fs.Var(columnFlag{&opt.ID, false}, "id", "carry this `column` along as each row's id")
	fs.Var(columnFlag{&opt.Weight, false}, "weight", "the `column` with each row's weight")
	fs.BoolVar(&opt.MultiLabel, "multi-label", false, "a row may have several labels")
	fs.StringVar(&opt.LabelSeparator, "label-separator", "", "the `text` between labels in one cell (default a comma, semicolon or bar)")
	fs.BoolVar(&opt.ExactLabels, "exact-labels", false, "labels are names as they are spelt, so that 1.1 and 1.10 are two classes")
	fs.StringArrayVar(&opt.Missing, "missing", nil, "a further `mark` for a missing value (repeatable)")

	fs.StringVar(&opt.Format, "format", "", "the input's `format`: "+strings.Join(datasets.Formats(), ", ")+" (default: by content)")
	fs.StringVar(&opt.Encoding, "encoding", "", "the text's `encoding`, such as windows-1251 or gbk (default: by content)")
	fs.StringVar(&opt.Delimiter, "delimiter", "", "the `character` between cells, or tab or space (default: by content)")
	fs.StringVar(&opt.Quote, "quote", "", "the `style` of quotes inside quoted cells: double, backslash or none (default: by content)")
	fs.StringVar(&opt.Header, "header", "", "whether the first row names the columns: `yes|no` (default: by content)")
	fs.StringVar(&opt.Decimal, "decimal", "", "the decimal `mark`: . or , (default: by content)")
	fs.StringVar(&opt.DateOrder, "date-order", "", "the `order` in a date such as 01/02/03: dmy, mdy or ymd (default: by content)")
	fs.StringVar(&opt.Sheet, "sheet", "", "the `sheet` of a workbook, by name or position from 1 (default: the first with cells)")
	fs.IntVar(&opt.SkipLines, "skip-lines", 0, "pass over `N` lines at the top of each file")
	fs.StringArrayVar(&opt.Include, "include", nil, "in folders and archives, read only files whose names match this `pattern` (repeatable)")
	fs.BoolVar(&opt.SkipBad, "skip-bad", false, "go on past malformed rows, and report them")

	opt.Limits.RowBytes = datasets.DefaultRowBytes
	fs.Var((*intSize)(&opt.Limits.RowBytes), "max-row-bytes", "refuse a row that is longer than this `size`")
	fs.IntVar(&opt.Limits.Columns, "max-columns", datasets.DefaultColumns, "refuse a table of more than `N` columns")
	fs.IntVar(&opt.Limits.Depth, "max-depth", datasets.DefaultDepth, "refuse JSON nested more than `N` deep")
	opt.Limits.Window, opt.Limits.Unpacked = datasets.DefaultWindow, datasets.DefaultUnpacked
	fs.Var((*intSize)(&opt.Limits.Window), "max-window", "refuse zstd data that needs more memory than this `size`")
	fs.IntVar(&opt.Limits.Entries, "max-entries", datasets.DefaultEntries, "refuse an archive of more than `N` files and folders")
	fs.Var((*Size)(&opt.Limits.Unpacked), "max-unpacked", "refuse an archive or workbook that unpacks to more than this `size`")
}

// columnFlag names the column with some role. A second use does not replace the
// first: it adds a column if the role takes several, and is refused otherwise.
type columnFlag struct {
	spec    *string
	several bool
}

func (f columnFlag) String() string { return *f.spec }
func (f columnFlag) Type() string   { return "string" }

func (f columnFlag) Set(spec string) error {
	switch {
	case *f.spec == "" || *f.spec == spec || spec == "":
		*f.spec = spec
	case f.several:
		*f.spec += "," + spec
	default:
		return fmt.Errorf("it takes one column, and has %q already", *f.spec)
	}
	return nil
}

// intSize is a [Size] that is kept in an int.
type intSize int

func (s *intSize) String() string { return Size(*s).String() }
func (s *intSize) Type() string   { return "size" }

func (s *intSize) Set(text string) error {
	var size Size
	err := size.Set(text)
	*s = intSize(min(size, math.MaxInt))
	return err
}

// CheckInputs refuses, as a wrong call, names that cannot all be read.
func CheckInputs(inputs []string) error {
	stdin := 0
	for _, input := range inputs {
		if datasets.Path(input) == "-" {
			stdin++
		}
	}
	switch {
	case slices.Contains(inputs, ""):
		return Usagef("an input's name is empty")
	case stdin > 1:
		return Usagef("standard input (-) is named %d times, and can be read only once", stdin)
	}
	return nil
}
