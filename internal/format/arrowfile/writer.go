package arrowfile

import (
	"bufio"
	"fmt"
	"hash/crc32"
	"io"
	"iter"
	"slices"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

// BatchBytes is the size that writers aim for in a batch: small enough to
// stay in cache between its checksum and its use.
const BatchBytes = 1 << 20

// Encoder writes a whole file, as arrowgo.Encode does. Its caller passes one in, so
// that a program which only reads files need not link the Arrow library.
type Encoder func(w io.Writer, fields []arrowmsg.Field, header string, batches iter.Seq[[]Column]) error

// Sealer frames and seals the messages that the Arrow library encodes. It never seeks.
type Sealer struct {
	w      *bufio.Writer
	offset int64
	schema []byte // the first message's metadata
	index  []entry
}

// NewSealer begins a file.
func NewSealer(w io.Writer) *Sealer {
	s := &Sealer{w: bufio.NewWriter(w)}
	_ = s.write([]byte(arrowmsg.Magic)) // it fits in the buffer
	return s
}

// Flush writes what is buffered. It returns any error that writing has had.
func (s *Sealer) Flush() error { return s.w.Flush() }

func (s *Sealer) write(p []byte) error {
	s.offset += int64(len(p))
	_, err := s.w.Write(p)
	return err
}

// WriteMessage writes the schema or a batch. It calls writeBody twice.
func (s *Sealer) WriteMessage(metadata []byte, writeBody func(io.Writer) error) error {
	size := (len(metadata)+alignment-1)/alignment*alignment + sealSize
	if size > arrowmsg.MaxMetadata/2 { // the footer repeats it
		return fmt.Errorf("the settings and labels take %d MB, and a file holds %d MB of them", size>>20, arrowmsg.MaxMetadata>>21)
	}
	message, err := arrowmsg.Parse(metadata)
	if err != nil {
		return err
	}
	if s.schema == nil {
		s.schema = slices.Clone(metadata)
	}
	bodySum := crc32.NewIEEE()
	if err := writeBody(bodySum); err != nil {
		return err
	}
	head := make([]byte, arrowmsg.PrefixSize+size-sealSize, arrowmsg.PrefixSize+size)
	le.PutUint32(head[copy(head, arrowmsg.Marker):], uint32(size))
	copy(head[arrowmsg.PrefixSize:], metadata)
	head, sum := appendSeal(head, bodySum.Sum32())

	block := arrowmsg.Block{Offset: s.offset, HeadLength: int64(len(head)), BodyLength: message.BodyLength}
	s.index = append(s.index, entry{block, uint32(message.Rows), sum})
	if err := s.write(head); err != nil {
		return err
	}
	s.offset += message.BodyLength
	return writeBody(s.w)
}

// Close writes the footer, and does not flush.
func (s *Sealer) Close() error {
	footer := sealFooter(s.schema, s.index)
	if len(footer) > arrowmsg.MaxMetadata {
		return fmt.Errorf("%d batches are too many for one file; write several", len(s.index)-1)
	}
	tail := append(le.AppendUint32(nil, uint32(len(footer))), arrowmsg.EndMagic...)
	return s.write(slices.Concat([]byte(arrowmsg.EndMarker), footer, tail))
}
