package datasets

import (
	"io"
	"slices"

	"github.com/minfeat/minfeat/datasets/internal/arff"
	"github.com/minfeat/minfeat/datasets/internal/columnar"
	"github.com/minfeat/minfeat/datasets/internal/csv"
	"github.com/minfeat/minfeat/datasets/internal/json"
	"github.com/minfeat/minfeat/datasets/internal/plain"
	"github.com/minfeat/minfeat/datasets/internal/sparse"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
)

// An inputFormat is one way to read an input as a table. To add one, give it a
// package under internal and a line in [formats].
type inputFormat struct {
	name string // for Options.Format
	// turn orders the tests of text formats: the stricter a test, the sooner.
	turn int

	// A text format tells itself by the first lines that are not blank, and
	// gets the stream with the text that it starts with.
	isText   func(in *table.Input, lines [][]byte) bool
	openText func(s *textfile.Stream, head []byte) (table.Table, error)

	// A binary format tells itself by the first bytes. Its table closes src.
	isBinary   func(head []byte) bool
	openBinary func(in *table.Input, src *table.Content) (table.Table, error)
}

// formats lists the formats. Text that passes no test is tried as CSV, and else
// read as lines. This is a function so that a program that opens nothing links
// no reader.
func formats() []inputFormat {
	return []inputFormat{
		{name: "csv", openText: csv.Open},
		{name: "tsv", openText: csv.Open},
		{name: "json", turn: 1, isText: json.Matches, openText: json.Open},
		{name: "jsonl", openText: json.Open},
		{name: "libsvm", turn: 6, isText: sparse.IsLIBSVM, openText: sparse.OpenLIBSVM},
		{name: "fasttext", turn: 4, isText: plain.IsFastText, openText: plain.OpenFastText},
		{name: "vw", turn: 5, isText: sparse.IsVW, openText: sparse.OpenVW},
		{name: "arff", turn: 2, isText: arff.Matches, openText: arff.Open},
		{name: "fasta", turn: 3, isText: plain.IsFASTA, openText: plain.OpenFASTA},
		{name: "fastq", turn: 3, isText: plain.IsFASTQ, openText: plain.OpenFASTQ},
		{name: "lines", openText: plain.OpenLines},
		{name: "parquet", isBinary: columnar.IsParquet, openBinary: columnar.OpenParquet},
		{name: "arrow", isBinary: columnar.IsArrow, openBinary: columnar.OpenArrow},
	}
}

// Formats returns the values that Options.Format takes.
func Formats() []string {
	var names []string
	for _, f := range formats() {
		names = append(names, f.name)
	}
	return names
}

// openFormat opens src in the format that the options name or that it shows.
func openFormat(in *table.Input, src *table.Content) (table.Table, error) {
	start, err := src.Peek(512)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if len(start) == 0 {
		return nil, table.ErrEmpty
	}
	all, named := formats(), in.Opt.Format
	slices.SortStableFunc(all, func(a, b inputFormat) int { return a.turn - b.turn })
	for _, f := range all {
		if f.openBinary != nil && (named == f.name || named == "" && f.isBinary(start)) {
			in.Found = f.name
			return f.openBinary(in, src)
		}
	}
	s, err := textfile.NewStream(in, src)
	if err != nil {
		return nil, err
	}
	head, err := s.FirstLines()
	if err != nil {
		return nil, err
	}
	lines := textfile.SomeLines(head)
	for _, f := range all {
		if named == f.name || named == "" && in.Opt.Delimiter == "" && f.isText != nil && f.isText(in, lines) {
			in.Found = f.name
			return f.openText(s, head)
		}
	}
	if t, err := csv.Open(s, head); err != csv.ErrNoTable {
		return t, err
	}
	in.Found = "lines"
	return plain.OpenLines(s, head)
}
