package table

import (
	"bufio"
	"bytes"
	"io"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Input is what a format knows of the file or folder that it opens.
type Input struct {
	Name  string // for messages
	Path  string // "-" for standard input
	Label string // from LABEL=PATH
	Found string // the format, as datasets.Reader.Format names it, once open

	Archive   Files // that Path lies in, or nil
	Partition []Partition

	// Copy is set by a format that had to put all the content in a temporary
	// file. It can be read until the table is closed.
	Copy *io.SectionReader

	Opt      *Options
	Schema   *Schema // nil while it is still to be chosen
	Log      *Journal
	Seq      int
	Done     *atomic.Int64   // bytes read, for datasets.Reader.Progress
	Notes    []string        // choices to report beside the format
	PastHead bool            // more text follows the head that tells its dialect
	known    map[string]bool // see KnownNames
}

// Partition is a cell that a folder called column=value gives to each row below it.
type Partition struct{ Column, Value string }

// Schema says which columns an input is expected to have.
type Schema struct {
	Columns []Column
	Others  []string // the names of the label, the id and the like
	Width   int      // see datasets.Schema.Width
}

// Column is one feature column.
type Column struct {
	Name string
	Kind Kind
}

// Names returns every column that the schema speaks of.
func (s *Schema) Names() []string {
	names := slices.Clone(s.Others)
	for _, c := range s.Columns {
		names = append(names, c.Name)
	}
	return names
}

// Note records a choice to report beside the format.
func (in *Input) Note(format string, args ...any) {
	in.Notes = append(in.Notes, in.Opt.Sprintf(format, args...))
}

// Warn reports a doubt that arises while the input is opened.
func (in *Input) Warn(line int, topic, format string, args ...any) {
	in.Log.Warn(in.Seq, topic, At(in.Name, line, option.Errorf(format, args...)))
}

// Content is the bytes of an input, after any decompression.
type Content struct {
	*bufio.Reader
	// File is set if the bytes are those of a regular file as it stands, for
	// formats that need random access. Such reads do not count as progress.
	File io.ReaderAt
	Size int64
	// Close releases the file and the decompressor.
	Close func() error
}

// Extension returns the end of the input's name, without that of any compression.
func (in *Input) Extension() string {
	name := strings.ToLower(in.Path)
	for _, packed := range []string{".gz", ".zst", ".bz2", ".xz"} {
		name = strings.TrimSuffix(name, packed)
	}
	return filepath.Ext(name)
}

// IsHeaderLine reports whether a line is a few cells, one with a familiar name.
func (in *Input) IsHeaderLine(line []byte) bool {
	known := in.KnownNames()
	cells := bytes.FieldsFunc(value.Clip(line, 4096), func(r rune) bool { return strings.ContainsRune(",;|\t\"", r) })
	for _, name := range cells {
		if len(cells) > 1 && known[FoldName(string(name))] {
			return true
		}
	}
	return false
}

// ExpectsSparse reports whether the schema comes from a format such as LIBSVM.
func (in *Input) ExpectsSparse() bool {
	return in.Schema != nil && slices.Equal(in.Schema.Columns, []Column{{FeaturesColumn, Sparse}})
}

// ExpectsText reports whether the schema has one column, of text.
func (in *Input) ExpectsText() bool {
	return in.Schema != nil && len(in.Schema.Columns) == 1 && in.Schema.Columns[0].Kind == Text
}

// NeedsLabel reports whether the rows must bring their own labels.
func (in *Input) NeedsLabel() bool { return !in.Opt.Unlabelled && in.Label == "" }

// KnownNames returns the names that give a header away.
func (in *Input) KnownNames() map[string]bool {
	if in.known != nil {
		return in.known
	}
	in.known = SetOf("label labels target class text sentence id")
	o := in.Opt
	names := slices.Concat([]string{o.Label, o.ID, o.Weight}, o.Text, o.Category, o.Number, o.Sequence, o.Time, o.Ignore)
	if in.Schema != nil {
		names = append(names, in.Schema.Names()...)
	}
	for _, name := range names {
		if name != "" && !value.IsNumber(name) {
			in.known[FoldName(name)] = true
		}
	}
	return in.known
}
