// Package modelfile stores a linear model as a sealed Arrow file: a JSON
// header, and a table with a row for each feature column that the model uses,
// or the same table quantised and packed.
package modelfile

import (
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
	"github.com/minfeat/minfeat/internal/format/header"
)

var fields = []arrowmsg.Field{
	{Name: "column", Type: arrowmsg.Int32},
	{Name: "scale", Type: arrowmsg.Float32},
	{Name: "classes", Type: arrowmsg.List, Elem: arrowmsg.Int32},
	{Name: "weights", Type: arrowmsg.List, Elem: arrowmsg.Float32},
}

var evidenceFields = append(slices.Clip(fields), arrowmsg.Field{Name: "evidence", Type: arrowmsg.Uint8})

// The memory that a [File] takes for each stored column and each weight.
const columnBytes, weightBytes = 16, 8

// File is the table of a model file.
type File struct {
	// NumColumns and NumClasses bound the values in Columns and Classes.
	NumColumns, NumClasses int

	// Columns lists the stored columns in strictly ascending order, and Scales
	// has a finite factor for each.
	Columns []int32
	Scales  []float32
	// Starts has one more element than Columns. Column Columns[i] has the
	// finite weights Weights[Starts[i]:Starts[i+1]], perhaps none, for the
	// strictly ascending classes in the same range of Classes.
	Starts  []int64
	Classes []int32
	Weights []float32
	// Evidence is nil, or has a byte for each stored column, which says how much
	// an online learner has seen of it.
	Evidence []uint8
	// Packed, if not nil, is what the table was unpacked from, and is written in
	// its place.
	Packed *Packed
}

// Shape is this package's part of the header.
type Shape struct {
	NumColumns int   `json:"columns"`
	NumClasses int   `json:"class_count"`
	Columns    int64 `json:"stored_columns"`
	Weights    int64 `json:"stored_weights"`
}

// Shape returns the sizes of f.
func (f *File) Shape() Shape {
	if f.Packed != nil {
		return f.Packed.shape
	}
	return Shape{f.NumColumns, f.NumClasses, int64(len(f.Columns)), int64(len(f.Weights))}
}

// Write checks f and writes it, with the members of head in its header. The
// version is that which head needs; the table may need a higher one. The same
// arguments give the same bytes.
func Write(encode arrowfile.Encoder, w io.Writer, version int, head any, f *File) error {
	if f.Packed == nil {
		if err := f.check(); err != nil {
			return err
		}
	}
	return write(encode, w, version, head, f)
}

// Size returns the bytes that Write would write for a valid f.
func Size(encode arrowfile.Encoder, version int, head any, f *File) (int64, error) {
	var n counter
	err := write(encode, &n, version, head, f)
	return int64(n), err
}

type counter int64

func (c *counter) Write(p []byte) (int, error) {
	*c += counter(len(p))
	return len(p), nil
}

func write(encode arrowfile.Encoder, w io.Writer, version int, head any, f *File) error {
	if f.Packed != nil || f.Evidence != nil {
		version = max(version, 2)
	}
	text, err := header.Encode(header.Model, version, head, f.Shape())
	if err != nil {
		return err
	}
	if f.Packed != nil {
		return encode(w, packedFields, text, f.Packed.batches)
	}
	layout := fields
	if f.Evidence != nil {
		layout = evidenceFields
	}
	return encode(w, layout, text, f.batches)
}

// batches yields the table in parts that share its memory.
func (f *File) batches(yield func([]arrowfile.Column) bool) {
	var offsets []int32
	for lo, hi := 0, 0; lo < len(f.Columns); lo = hi {
		first := f.Starts[lo]
		offsets = append(offsets[:0], 0)
		for hi < len(f.Columns) && int64(hi-lo)*columnBytes+(f.Starts[hi]-first)*weightBytes < arrowfile.BatchBytes {
			hi++
			offsets = append(offsets, int32(f.Starts[hi]-first))
		}
		batch := []arrowfile.Column{
			arrowfile.Numbers(f.Columns[lo:hi]), arrowfile.Numbers(f.Scales[lo:hi]),
			arrowfile.List(offsets, f.Classes[first:f.Starts[hi]]),
			arrowfile.List(offsets, f.Weights[first:f.Starts[hi]]),
		}
		if f.Evidence != nil {
			batch = append(batch, arrowfile.Numbers(f.Evidence[lo:hi]))
		}
		if !yield(batch) {
			return
		}
	}
}

// Reader is a model file whose header has been read. Its errors do not name the file.
type Reader struct {
	// Shape is what the header claims, and [Reader.Table] takes no more memory.
	Shape Shape
	in    *arrowfile.Reader
}

