package featurefile

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/memory"

	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowgo"
	fileheader "github.com/minfeat/minfeat/internal/format/header"
)

// WriteOptions are the choices in writing a feature file.
type WriteOptions struct {
	Layout Layout // "" means Indices
	// Parquet stores the same columns and header as a Parquet file, for warehouses
	// and Spark. Such a file is slower to read, and is read only in order.
	Parquet bool
}

const (
	// rowOverhead is about what a row takes in a Batch beside its content.
	rowOverhead = 64
	// maxRowBytes keeps a batch within the reach of Arrow's int32 offsets.
	maxRowBytes = 1 << 30
)

// Writer writes a feature file.
type Writer struct {
	header header
	source rowSource
	out    interface {
		Write(columns ...arrow.Array) error
		Close() error
	}

	// The batch under way.
	rows, size          int
	offsets, indices    []int32
	packer              packer
	labelLists, unknown *array.ListBuilder
	labels, ids         *array.StringBuilder
	codes, bitmaps      *array.BinaryBuilder
	targets, weights    *array.Float64Builder
}

// NewWriter returns a Writer of rows that were made with s. The file has an id
// column if s.Schema.ID is set, a weight column if s.Schema.Weight is, and
// lists of labels if s.Schema.MultiLabel is. If s.Schema.Task is regression, each
// label must spell a finite number, and is stored as a float64. Unless
// s.Schema.UnknownLabels is set, a row with unknown labels is written as unlabelled.
func NewWriter(w io.Writer, s features.Settings, opt WriteOptions) (*Writer, error) {
	if err := validate(&s); err != nil {
		return nil, err
	}
	h := header{Settings: s, NumColumns: s.Columns(), Layout: cmp.Or(opt.Layout, Indices)}
	if err := h.Layout.Validate(); err != nil {
		return nil, err
	}
	text, err := fileheader.Encode(fileheader.Features, s.Version(), h)
	if err != nil {
		return nil, err
	}
	mem := memory.NewGoAllocator()
	out := &Writer{
		header:  h,
		source:  rowSource{settings: &s},
		offsets: []int32{0},
		packer:  newPacker(&h),
		labels:  array.NewStringBuilder(mem),
		ids:     array.NewStringBuilder(mem),
		codes:   array.NewBinaryBuilder(mem, arrow.BinaryTypes.Binary),
		bitmaps: array.NewBinaryBuilder(mem, arrow.BinaryTypes.Binary),
		weights: array.NewFloat64Builder(mem),
	}
	if !opt.Parquet {
		out.out = arrowgo.NewWriter(w, h.fields(), text)
	} else if out.out, err = newParquetWriter(w, h.fields(), text); err != nil {
		return nil, err
	}
	if isRegression(&s) {
		out.targets = array.NewFloat64Builder(mem)
	}
	if s.Schema.MultiLabel {
		out.labelLists = array.NewListBuilder(mem, arrow.BinaryTypes.String)
		out.labels = out.labelLists.ValueBuilder().(*array.StringBuilder)
	}
	if h.hasUnknown() {
		out.unknown = array.NewListBuilder(mem, arrow.BinaryTypes.String)
	}
	return out, nil
}

// Write adds the rows of b, but for those marked Skipped, and keeps no
// reference to b. After an error the file is not to be used.
func (w *Writer) Write(b *features.Batch) error { return w.source.each(b, w.add) }

// Close finishes the file, and leaves the underlying writer open. Readers
// refuse a file that was not closed.
func (w *Writer) Close() error {
	return w.source.close(func() error {
		if err := w.flush(); err != nil {
			return err
		}
		return w.out.Close()
	})
}

func (w *Writer) add(r row) error {
	size := w.sizeOf(r)
	if w.size+size > arrowfile.BatchBytes {
		if err := w.flush(); err != nil {
			return err
		}
	}
	var err error
	switch {
	case size > maxRowBytes:
		err = fmt.Errorf("it takes %d MB, and a row may take %d MB", size>>20, maxRowBytes>>20)
	case r.id != "" && !w.header.hasIDs():
		err = errors.New("it has an id, and the settings name no id column")
	case r.weight != 1 && !w.header.hasWeights():
		err = errors.New("it has a weight, and the settings name no weight column")
	default:
		err = w.addColumns(r.columns)
	}
	if err != nil {
		return w.source.rowError(err)
	}
	w.addLabels(r)
	if w.header.hasIDs() {
		w.ids.Append(r.id)
	}
	if w.header.hasWeights() {
		w.weights.Append(r.weight)
	}
	w.rows, w.size = w.rows+1, w.size+size
	return nil
}

// sizeOf returns about what a row takes in the file or in a reader's memory,
// whichever is more.
func (w *Writer) sizeOf(r row) int {
	size := 4 * len(r.columns)
	if w.header.Layout == Packed && size > 0 {
		size = max(size, w.packer.codeBytes+w.packer.bitmapBytes)
	}
	for _, label := range r.labels {
		size += len(label) + 4
	}
	for _, label := range r.unknown {
		size += len(label) + 4
	}
	return size + len(r.id) + rowOverhead
}

func (w *Writer) addColumns(columns []int32) error {
	if w.header.Layout == Indices {
		w.indices = append(w.indices, columns...)
		w.offsets = append(w.offsets, int32(len(w.indices)))
		return nil
	}
	codes, bitmap, err := w.packer.pack(columns)
	w.codes.Append(codes)
	if w.header.hasBitmap() {
		w.bitmaps.Append(bitmap)
	}
	return err
}

func (w *Writer) addLabels(r row) {
	if w.unknown != nil {
		w.unknown.Append(true)
		w.unknown.ValueBuilder().(*array.StringBuilder).AppendValues(r.unknown, nil)
	} else if len(r.unknown) > 0 { // they would pass for labels that it lacks
		r.labels, r.negative = nil, false
	}
	switch known := len(r.labels) > 0 || r.negative; {
	case w.targets != nil:
		w.targets.AppendValues([]float64{r.target}, []bool{known})
		return
	case w.labelLists != nil:
		w.labelLists.Append(known)
	case !known:
		w.labels.AppendNull()
	}
	for _, label := range r.labels {
		w.labels.Append(label)
	}
}

func (w *Writer) flush() error {
	if w.rows == 0 {
		return nil
	}
	var columns []arrow.Array
	for _, field := range w.header.fields() {
		columns = append(columns, w.take(field.Name))
	}
	err := w.out.Write(columns...)
	w.rows, w.size, w.offsets, w.indices = 0, 0, w.offsets[:1], w.indices[:0]
	return err
}

// take returns a column of the batch under way.
func (w *Writer) take(name string) arrow.Array {
	switch name {
	case indicesColumn:
		return arrowgo.Array(arrowfile.List(w.offsets, w.indices))
	case codesColumn:
		return w.codes.NewArray()
	case bitmapColumn:
		return w.bitmaps.NewArray()
	case unknownColumn:
		return w.unknown.NewArray()
	case idColumn:
		return w.ids.NewArray()
	case weightColumn:
		return w.weights.NewArray()
	}
	if w.targets != nil {
		return w.targets.NewArray()
	}
	if w.labelLists != nil {
		return w.labelLists.NewArray()
	}
	labels := w.labels.NewArray()
	// The builder keeps 4 bytes of validity bits at least, and the library writes
	// them all. Format 1 has no more than it needs in so short a column.
	if bits := labels.Data().Buffers()[0]; bits != nil && labels.Len() <= 16 {
		bits.Reset(bits.Bytes()[:(labels.Len()+7)/8])
	}
	return labels
}
