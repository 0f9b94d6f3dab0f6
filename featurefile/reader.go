package featurefile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowgo"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/arrowtable"
	"github.com/minfeat/minfeat/internal/format/parquettable"
	"github.com/minfeat/minfeat/internal/fsio/spool"
	"github.com/minfeat/minfeat/internal/option"
)

// ErrNoSettings is wrapped by the error for a feature file whose metadata is
// gone, when [ReadOptions.Like] is nil.
var ErrNoSettings = option.Errorf("its settings are gone, as when polars or DuckDB saves a feature file again; "+
	"name the original file, or a model made from it, with %s", likeOption)

var likeOption = option.Name{Go: "ReadOptions.Like", Flag: "--like"}

// ReadOptions are the choices in reading a feature file.
type ReadOptions struct {
	// Like, if not nil, is the settings that the rows must have been made
	// with. A file with others is refused with a [*features.MismatchError],
	// and a file that has lost its own is taken to have these.
	Like *features.Settings
}

// Reader reads a feature file. Its errors begin with the file's name.
type Reader struct {
	name    string
	header  header
	sealed  *arrowfile.Reader // nil where resaved is set
	resaved *resavedReader
	starts  []int64 // the number of rows before each batch, given random access
	closer  io.Closer

	rows int64 // that Next has returned
	err  error // what ended Next
}

// Open opens the feature file or named pipe at path. A file that was cut short
// is refused here, before any row is read.
func Open(path string, opt ReadOptions) (*Reader, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	r := &Reader{name: path, closer: file}
	info, err := file.Stat()
	if err == nil && info.Mode().IsRegular() {
		err = r.openFile(io.NewSectionReader(file, 0, info.Size()), opt)
	} else if err == nil {
		err = r.openStream(file, opt)
	}
	return r.opened(err)
}

// NewReader reads a feature file in order from a stream, which errors call by
// name. That the stream is whole is known only once Next returns [io.EOF].
func NewReader(stream io.Reader, name string, opt ReadOptions) (*Reader, error) {
	r := &Reader{name: name}
	return r.opened(r.openStream(stream, opt))
}

func (r *Reader) opened(err error) (*Reader, error) {
	if err == nil {
		return r, nil
	}
	_ = r.Close() // nothing was written
	if err == arrowmsg.ErrNotArrow {
		err = errors.New("not a feature file; make one with featurize")
	}
	return nil, r.named(err)
}

func (r *Reader) named(err error) error {
	if err == nil || err == io.EOF {
		return err
	}
	return fmt.Errorf("%s: %w", r.name, err)
}

func (r *Reader) openFile(file *io.SectionReader, opt ReadOptions) error {
	if isParquet(file) {
		return r.openParquet(file, opt)
	}
	sealed, err := arrowfile.NewFileReader(file, file.Size())
	if err == nil {
		return r.openSealed(sealed, opt)
	} else if err != arrowfile.ErrUnsealed {
		return err
	}
	var table *arrowtable.Reader
	if _, isFile, all := arrowmsg.Peek(io.NewSectionReader(file, 0, file.Size())); isFile {
		table, err = arrowtable.NewFileReader(file, file.Size())
	} else {
		table, err = arrowtable.NewStreamReader(all)
	}
	if err != nil {
		return err
	}
	return r.openResaved(table, opt)
}

func (r *Reader) openStream(stream io.Reader, opt ReadOptions) error {
	var seen bytes.Buffer
	_, _ = io.CopyN(&seen, stream, int64(len(parquettable.Magic))) // an error comes again with the next read
	parquet := seen.String() == parquettable.Magic
	schema, isFile, all := arrowmsg.Peek(io.MultiReader(&seen, stream))
	switch {
	case parquet || isFile && !arrowfile.Sealed(schema):
		copied, err := spool.New(all)
		if err != nil {
			return err
		}
		_ = r.Close() // the stream has been read to its end
		r.closer = copied
		return r.openFile(copied.SectionReader, opt)
	case !isFile && schema != nil:
		table, err := arrowtable.NewStreamReader(all)
		if err != nil {
			return err
		}
		return r.openResaved(table, opt)
	}
	sealed, err := arrowfile.NewReader(all)
	if err == arrowfile.ErrUnsealed {
		return arrowmsg.Damaged("its schema cannot be read")
	} else if err != nil {
		return err
	}
	return r.openSealed(sealed, opt)
}

