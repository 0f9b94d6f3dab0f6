// Package sealed wraps the bytes of a serialised sketch in an envelope that
// says what they are and shows whether they have been cut or changed:
//
//	8 bytes  magic, which names the kind of sketch
//	2 bytes  format version, little-endian
//	n bytes  body
//	4 bytes  CRC-32C of all that precedes it, little-endian
package sealed

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
)

const (
	magicSize  = 8
	headerSize = magicSize + 2
	sumSize    = 4
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Format is one kind of sealed data.
type Format struct {
	Name    string // for messages, such as "HyperLogLog sketch"
	Magic   string // 8 bytes
	Version uint16
}

// Seal returns body in its envelope.
func (f Format) Seal(body []byte) []byte {
	data := make([]byte, 0, headerSize+len(body)+sumSize)
	data = binary.LittleEndian.AppendUint16(append(data, f.Magic...), f.Version)
	data = append(data, body...)
	return binary.LittleEndian.AppendUint32(data, crc32.Checksum(data, castagnoli))
}

// Starts reports whether data starts with f's magic.
func (f Format) Starts(data []byte) bool {
	return len(data) >= magicSize && string(data[:magicSize]) == f.Magic
}

// Open checks the envelope and returns the body, which is part of data.
func (f Format) Open(data []byte) ([]byte, error) {
	if !f.Starts(data) {
		return nil, fmt.Errorf("not a minfeat %s", f.Name)
	}
	if len(data) < headerSize+sumSize {
		return nil, f.Damaged("it ends after %d bytes", len(data))
	}
	end := len(data) - sumSize
	if crc32.Checksum(data[:end], castagnoli) != binary.LittleEndian.Uint32(data[end:]) {
		return nil, f.Damaged("its checksum does not match")
	}
	if err := f.checkVersion(binary.LittleEndian.Uint16(data[magicSize:])); err != nil {
		return nil, err
	}
	return data[headerSize:end], nil
}

func (f Format) checkVersion(v uint16) error {
	if v != f.Version {
		return fmt.Errorf("the %s has format version %d, and this program reads version %d; use a newer minfeat", f.Name, v, f.Version)
	}
	return nil
}

// Damaged returns the error for data of this format that cannot be right.
func (f Format) Damaged(format string, args ...any) error {
	return fmt.Errorf("the %s is cut short or damaged (%s); copy or make it again", f.Name, fmt.Sprintf(format, args...))
}
