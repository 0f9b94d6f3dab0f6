package answers

import (
	"cmp"
	"io"
	"strings"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/cmd/internal/cli"
	"github.com/minfeat/minfeat/internal/format/parquettable"
	"github.com/minfeat/minfeat/internal/step/reply"
	"github.com/minfeat/minfeat/internal/step/value"
)

// Format is a way to write answers.
type Format string

// The formats. JSON is the one object that --json prints.
const (
	CSV       Format = "csv"
	JSONLines Format = "jsonl"
	Arrow     Format = "arrow"
	Parquet   Format = "parquet"
	JSON      Format = "json"
)

func (f Format) binary() bool { return f == Arrow || f == Parquet }

// jsonSeparator stands before each row's object in [JSON]. The first loses its comma.
const jsonSeparator = ",\n"

// File is an output of answers. The caller defers Abort, calls Start, writes
// pieces in order, and ends with Finish and Commit.
type File struct {
	*cli.Output
	// Stream gives a line for each line of the input, and no other: there is no
	// header unless one is added, and a line end within a cell is escaped.
	Stream bool

	format    Format
	columns   []reply.Column
	separator string // of labels that share a cell
	table     tableWriter
	rows      int
	// Pieces can be a few rows, so they wait here, by column, until they make a batch.
	waiting     [][]arrow.Array
	waitingSize int
}

type tableWriter interface {
	Write(columns ...arrow.Array) error
	Close() error
}

// Create opens an output as [cli.Env.Create] does. If format is "", the ending
// of the name decides, and otherwise it is CSV.
func Create(env *cli.Env, path string, format Format, inputs ...string) (f *File, err error) {
	named := Format(cli.NamedFormat(path))
	if f = (&File{format: format}); format == "" {
		f.format = CSV
		if named.binary() || named == JSONLines {
			f.format = named
		}
	}
	create := env.Create
	if f.format.binary() {
		create = env.CreateBinary
	}
	if f.Output, err = create(path, inputs...); err != nil {
		return nil, err
	}
	env.WarnOfName(path, string(f.format), "; a name that ends in .csv, .jsonl, .arrow or .parquet picks the format")
	return f, nil
}

// Abort is [cli.Output.Abort], and also does nothing if f is nil.
func (f *File) Abort() {
	if f != nil {
		f.Output.Abort()
	}
}

// Start fixes the columns, and writes what comes before the rows. A stream may be
// started again with other columns.
func (f *File) Start(layout Layout) (err error) {
	core := layout.core()
	f.separator = reply.Separator(core)
	if f.columns, err = layout.Columns(core, f.format == JSON || f.format == JSONLines); err != nil {
		return cli.Usage(err)
	}
	f.waiting = make([][]arrow.Array, len(f.columns))
	fields := make([]arrow.Field, len(f.columns))
	for i, c := range f.columns {
		fields[i] = arrow.Field{Name: c.Name, Type: arrowType(&c), Nullable: true}
	}
	switch schema := arrow.NewSchema(fields, nil); {
	case f.format == Parquet:
		f.table, err = parquettable.NewWriter(f.Output, schema)
	case f.format == Arrow:
		w := arrowWriter{schema: schema}
		w.FileWriter, err = ipc.NewFileWriter(f.Output, ipc.WithSchema(schema))
		f.table = w
	case f.format == JSON:
		_, err = f.WriteString(`{"predictions":[`)
	case f.format == CSV && !f.Stream:
		_, err = f.Output.Write(f.appendHeader(nil))
	}
	return err
}

type arrowWriter struct {
	*ipc.FileWriter
	schema *arrow.Schema
}

func (w arrowWriter) Write(columns ...arrow.Array) error {
	return w.FileWriter.Write(array.NewRecordBatch(w.schema, columns, int64(columns[0].Len())))
}

func (f *File) appendHeader(dst []byte) []byte {
	names := make([]string, len(f.columns))
	for i, c := range f.columns {
		names[i] = c.Name
	}
	return f.appendCSV(dst, names)
}

// appendCSV may change cells.
func (f *File) appendCSV(dst []byte, cells []string) []byte {
	for i, cell := range cells {
		if f.Stream && strings.ContainsAny(cell, "\r\n") {
			cells[i] = cli.Escape(cell)
		}
	}
	return f.AppendCSV(dst, cells...)
}

// Write adds a piece.
func (f *File) Write(p Piece) error {
	if f.format == JSON && f.rows == 0 && p.Rows > 0 {
		p.text = p.text[len(jsonSeparator)-1:]
	}
	if f.rows += p.Rows; f.table == nil {
		_, err := f.Output.Write(p.text)
		return err
	}
	for i, column := range p.columns {
		f.waiting[i] = append(f.waiting[i], column)
	}
	if f.waitingSize += p.size; f.waitingSize < batchBytes {
		return nil
	}
	return f.writeBatch()
}

const batchBytes = 1 << 20

func (f *File) writeBatch() (err error) {
	if f.waitingSize == 0 {
		return nil
	}
	columns := make([]arrow.Array, len(f.waiting))
	for i, parts := range f.waiting {
		if columns[i], err = array.Concatenate(parts, memory.DefaultAllocator); err != nil {
			return err
		}
		f.waiting[i] = nil
	}
	f.waitingSize = 0
	return f.table.Write(columns...)
}

// Finish writes what follows the rows. In [JSON], that is the members of summary.
func (f *File) Finish(summary any) (err error) {
	if f.table != nil {
		err = cmp.Or(f.writeBatch(), f.table.Close())
	} else if f.format == JSON {
		var members []byte
		if members, err = value.AppendJSON(nil, summary); err == nil {
			_, err = io.WriteString(f.Output, "\n],"+string(members[1:])+"\n")
		}
	}
	if err != nil {
		return err
	}
	return f.Flush()
}
