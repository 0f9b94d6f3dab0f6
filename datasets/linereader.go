package datasets

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/minfeat/minfeat/datasets/internal/optname"
	"github.com/minfeat/minfeat/datasets/internal/plain"
	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/datasets/internal/textfile"
	"github.com/minfeat/minfeat/internal/format/decode"
	"github.com/minfeat/minfeat/internal/option"
	"github.com/minfeat/minfeat/internal/step/jsonrow"
)

// What [LineReader.Next] says of lines that are in order but are no rows.
var (
	// ErrHeader is returned for the line that names the columns of a table.
	ErrHeader = errors.New("the line is a header")
	// ErrNoRow is wrapped by the [*Error] for a blank line or a comment.
	ErrNoRow = errors.New("the line holds no row")
)

// LineReader reads a row from each line, and never waits for the line after it.
// That suits a program that must answer one row before it is sent the next, where
// a [Reader] would wait for a sample. It is not safe for concurrent use.
//
// The lines are JSON objects, a table under its header, plain or fastText text, or
// LIBSVM or Vowpal Wabbit rows. Unless Options.Format says which, the first line
// that can be read decides. Labels and weights are not read.
type LineReader struct {
	raw  *bufio.Reader
	text *bufio.Reader // raw as UTF-8, once its encoding is known
	name string
	opt  Options

	schema *Schema
	kept   keptColumns
	table  lineTable // nil until a line has told the format
	isJSON bool
	chunk  Chunk
	log    table.Journal
	line   int
}

type lineTable interface{ LineDecoder(line int) table.Decoder }

// NewLineReader returns a reader of the lines of r, which errors call by name.
// opt.Schema must be set.
func NewLineReader(r io.Reader, name string, opt Options) (*LineReader, error) {
	if err := opt.Validate(); err != nil {
		return nil, err
	}
	if opt.Schema == nil {
		return nil, errors.New("one line is too little to choose columns from; set Options.Schema")
	}
	if slices.Contains([]string{"arff", "fasta", "fastq", "parquet", "arrow"}, opt.Format) {
		return nil, option.Errorf("%s cannot be read a line at a time; use jsonl, csv or lines", optname.Format.Is(opt.Format))
	}
	opt.Unlabelled, opt.SkipBad = true, false
	l := &LineReader{raw: bufio.NewReaderSize(r, 64<<10), name: name, opt: opt, schema: imposedSchema(&opt)}
	for _, spec := range opt.Keep { // until a line says what they mean
		l.kept.spelt = append(l.kept.spelt, splitList(spec)...)
	}
	return l, nil
}

func splitList(spec string) []string { return strings.Split(spec, ",") }

// Schema returns the columns that rows have.
func (l *LineReader) Schema() Schema { return l.schema.Clone() }

// Kept is like [Reader.Kept]. It is final once Next has returned a row or [ErrHeader].
func (l *LineReader) Kept() []string { return l.kept.spelt }

// Warnings returns lines to show the user about doubtful input that was read all the same.
func (l *LineReader) Warnings() []string { return l.log.Warnings(l.opt.FlagNames) }

// UnknownKeys returns the first ten keys of the last row's JSON object that have a value
// and are not read.
func (l *LineReader) UnknownKeys() []string {
	if !l.isJSON {
		return nil
	}
	return l.chunk.raw.Object.UnknownKeys()
}

// Next reads one line and returns its row, which is valid until the next call.
// For a line without one it returns [ErrHeader] or an [*Error], and reading can go
// on. Any other error is the end, which is [io.EOF] after the last line.
func (l *LineReader) Next() (*Row, error) {
	line, tooLong, err := l.readLine()
	if err != nil {
		return nil, err
	}
	var row *Row
	switch l.line++; {
	case tooLong:
		err = l.opt.private().Limits.RowTooLong()
	case l.line <= l.opt.SkipLines || textfile.Blank(line):
		err = ErrNoRow
	case l.table == nil:
		err = l.start(line)
	}
	if err == nil {
		row, err = l.parse(line)
	}
	if _, placed := err.(*Error); err == nil || err == ErrHeader || placed {
		return row, err
	}
	if inner, ok := errors.AsType[*table.Error](err); ok {
		err = inner.Err // its line is one of the text that start made up
	}
	return nil, &Error{File: l.name, Line: l.line, Err: err}
}

// decodeText sets l.text, by whatever bytes come first.
func (l *LineReader) decodeText() error {
	if _, err := l.raw.Peek(1); err != nil {
		return err
	}
	// A wrong guess would lose every line end, so a mark alone does not make UTF-16.
	head, _ := l.raw.Peek(min(l.raw.Buffered(), 512))
	if bytes.IndexByte(head, 0) < 0 {
		head = nil
	}
	enc, err := decode.Detect(head, cmp.Or(l.opt.Encoding, "utf-8"))
	if err == nil {
		l.text = bufio.NewReader(enc.Reader(l.raw)) // which is l.raw itself for UTF-8
	}
	return err
}

// readLine returns the next line without its end. It passes over one that is too long.
func (l *LineReader) readLine() (line []byte, tooLong bool, err error) {
	if l.text == nil {
		if err := l.decodeText(); err != nil {
			return nil, false, err
		}
	}
	limit, size := cmp.Or(l.opt.Limits.RowBytes, DefaultRowBytes), 0
	for line, err = l.chunk.raw.Data[:0], bufio.ErrBufferFull; err == bufio.ErrBufferFull; {
		var part []byte
		part, err = l.text.ReadSlice('\n')
		if size += len(part); size-len("\r\n") <= limit {
			line = append(line, part...)
		}
	}
	if l.chunk.raw.Data = line; err != nil && (err != io.EOF || size == 0) {
		return nil, false, err
	}
	tooLong = size > len(line)
	line, _ = textfile.CutLine(textfile.TrimBOM(line))
	return line, tooLong, nil
}

