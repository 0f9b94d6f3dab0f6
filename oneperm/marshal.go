package oneperm

import (
	"encoding/binary"
	"slices"

	"github.com/minfeat/minfeat/internal/format/sealed"
	"github.com/minfeat/minfeat/tabhash"
)

// The version rises with Scheme as well as with the layout.
var format = sealed.Format{Name: "MinHash sketch", Magic: "MFMINHSH", Version: 1}

const headerSize = 16

// MarshalBinary returns the sketch with its settings. Equal sets give equal
// bytes. Numbers are little-endian:
//
//	8 bytes    "MFMINHSH"
//	2 bytes    format version, 1
//	8 bytes    seed
//	4 bytes    k
//	1 byte     empty bins: 0 zero, 1 rotation, 2 improved, 3 fill
//	3 bytes    the hash's InputBits, DerivedBits and D
//	8·k bytes  the values, before any borrowing
//	4 bytes    CRC-32C of all the above
func (s *Sketch) MarshalBinary() ([]byte, error) {
	c := s.Config()
	p := c.Hash.WithDefaults()
	body := binary.LittleEndian.AppendUint64(make([]byte, 0, headerSize+8*c.K), c.Seed)
	body = binary.LittleEndian.AppendUint32(body, uint32(c.K))
	body = append(body, byte(slices.Index(treatments, c.Empty)), byte(p.InputBits), byte(p.DerivedBits), byte(p.D))
	for _, v := range s.mergeable() {
		body = binary.LittleEndian.AppendUint64(body, v)
	}
	return format.Seal(body), nil
}

// UnmarshalBinary replaces s by a sketch that MarshalBinary wrote, to which keys
// can still be added. A sketch from [Family.NewSketch] refuses data with other
// settings. A zero Sketch takes the data's settings and the Family that [New]
// gives for them. After an error s is unchanged.
func (s *Sketch) UnmarshalBinary(data []byte) error {
	c, values, err := decode(data)
	if err != nil {
		return err
	}
	if s.family == nil {
		f, err := New(c)
		if err != nil {
			return err
		}
		*s = *f.NewSketch()
	}
	if err := s.Config().Match(c); err != nil {
		return err
	}
	s.Reset()
	s.lower(values)
	return nil
}

func decode(data []byte) (Config, []uint64, error) {
	body, err := format.Open(data)
	if err != nil {
		return Config{}, nil, err
	}
	c, err := decodeConfig(body)
	if err != nil {
		return Config{}, nil, err
	}
	body = body[headerSize:]
	if len(body) != 8*c.K {
		return Config{}, nil, format.Damaged("%d bytes of values for k=%d", len(body), c.K)
	}
	values := make([]uint64, c.K)
	for bin := range values {
		v := binary.LittleEndian.Uint64(body[8*bin:])
		values[bin] = v
		if !c.allows(v, values[0]) {
			return Config{}, nil, format.Damaged("bin %d cannot hold %#x", bin, v)
		}
	}
	return c, values, nil
}

func decodeConfig(body []byte) (Config, error) {
	if len(body) < headerSize {
		return Config{}, format.Damaged("its settings take %d bytes", len(body))
	}
	if int(body[12]) >= len(treatments) {
		return Config{}, format.Damaged("no treatment of empty bins has the number %d", body[12])
	}
	c := Config{
		Seed:  binary.LittleEndian.Uint64(body),
		K:     int(binary.LittleEndian.Uint32(body[8:])),
		Empty: treatments[body[12]],
		Hash:  tabhash.Params{InputBits: int(body[13]), DerivedBits: int(body[14]), D: int(body[15])},
	}
	if err := c.Validate(); err != nil {
		return Config{}, format.Damaged("%v", err)
	}
	if c.Hash == (tabhash.Params{}).WithDefaults() {
		c.Hash = tabhash.Params{}
	}
	return c, nil
}

// allows reports whether a bin can hold v when the first bin holds first.
func (c Config) allows(v, first uint64) bool {
	switch {
	case c.Empty != Fill:
		return v == NoValue || v < valueOf(0, 1)
	case v == NoValue || first == NoValue:
		return v == first
	}
	return v < valueOf(0, fillRounds(c.K)) || v == lastValue(uint32(v>>16))
}
