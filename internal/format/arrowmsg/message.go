// Package arrowmsg reads the framing of Arrow IPC files and streams, and vets
// their metadata before the Arrow library sees it.
//
// arrow-go (v18.9) sizes its allocations by counts in the metadata, and follows
// its references without bound. One changed byte can so exhaust the heap or
// the stack, which no recover catches. Here memory follows the bytes that are
// really there, and metadata that passes costs the library little more than its
// own length.
package arrowmsg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
)

// The fixed parts of the framing.
const (
	Magic      = "ARROW1\x00\x00"                   // opens a file
	EndMagic   = "ARROW1"                           // closes a file
	Marker     = "\xff\xff\xff\xff"                 // opens a message, and so a stream
	EndMarker  = "\xff\xff\xff\xff\x00\x00\x00\x00" // follows the last message
	PrefixSize = 8                                  // the marker and the metadata's length
)

// HeaderKey names the schema metadata that marks a file as one of ours.
const HeaderKey = "minfeat"

// MaxMetadata bounds the metadata of one message, and a footer.
const MaxMetadata = 64 << 20

// Errors that this package and the readers built on it wrap.
var (
	ErrNotArrow = errors.New("not an Arrow file")
	ErrCut      = errors.New("the file is cut short; copy or write it again")
	ErrDamaged  = errors.New("the file is damaged")
)

// Damaged returns an [ErrDamaged] with its cause and what to do.
func Damaged(format string, args ...any) error {
	return fmt.Errorf("%w (%s); copy or write it again", ErrDamaged, fmt.Sprintf(format, args...))
}

// Kind is the type of a message's header.
type Kind byte

// The kinds of message in a table.
const (
	Schema     Kind = 1
	Dictionary Kind = 2
	Batch      Kind = 3
)

// Message is the vetted metadata of one message.
type Message struct {
	Kind       Kind
	BodyLength int64

	// The rest is set for a Batch and a Dictionary.
	Rows       int64
	Compressed bool
	Nodes      []Node
	Buffers    []Span // each lies within the body

	views           int           // view arrays that a batch describes, or that a schema's batches have
	dictionaryViews map[int64]int // the same for each dictionary of a schema
	dictionary      int64         // the id of a Dictionary
}

// Fits reports whether a batch says how many buffers each view array of its
// schema has. The library would read a missing count from whatever follows.
func (m *Message) Fits(schema *Message) bool {
	if m.Kind == Dictionary {
		return m.views >= schema.dictionaryViews[m.dictionary]
	}
	return m.views >= schema.views
}

// Node describes one array of a batch. 0 ≤ Nulls ≤ Length.
type Node struct{ Length, Nulls int64 }

// Span is the place of one buffer in a message's body.
type Span struct{ Offset, Length int64 }

// Append reads exactly n bytes from r onto buf. The buffer grows as the bytes
// arrive, so a false n costs no more memory than the input has bytes.
func Append(buf []byte, r io.Reader, n int64) ([]byte, error) {
	const trusted = 2 << 20
	for n > 0 {
		have := len(buf)
		step := int(min(n, int64(max(trusted, have, cap(buf)-have))))
		buf = slices.Grow(buf, step)
		got, err := io.ReadFull(r, buf[have:have+step])
		buf = buf[:have+got]
		if err == io.EOF || err == io.ErrUnexpectedEOF {
			return buf, ErrCut
		} else if err != nil {
			return buf, err
		}
		n -= int64(step)
	}
	return buf, nil
}

// ReadHead reads the head of the next message, its prefix and its metadata,
// into buf's memory. It returns [io.EOF] only at the [EndMarker]: input that
// just stops is [ErrCut].
func ReadHead(buf []byte, r io.Reader) ([]byte, error) {
	head, err := Append(buf[:0], r, PrefixSize)
	if err != nil {
		return nil, err
	}
	size := binary.LittleEndian.Uint32(head[len(Marker):])
	switch {
	case string(head) == EndMarker:
		return nil, io.EOF
	case !bytes.HasPrefix(head, []byte(Marker)) || size > MaxMetadata:
		return nil, Damaged("no message starts where one should")
	}
	return Append(head, r, int64(size))
}

// Peek looks at the start of r and returns a reader of all of r. If r is an
// Arrow file or stream, schema is the metadata of its first message, not yet
// vetted. The start of a damaged file may give nil.
func Peek(r io.Reader) (schema []byte, isFile bool, all io.Reader) {
	var seen bytes.Buffer
	source := &stickyReader{r: r}
	all = io.MultiReader(&seen, source)
	tee := io.TeeReader(source, &seen)

	prefix, err := Append(nil, tee, PrefixSize)
	if isFile = string(prefix) == Magic; isFile {
		prefix, err = Append(nil, tee, PrefixSize)
		// Some writers align the first message to 64 bytes.
		for err == nil && seen.Len() <= 64 && binary.LittleEndian.Uint64(prefix) == 0 {
			prefix, err = Append(nil, tee, PrefixSize)
		}
	}
	switch {
	case err != nil:
	case bytes.HasPrefix(prefix, []byte(Marker)):
		if head, err := ReadHead(nil, io.MultiReader(bytes.NewReader(prefix), tee)); err == nil {
			schema = head[PrefixSize:]
		}
	case isFile:
		// polars leaves out this message's prefix, so its length is unknown.
		schema, _ = Append(prefix, tee, 1<<20)
	}
	return schema, isFile, all
}

// stickyReader repeats its first error, so that peeking swallows none.
type stickyReader struct {
	r   io.Reader
	err error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.r.Read(p)
	}
	return n, s.err
}
