package indexfile

import (
	"encoding/binary"
	"math"
)

// Place tells a person which row is meant.
type Place struct {
	File   string // empty for a row in memory
	Line   int    // from 1, or 0 where the format has no lines
	ID     string
	Labels []string
	// Text is the first 80 characters of the row's values, on one line.
	Text string
}

// AppendTo appends the place as it is stored.
func (p *Place) AppendTo(b []byte) []byte {
	b = binary.AppendUvarint(b, uint64(max(p.Line, 0)))
	for _, texts := range [][]string{{p.File, p.ID, p.Text}, p.Labels} {
		for _, text := range texts {
			b = append(binary.AppendUvarint(b, uint64(len(text))), text...)
		}
	}
	return b
}

// DecodePlace undoes [Place.AppendTo].
func DecodePlace(b []byte) (_ Place, ok bool) {
	line, n := binary.Uvarint(b)
	if n <= 0 || line > math.MaxInt {
		return Place{}, false
	}
	texts := make([]string, 0, 4)
	for b = b[n:]; len(b) > 0; {
		size, n := binary.Uvarint(b)
		if n <= 0 || size > uint64(len(b)-n) {
			return Place{}, false
		}
		texts, b = append(texts, string(b[n:][:size])), b[n:][size:]
	}
	if len(texts) < 3 {
		return Place{}, false
	}
	return Place{File: texts[0], Line: int(line), ID: texts[1], Text: texts[2], Labels: append([]string(nil), texts[3:]...)}, true
}
