// Package arrowfile writes and reads the container of feature files and
// models: an Arrow IPC file in which every byte is checked.
//
// Arrow has no checksums, but it lets the metadata of a message end in
// padding that readers skip. Here that padding ends in a seal:
//
//	8 bytes  "\xffminfeat"
//	uint32   CRC-32 (IEEE) of the message's body
//	uint32   CRC-32 of the message from its first byte up to this field
//
// The footer's flatbuffer is followed by an index and a seal with an empty
// body, all within the footer's length. The index has, for the schema and
// then for each batch, the message's row count and its last CRC as two uint32.
// So a batch is verified before it is used, from a pipe too, and the footer
// shows that none is missing, repeated or foreign.
//
// The file writer and reader of arrow-go have no place for a seal, so the framing
// is done here. That library encodes the messages, in package arrowgo. This package
// does not import it, since that alone would double the size of a predictor.
//
// Columns may hold the types of [arrowmsg.Type].
package arrowfile

import (
	"encoding/binary"
	"errors"
	"hash/crc32"

	"github.com/minfeat/minfeat/internal/format/arrowmsg"
)

const (
	sealTag   = "\xffminfeat" // not UTF-8, so no name or value ends like it
	sealSize  = len(sealTag) + 8
	entrySize = 8
	alignment = 8
)

// ErrUnsealed is the error for an Arrow file that this package did not write.
var ErrUnsealed = errors.New("an Arrow file without minfeat's checksums, so another program wrote it or saved it again")

var le = binary.LittleEndian

// entry is what the footer knows of one message.
type entry struct {
	arrowmsg.Block
	rows, sum uint32
}

// Sealed reports whether a message's metadata ends in a seal, sound or not.
func Sealed(metadata []byte) bool {
	n := len(metadata)
	return n >= sealSize && string(metadata[n-sealSize:n-8]) == sealTag
}

// appendSeal seals b, and returns its checksum too.
func appendSeal(b []byte, bodySum uint32) ([]byte, uint32) {
	b = le.AppendUint32(append(b, sealTag...), bodySum)
	sum := crc32.ChecksumIEEE(b)
	return le.AppendUint32(b, sum), sum
}

// openSeal returns the checksums at the end of b, and whether b matches its own.
func openSeal(b []byte) (bodySum, sum uint32, ok bool) {
	if !Sealed(b) || len(b)%alignment != 0 {
		return 0, 0, false
	}
	n := len(b)
	bodySum, sum = le.Uint32(b[n-8:]), le.Uint32(b[n-4:])
	return bodySum, sum, sum == crc32.ChecksumIEEE(b[:n-4])
}

// sealFooter returns the footer of a file with the given messages.
func sealFooter(schemaMessage []byte, index []entry) []byte {
	var batches []arrowmsg.Block
	for _, e := range index[1:] {
		batches = append(batches, e.Block)
	}
	footer := arrowmsg.BuildFooter(schemaMessage, batches)
	for _, e := range index {
		footer = le.AppendUint32(le.AppendUint32(footer, e.rows), e.sum)
	}
	footer, _ = appendSeal(footer, 0)
	return footer
}

// openFooter returns the index in the footer at offset, having checked that
// its messages begin with schema and leave no byte of the file uncovered.
func openFooter(raw []byte, offset int64, schema entry) ([]entry, error) {
	if _, _, ok := openSeal(raw); !ok {
		return nil, arrowmsg.Damaged("its footer fails its checksum")
	}
	footer, err := arrowmsg.ParseFooter(raw, offset)
	if err != nil {
		return nil, err
	}
	blocks := append([]arrowmsg.Block{schema.Block}, footer.Batches...)
	start := len(raw) - sealSize - entrySize*len(blocks)
	if start < 0 {
		return nil, errFooter
	}
	index := make([]entry, len(blocks))
	end := schema.Offset
	for i, block := range blocks {
		if block.Offset != end {
			return nil, errFooter
		}
		fields := raw[start+entrySize*i:]
		index[i], end = entry{block, le.Uint32(fields), le.Uint32(fields[4:])}, block.End()
	}
	if index[0] != schema || end+int64(len(arrowmsg.EndMarker)) != offset {
		return nil, errFooter
	}
	return index, nil
}

var errFooter = arrowmsg.Damaged("its batches are not those that its footer lists")