func (l *LineReader) parse(line []byte) (row *Row, err error) {
	c := &l.chunk
	c.raw.Data, c.raw.Seq, c.raw.Log, c.raw.Decode = line, l.line, &l.log, l.table.LineDecoder(l.line)
	err = c.Each(func(r *Row) error {
		row = r
		return nil
	})
	switch unknownKey := l.isJSON && c.raw.WarnedOf == l.line; {
	case err != nil:
		return nil, err
	case row == nil:
		return nil, ErrNoRow
	case unknownKey && !c.bound.anyField(c.raw.Record.Cells): // its answer would look like any other
		return nil, fmt.Errorf("the object has no value for %s; it has the key %s", describeColumns(l.schema), table.Excerpt(c.raw.Object.Unknown))
	}
	return row, nil
}

// anyField reports whether a record has a value for any of the schema's columns.
func (b *binding) anyField(cells []table.Cell) bool {
	return slices.ContainsFunc(b.fields, func(column int) bool { return cells[column].Type != table.CellNull })
}

// start opens a table of the line alone, to get the format's parser and the place
// of each column. It returns ErrHeader if that is what the line is.
func (l *LineReader) start(line []byte) error {
	opt := l.opt.private()
	opt.SkipLines, opt.Encoding = 0, "utf-8"
	in := &input{Input: &table.Input{Name: l.name, Opt: opt, Schema: expected(l.schema), Done: new(atomic.Int64)}}
	opt.Format = cmp.Or(opt.Format, l.guessFormat(in.Input, line))
	first, schema := append(slices.Clip(line), '\n'), new(l.schema.Clone())
	switch opt.Format {
	case "json", "jsonl":
		first = []byte("{}\n") // any object may lack any key, so the schema names them
		if schema.Width > 0 && len(opt.Text) == 0 && in.ExpectsText() && bytes.Contains(line, []byte(`"text"`)) {
			opt.Text = []string{table.TextColumn} // training had no name for it
		}
		schema.Width = 0 // keys have no positions
	case "lines", "fasttext":
		first = []byte("text\n")
	case "csv", "tsv":
		if bytes.IndexByte(line, '\r') >= 0 { // a whole file would pass for its header
			return errors.New("lines must end in a line feed, and this one holds a bare carriage return")
		}
		if schema.Width == 0 {
			opt.Header = cmp.Or(opt.Header, "yes")
		}
	}
	in.stream = bytes.NewReader(first)
	t, err := in.open(nil)
	if err != nil {
		return err
	}
	defer t.Close() //nolint:errcheck // it is in memory, and its parser outlives it
	keyed, isJSON := t.(table.Keyed)
	if isJSON {
		keyed.Expect(jsonrow.SchemaKeys(l.schema, slices.Concat(opt.Text, opt.Sequence), l.kept.spelt))
	}
	s := newSource(in, t)
	opt.Format, s.imposed = l.opt.Format, l.opt.Schema
	lines, ok := t.(lineTable)
	if !ok {
		return errors.New("the input is not text with a row on each line")
	}
	if err := l.bind(s, schema, isJSON); err != nil {
		return err
	}
	// A header has no numbers to tell by, and this is what files with semicolons have.
	if s.Preamble != nil && opt.Decimal == "" && bytes.IndexByte(line, ';') >= 0 {
		s.bound.DecimalComma = true
	}
	if l.table, l.isJSON, l.chunk.bound = lines, isJSON, s.bound; s.Preamble != nil {
		return ErrHeader
	}
	return nil
}

func (l *LineReader) bind(s *source, schema *Schema, isJSON bool) (err error) {
	if s.bound, err = s.bind(schema); err != nil && s.Preamble != nil {
		return fmt.Errorf("the first line of a table must be its header: %w", err)
	} else if err != nil {
		return err
	}
	s.bound.labels, s.bound.labelNames, s.bound.weight = nil, nil, -1
	var kept keptColumns
	if err := kept.bind(s, l.opt.Keep); err != nil {
		return err
	}
	if isJSON && len(kept.spelt) == len(l.kept.spelt) {
		kept.spelt = l.kept.spelt // no object has spelt them, so the user's spelling stays
	}
	l.kept = kept
	return nil
}

// guessFormat returns the format that a line has, or "" to leave it to the formats' own tests.
func (l *LineReader) guessFormat(in *table.Input, line []byte) string {
	inside, isObject := bytes.CutPrefix(bytes.TrimSpace(line), []byte("{"))
	columns := l.schema.Columns
	switch inside = bytes.TrimSpace(inside); {
	case isObject && len(inside) > 0 && (inside[0] == '"' || inside[0] == '}'):
		return "jsonl"
	case in.ExpectsSparse():
		return ""
	case len(columns) != 1 || columns[0].Kind != Text && columns[0].Kind != Sequence:
		return "csv"
	case plain.IsFastText(in, [][]byte{line}):
		return "fasttext"
	case l.opt.Delimiter != "", l.opt.Header == "yes", in.IsHeaderLine(line), l.schema.Width > 0 && bytes.IndexByte(line, '\t') >= 0,
		table.FoldName(string(bytes.Trim(line, `"`))) == columns[0].Name:
		return "csv"
	}
	return "lines"
}
