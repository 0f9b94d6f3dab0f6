package cli

import (
	"strconv"
	"strings"
	"unicode/utf8"
)

// AppendCSV appends one line of CSV for this output to dst. It does not touch
// o's buffer, so workers may call it at the same time.
//
// A cell that a spreadsheet would run as a formula gets an apostrophe in front.
// Numbers such as -1 and +1.5, and bare signs, stay as they are. On a terminal,
// control characters are escaped too.
func (o *Output) AppendCSV(dst []byte, cells ...string) []byte {
	for i, cell := range cells {
		if i > 0 {
			dst = append(dst, ',')
		}
		if o.Terminal {
			cell = Escape(cell)
		}
		if isFormula(cell) {
			cell = "'" + cell
		}
		// Spreadsheets in many countries split at semicolons, and readers drop blank lines.
		if strings.ContainsAny(cell, ",;\"\t\r\n") || cell == "" && len(cells) == 1 {
			cell = `"` + strings.ReplaceAll(cell, `"`, `""`) + `"`
		}
		dst = append(dst, cell...)
	}
	return append(dst, '\n')
}

// WriteCSV writes one line as [Output.AppendCSV] makes it.
func (o *Output) WriteCSV(cells ...string) error {
	_, err := o.Write(o.AppendCSV(o.AvailableBuffer(), cells...))
	return err
}

func isFormula(cell string) bool {
	cell = strings.TrimSpace(cell)
	switch first, _ := utf8.DecodeRuneInString(cell); first {
	case '=', '@', '＝', '＠', '＋', '－':
		return true
	case '+', '-':
		return strings.Trim(cell, "+-") != "" && !isNumber(strings.TrimSuffix(cell, "%"))
	}
	return false
}

// isNumber accepts what a spreadsheet does, which is not "-inf" or "-0x1p2".
func isNumber(s string) bool {
	_, err := strconv.ParseFloat(s, 64)
	return err == nil && strings.Trim(s, "0123456789+-.eE") == ""
}
