package xlsx

import (
	"archive/zip"
	"bytes"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/minfeat/minfeat/datasets/internal/table"
	"github.com/minfeat/minfeat/internal/fsio/spool"
)

// sharedStrings is the table of texts that cells refer to by position. They lie end
// to end: the first in a temporary file if there are many, and the last in memory.
type sharedStrings struct {
	ends    []int64
	file    *spool.File
	spilled int64 // the bytes in file
	tail    bytes.Buffer
}

func (s *sharedStrings) load(p *parts, part *zip.File) error {
	return p.walk(part, func(e *element) error {
		if e.name() != "si" {
			return nil
		}
		text, err := richText(e)
		if err != nil {
			return err
		}
		if err := s.add(text); err != nil {
			return err
		}
		const endBytes = 8
		return p.hold(endBytes)
	})
}

func (s *sharedStrings) add(text string) (err error) {
	s.tail.WriteString(text)
	end := s.spilled + int64(s.tail.Len())
	s.ends = append(s.ends, end)
	if s.tail.Len() < heldBytes {
		return nil
	}
	s.spilled = end
	if s.file == nil {
		s.file, err = spool.New(&s.tail)
		return err
	}
	return s.file.Append(&s.tail)
}

// get returns the text at a position, as a cell spells it.
func (s *sharedStrings) get(position string) (string, error) {
	i, err := strconv.Atoi(position)
	if err != nil || i < 0 || i >= len(s.ends) {
		return "", damaged(fmt.Errorf("there is no shared text %s", table.Excerpt(position)))
	}
	start := int64(0)
	if i > 0 {
		start = s.ends[i-1]
	}
	if start >= s.spilled {
		return string(s.tail.Bytes()[start-s.spilled : s.ends[i]-s.spilled]), nil
	}
	text := make([]byte, s.ends[i]-start)
	_, err = s.file.ReadAt(text, start)
	return string(text), err
}

func (s *sharedStrings) close() {
	if s.file != nil {
		_ = s.file.Close() // it was only a copy
	}
}

// richText reads a text that may be split into runs of different fonts.
func richText(e *element) (string, error) {
	var whole strings.Builder
	err := e.descendants(func(e *element) error {
		switch e.name() {
		case "rPh": // how Japanese is pronounced
			return e.skip()
		case "t":
			run, err := e.text()
			whole.WriteString(run)
			if whole.Len() > e.limits.RowBytes {
				return rowTooLong(e.limits)
			}
			return err
		}
		return nil
	})
	return unescape(whole.String()), err
}

// unescape decodes each _xHHHH_, by which a workbook holds a UTF-16 unit that XML cannot.
func unescape(text string) string {
	if !strings.Contains(text, "_x") {
		return text
	}
	var plain strings.Builder
	for text != "" {
		var units []uint16
		for unit, ok := leadingEscape(text); ok; unit, ok = leadingEscape(text) {
			units = append(units, unit)
			text = text[escapeLength:]
		}
		if units == nil {
			plain.WriteByte(text[0])
			text = text[1:]
			continue
		}
		plain.WriteString(string(utf16.Decode(units)))
	}
	return plain.String()
}

const escapeLength = len("_x000D_")

func leadingEscape(text string) (unit uint16, ok bool) {
	if len(text) < escapeLength || !strings.HasPrefix(text, "_x") || text[escapeLength-1] != '_' {
		return 0, false
	}
	n, err := strconv.ParseUint(text[2:escapeLength-1], 16, 16)
	return uint16(n), err == nil
}
