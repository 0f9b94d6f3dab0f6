// Package arrowgo joins package arrowfile to the Arrow library, which encodes the
// messages of a sealed file and gives its columns the methods of arrays.
package arrowgo

import (
	"errors"
	"io"
	"iter"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
	"github.com/apache/arrow-go/v18/arrow/ipc"

	"github.com/minfeat/minfeat/internal/format/arrowfile"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// Writer writes a sealed Arrow file. It never seeks.
type Writer struct {
	schema  *arrow.Schema
	encoder *ipc.Writer
	sealer  *arrowfile.Sealer
	err     error
}

// NewWriter returns a Writer of the given columns, with header as the
// schema's metadata.
func NewWriter(w io.Writer, fields []arrow.Field, header string) *Writer {
	metadata := arrow.NewMetadata([]string{arrowmsg.HeaderKey}, []string{header})
	out := &Writer{schema: arrow.NewSchema(fields, &metadata), sealer: arrowfile.NewSealer(w)}
	out.encoder = ipc.NewWriterWithPayloadWriter(payloadWriter{out.sealer}, ipc.WithSchema(out.schema))
	return out
}

// Write writes one batch, and keeps no reference to its columns.
func (w *Writer) Write(columns ...arrow.Array) error {
	if w.err == nil {
		w.err = w.encoder.Write(array.NewRecordBatch(w.schema, columns, int64(columns[0].Len())))
		w.preferWriteError()
	}
	return w.err
}

// Close writes the footer, without which the file is refused as cut short.
// It does not close the underlying writer.
func (w *Writer) Close() error {
	if w.err != nil {
		return w.err
	}
	w.err = w.encoder.Close()
	w.preferWriteError()
	if w.err != nil {
		return w.err
	}
	w.err = errors.New("the file is already closed")
	return nil
}

// preferWriteError strips the Arrow library's wording from a full disk or a
// closed pipe. The buffered writer remembers such an error.
func (w *Writer) preferWriteError() {
	if err := w.sealer.Flush(); err != nil {
		w.err = err
	}
}

// payloadWriter passes the library's messages to a sealer.
type payloadWriter struct{ *arrowfile.Sealer }

func (payloadWriter) Start() error { return nil }

func (w payloadWriter) WritePayload(p ipc.Payload) error {
	metadata := p.Meta()
	defer metadata.Release()
	return w.WriteMessage(metadata.Bytes(), p.SerializeBody)
}

// Encode is an [arrowfile.Encoder] of columns that have no nulls.
func Encode(w io.Writer, fields []arrowmsg.Field, header string, batches iter.Seq[[]arrowfile.Column]) error {
	schema := make([]arrow.Field, len(fields))
	for i, field := range fields {
		schema[i] = libraryField(field)
	}
	out := NewWriter(w, schema, header)
	for batch := range batches {
		if err := out.Write(Arrays(batch)...); err != nil {
			return err
		}
	}
	return out.Close()
}
