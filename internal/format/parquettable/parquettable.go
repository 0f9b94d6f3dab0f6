// Package parquettable reads a Parquet file as Arrow batches, and writes one from them.
//
// Each leaf of the file's schema becomes one column, named by its path: "a.b"
// for a member of a struct, "m.key" and "m.value" for a map. A leaf that lies
// within any lists or maps becomes one flat list a row.
//
// The metadata is decoded by parquet-go, but the pages are decoded here, a value
// at a time, so that memory is one page and one dictionary a column. Neither
// library's reader will do, as changing each byte of a small file shows:
//
//   - parquet-go (v0.32) panics on some damaged pages, pads a short one with
//     zeros, and retries a damaged LZ4 page until memory runs out.
//   - arrow-go (v18.9) panics on some, and after others gives a column another
//     number of rows without an error. Its reader of tables would also link gRPC
//     and protobuf into every program that imports minfeat.
package parquettable

import (
	"errors"
	"fmt"
	"io"
	"strconv"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/parquet-go/parquet-go/format"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// Errors that a Reader wraps when a file passes its [Options].
var (
	ErrRowBytes = errors.New("too large")
	ErrColumns  = errors.New("too many columns")
)

// Options sets the size of batches and the limits.
type Options struct {
	BatchRows, BatchBytes int // a batch ends with the row that reaches either
	MaxRowBytes           int // also bounds a page that is very highly compressed
	MaxColumns            int
}

// Reader reads the rows of one file in order.
type Reader struct {
	opt     Options
	schema  *arrow.Schema
	creator string
	columns []*column
	groups  []format.RowGroup // not yet begun
	left    int64             // rows of the current group
	rows    int64
	err     error
}

// fault carries an error out of the decoders, which would otherwise have to
// test for one after every value. It never leaves the package.
type fault struct{ error }

func damaged(format string, args ...any) fault { return fault{arrowmsg.Damaged(format, args...)} }

func unsupported(what string, which any) fault {
	return fault{fmt.Errorf("the Parquet %s %v is not supported; save the file again with pyarrow", what, which)}
}

func catch(err *error) {
	switch p := recover().(type) {
	case nil:
	case fault:
		*err = p.error
	default:
		panic(p)
	}
}

// NewReader reads the footer of a file.
func NewReader(file io.ReaderAt, size int64, opt Options) (_ *Reader, err error) {
	defer catch(&err)
	footer, data := readFooter(file, size)
	leaves := findLeaves(footer.Schema, opt.MaxColumns)
	var rows int64
	for _, group := range footer.RowGroups {
		if rows += group.NumRows; group.NumRows < 0 || len(group.Columns) != len(leaves) {
			return nil, arrowmsg.Damaged("a row group does not fit the schema")
		}
	}
	if rows != footer.NumRows {
		return nil, arrowmsg.Damaged("its footer counts %d rows, and its row groups %d", footer.NumRows, rows)
	}
	r := &Reader{opt: opt, groups: footer.RowGroups, rows: rows, creator: footer.CreatedBy}
	fields := make([]arrow.Field, len(leaves))
	for i, l := range leaves {
		c := newColumn(l, data, opt.MaxRowBytes)
		r.columns, fields[i] = append(r.columns, c), arrow.Field{Name: l.name, Type: c.builder.Type(), Nullable: true}
		if l.maxRep > 1 {
			fields[i].Metadata = arrow.NewMetadata([]string{joinedKey}, []string{strconv.FormatUint(l.maxRep-1, 10)})
		}
	}
	metadata := map[string]string{}
	for _, pair := range footer.KeyValueMetadata {
		metadata[pair.Key] = pair.Value
	}
	r.schema = arrow.NewSchema(fields, new(arrow.MetadataFrom(metadata)))
	return r, nil
}

const joinedKey = "parquettable.joined"

// JoinedLists returns how many more levels of lists a column has in the file than
// the one that it is given here.
func JoinedLists(f arrow.Field) int {
	text, _ := f.Metadata.GetValue(joinedKey)
	n, _ := strconv.Atoi(text) // 0 if there is none
	return min(max(n, 0), maxDepth)
}

// Schema returns the table's columns and the file's metadata.
func (r *Reader) Schema() *arrow.Schema { return r.schema }

// NumRows returns the number of rows in the file.
func (r *Reader) NumRows() int64 { return r.rows }

// Creator returns what the file says made it.
func (r *Reader) Creator() string { return r.creator }

// Next returns the next batch, or [io.EOF] once every column has given just
// the rows and values that the footer promises. A batch stays valid for good
// and may be read from several goroutines. Its strings may not be UTF-8.
func (r *Reader) Next() (batch arrow.RecordBatch, err error) {
	if r.err == nil {
		batch, r.err = r.next()
	}
	return batch, r.err
}

func (r *Reader) next() (_ arrow.RecordBatch, err error) {
	var current *column
	defer func() {
		if err != nil && err != io.EOF {
			err = fmt.Errorf("column %.60q: %w", current.name, err)
		}
	}()
	defer catch(&err)
	rows := 0
	for size := 0; rows < r.opt.BatchRows && size < r.opt.BatchBytes && (r.left > 0 || len(r.groups) > 0); {
		if r.left == 0 {
			for i := range r.columns {
				current = r.columns[i]
				current.begin(&r.groups[0].Columns[i], r.groups[0].NumRows)
			}
			r.left, r.groups = r.groups[0].NumRows, r.groups[1:]
			continue
		}
		rows, r.left = rows+1, r.left-1
		room := r.opt.MaxRowBytes
		for _, current = range r.columns {
			room = current.appendRow(room, r.left == 0)
		}
		size += r.opt.MaxRowBytes - room + len(r.columns)
	}
	if rows == 0 {
		return nil, io.EOF
	}
	arrays := make([]arrow.Array, len(r.columns))
	for i, c := range r.columns {
		arrays[i] = c.builder.NewArray()
	}
	return array.NewRecordBatch(r.schema, arrays, int64(rows)), nil
}