// NewReader decodes a model's header into head, a pointer to a struct, and
// leaves the table unread.
func NewReader(r io.Reader, head any) (*Reader, error) {
	in, err := arrowfile.NewReader(r)
	if err != nil {
		return nil, fmt.Errorf("cannot be read as a model: %w", err)
	}
	var s Shape
	if err := header.Decode([]byte(in.Header()), header.Model, head, &s); err != nil {
		return nil, err
	}
	if s.Columns < 0 || s.Weights < 0 || !in.HasFields(fields) && !in.HasFields(evidenceFields) && !in.HasFields(packedFields) {
		return nil, invalid("its header or its table has the wrong form")
	}
	return &Reader{s, in}, nil
}

// HeaderBytes returns the length of the header's JSON.
func (r *Reader) HeaderBytes() int { return len(r.in.Header()) }

// IsPacked reports whether the table is packed, and so far smaller in the file than in memory.
func (r *Reader) IsPacked() bool { return r.in.HasFields(packedFields) }

// Table reads to the end and returns a File that keeps all its promises.
func (r *Reader) Table() (*File, error) {
	in, s := r.in, r.Shape
	if r.IsPacked() {
		return r.packedTable()
	}
	f := &File{NumColumns: s.NumColumns, NumClasses: s.NumClasses, Starts: []int64{0}}
	if in.HasFields(evidenceFields) {
		f.Evidence = []uint8{}
	}
	var buf arrowfile.Buffer
	for {
		columns, err := in.Next(&buf)
		if err == io.EOF {
			break
		} else if err != nil {
			return nil, err
		}
		if err := f.appendBatch(columns, s); err != nil {
			return nil, err
		}
	}
	if int64(len(f.Columns)) != s.Columns || int64(len(f.Weights)) != s.Weights {
		return nil, invalid("it holds less than its header says")
	}
	if err := f.check(); err != nil {
		return nil, err
	}
	return f, nil
}

func (f *File) appendBatch(batch []arrowfile.Column, s Shape) error {
	classes, weights := batch[2], batch[3]
	if slices.ContainsFunc(batch, arrowfile.Column.HasNulls) {
		return invalid("it has null values")
	}
	if !slices.Equal(classes.Offsets, weights.Offsets) {
		return invalid("a column has more classes than weights, or fewer")
	}
	first := int64(len(f.Weights))
	if int64(len(f.Columns)+classes.Len) > s.Columns || first+int64(weights.Elements.Len) > s.Weights {
		return invalid("it holds more than its header says")
	}
	f.Starts = grow(f.Starts, classes.Len, s.Columns+1)
	for _, end := range classes.Offsets[1:] {
		f.Starts = append(f.Starts, first+int64(end))
	}
	f.Columns = extend(f.Columns, arrowfile.Values[int32](&batch[0]), s.Columns)
	f.Scales = extend(f.Scales, arrowfile.Values[float32](&batch[1]), s.Columns)
	f.Classes = extend(f.Classes, arrowfile.Values[int32](classes.Elements), s.Weights)
	f.Weights = extend(f.Weights, arrowfile.Values[float32](weights.Elements), s.Weights)
	if f.Evidence != nil {
		f.Evidence = extend(f.Evidence, arrowfile.Values[uint8](&batch[4]), s.Columns)
	}
	return nil
}

// grow makes room for n more elements on the way to total. It believes the
// header's total only as far as the bytes that have arrived bear it out.
func grow[T any](s []T, n int, total int64) []T {
	const trust = 64
	if len(s)+n <= cap(s) {
		return s
	}
	return append(make([]T, 0, min(total, trust*int64(len(s)+n))), s...)
}

func extend[T any](s, more []T, total int64) []T { return append(grow(s, len(more), total), more...) }

func (f *File) check() error {
	n := len(f.Columns)
	switch {
	case f.NumColumns < 1 || f.NumClasses < 1:
		return invalid("it has %d columns and %d classes", f.NumColumns, f.NumClasses)
	case len(f.Scales) != n || f.Evidence != nil && len(f.Evidence) != n || len(f.Starts) != n+1 || len(f.Classes) != len(f.Weights) ||
		f.Starts[0] != 0 || f.Starts[n] != int64(len(f.Weights)) || !slices.IsSorted(f.Starts):
		return invalid("the lengths of its parts do not agree")
	case !arrowfile.Ascending(f.Columns, f.NumColumns):
		return invalid("its columns are not ascending numbers below %d", f.NumColumns)
	case !finite(f.Scales) || !finite(f.Weights):
		return invalid("a weight or a scale is not a finite number")
	}
	for i, column := range f.Columns {
		if !arrowfile.Ascending(f.Classes[f.Starts[i]:f.Starts[i+1]], f.NumClasses) {
			return invalid("the classes of column %d are not ascending numbers below %d", column, f.NumClasses)
		}
	}
	return nil
}

func finite(values []float32) bool {
	const exponent = 0xff << 23
	return !slices.ContainsFunc(values, func(v float32) bool { return math.Float32bits(v)&exponent == exponent })
}

func invalid(format string, args ...any) error {
	return fmt.Errorf("not a valid model: "+format, args...)
}
