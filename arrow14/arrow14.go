package arrow14

import (
	"bytes"
	"context"
	"errors"
	"io"

	"github.com/apache/arrow/go/v14/arrow/array"
	"github.com/apache/arrow/go/v14/arrow/ipc"

	"github.com/minfeat/minfeat/datasets"
	"github.com/minfeat/minfeat/featurefile"
	"github.com/minfeat/minfeat/features"
	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// inputName stands for the records where errors and rows name a file.
const inputName = "records"

// Open is [datasets.Open] for the rest of some records. It takes them as the rows
// are needed, so the caller must not use or release records until the Reader is
// closed. Errors count rows from 1 through all the records.
func Open(records array.RecordReader, opt datasets.Options) (*datasets.Reader, error) {
	opt.Streams = map[string]io.Reader{inputName: newStream(records)}
	return datasets.Open([]string{inputName}, opt)
}

// ReadAll is [datasets.ReadAll] for the rest of some records. The rows share no
// memory with them.
func ReadAll(ctx context.Context, records array.RecordReader, opt datasets.Options) (datasets.Schema, []datasets.Row, error) {
	opt.Streams = map[string]io.Reader{inputName: newStream(records)}
	return datasets.ReadAll(ctx, []string{inputName}, opt)
}

// stream reads as the Arrow stream of some records, which it encodes one at a time.
type stream struct {
	records array.RecordReader
	encoder *ipc.Writer
	encoded bytes.Buffer
	err     error // io.EOF after the last record
}

func newStream(records array.RecordReader) *stream {
	s := &stream{records: records}
	s.encoder = ipc.NewWriter(&s.encoded, ipc.WithSchema(records.Schema()))
	return s
}

func (s *stream) Read(p []byte) (int, error) {
	for s.encoded.Len() == 0 {
		if s.err != nil {
			return 0, s.err
		}
		s.err = s.encodeNext()
	}
	return s.encoded.Read(p)
}

func (s *stream) encodeNext() error {
	if s.records.Next() {
		return s.encoder.Write(s.records.Record())
	}
	// Some readers of v14, such as that of Parquet, report their end as an error.
	if err := s.records.Err(); err != nil && err != io.EOF {
		return err
	}
	if err := s.encoder.Close(); err != nil {
		return err
	}
	return io.EOF
}

// Features returns the rows of b as records, which the caller must release. They
// have the columns of a feature file in the given layout, and its header in their
// schema's metadata, as docs/formats.md describes. Like a feature file, they leave
// out the rows that are marked Skipped.
func Features(b *features.Batch, layout featurefile.Layout) (array.RecordReader, error) {
	if b.Settings == nil {
		return nil, errors.New("arrow14: the batch has no Settings; set them to those of its featurizer")
	}
	var file bytes.Buffer
	w, err := featurefile.NewWriter(&file, *b.Settings, featurefile.WriteOptions{Layout: layout})
	if err != nil {
		return nil, err
	}
	if err := w.Write(b); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	// After its magic number, an Arrow file is an Arrow stream.
	file.Next(len(arrowmsg.Magic))
	records, err := ipc.NewReader(&file)
	if err != nil {
		return nil, err
	}
	return records, nil
}