func (r *Reader) openSealed(sealed *arrowfile.Reader, opt ReadOptions) (err error) {
	if r.header, err = decodeHeader(sealed.Header()); err != nil {
		return err
	}
	if !arrowgo.HasFields(sealed, r.header.fields()) {
		return arrowmsg.Damaged("its columns are not those of its settings")
	}
	r.sealed = sealed
	if counts := sealed.BatchRows(); counts != nil {
		r.starts = make([]int64, len(counts)+1)
		for i, n := range counts {
			r.starts[i+1] = r.starts[i] + int64(n)
		}
	}
	return r.checkLike(opt.Like)
}

func (r *Reader) checkLike(like *features.Settings) error {
	if like == nil {
		return nil
	}
	if err := r.header.Diff(*like); err != nil {
		return option.Errorf("%w; featurize its data again with %s", err, option.Name{Go: "those settings", Flag: "--like"})
	}
	return nil
}

// Settings returns the settings that the rows were made with.
func (r *Reader) Settings() features.Settings { return r.header.Settings }

// Layout returns how the file stores its rows.
func (r *Reader) Layout() Layout { return r.header.Layout }

// Resaved reports whether another program saved the file again. It then has no
// checksums, so damage that leaves its rows valid cannot be seen.
func (r *Reader) Resaved() bool { return r.resaved != nil && !r.resaved.original }

// Next returns the next batch, or [io.EOF] after the last. The batch is the
// caller's to keep. Its rows point into the bytes that were read, so keeping
// one row keeps about a megabyte.
func (r *Reader) Next() (*features.Batch, error) {
	if r.err != nil {
		return nil, r.err
	}
	buf := new(Buffer)
	var err error
	if r.resaved != nil {
		err = r.resaved.next(buf, &r.header)
	} else if columns, readErr := r.sealed.Next(&buf.bytes); readErr != nil {
		err = readErr
	} else {
		err = buf.decode(arrowgo.Arrays(columns), &r.header)
	}
	batch, err := r.checked(buf, r.rows, err)
	r.rows, r.err = r.rows+int64(len(buf.batch.Rows)), err
	return batch, err
}

// BatchRows returns the number of rows in each batch that [Reader.ReadBatch]
// can read. It is nil for a stream, for Parquet and for a file that was saved
// again, which can be read only in order.
func (r *Reader) BatchRows() []int {
	if r.starts == nil {
		return nil
	}
	return r.sealed.BatchRows()
}

// ReadBatch reads and verifies batch i. The batch and its slices are valid
// until buf is used again; the strings in them stay valid. Calls with
// different buffers may run at once, and none affects Next.
func (r *Reader) ReadBatch(i int, buf *Buffer) (*features.Batch, error) {
	if r.starts == nil {
		return nil, r.named(errors.New("it can be read only once, in order; give an Arrow file as featurize wrote it"))
	}
	if i < 0 || i+1 >= len(r.starts) {
		return nil, r.named(fmt.Errorf("there is no batch %d among %d", i, len(r.starts)-1))
	}
	columns, err := r.sealed.Batch(i, &buf.bytes)
	if err == nil {
		err = buf.decode(arrowgo.Arrays(columns), &r.header)
	}
	return r.checked(buf, r.starts[i], err)
}

// rowError is a fault in a row of a batch, counted from 0.
type rowError struct {
	row int
	error
}

// checked validates what was decoded into buf, unless err says that it failed.
func (r *Reader) checked(buf *Buffer, rowsBefore int64, err error) (*features.Batch, error) {
	for i := 0; i < len(buf.batch.Rows) && err == nil; i++ {
		row := rowOf(&buf.batch, i)
		if fault := row.check(&r.header.Settings); fault != nil {
			err = rowError{i, fault}
		}
	}
	if e, ok := err.(rowError); ok {
		err = fmt.Errorf("row %d: %w", rowsBefore+int64(e.row)+1, e.error)
	}
	if err != nil {
		return nil, r.named(err)
	}
	buf.batch.Settings = &r.header.Settings
	return &buf.batch, nil
}

// Close releases the file. It does not close a stream given to [NewReader].
func (r *Reader) Close() error {
	closer := r.closer
	if r.closer = nil; closer == nil {
		return nil
	}
	return closer.Close()
}

// Sniff reports whether a stream starts like a feature file, rather than like
// raw input, and returns a reader of the whole stream. It also says yes to a
// model and to a feature file that is damaged or has lost its settings, so
// that opening them can explain what is wrong.
func Sniff(stream io.Reader) (bool, io.Reader) {
	metadata, _, all := arrowmsg.Peek(stream)
	if metadata == nil || arrowfile.Sealed(metadata) {
		return metadata != nil, all
	}
	schema := arrowtable.DecodeSchema(metadata)
	return schema != nil && (slices.Contains(schema.Metadata().Keys(), arrowmsg.HeaderKey) || hasFeatureColumns(schema)), all
}
