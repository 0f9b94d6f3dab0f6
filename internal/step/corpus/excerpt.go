package corpus

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/minfeat/minfeat/datasets"
)

const (
	// excerptLength is the number of characters of a row that a listing shows.
	excerptLength = 80
	// cutMark ends an excerpt that lacks the rest of its row.
	cutMark = '…'
	// cellMark stands between cells, with a space on each side.
	cellMark   = "|"
	timeLayout = "2006-01-02 15:04:05.999"
)

// Excerpt returns the start of a row's values, on one line.
func Excerpt(row *datasets.Row, columns []datasets.Column) string {
	const enough = 8 * excerptLength // bytes, with room for runs of white space
	var b []byte
	for i := 0; i < len(row.Fields) && len(b) < enough; i++ {
		if i > 0 {
			b = append(b, " "+cellMark+" "...)
		}
		f := &row.Fields[i]
		switch columns[i].Kind {
		case datasets.Number:
			if !math.IsNaN(f.Number) {
				b = strconv.AppendFloat(b, f.Number, 'g', -1, 64)
			}
		case datasets.Time:
			if !math.IsNaN(f.Number) {
				b = time.UnixMilli(int64(f.Number*1000)).UTC().AppendFormat(b, timeLayout)
			}
		case datasets.Sparse:
			for _, e := range f.Entries[:min(len(f.Entries), excerptLength)] {
				b = append(appendEntry(b, e), ' ')
			}
		default:
			b = append(b, f.Text[:min(len(f.Text), enough)]...)
		}
	}
	text := []rune(strings.Join(strings.Fields(strings.ToValidUTF8(string(b), "")), " "))
	if len(text) > excerptLength {
		text = append(text[:excerptLength-1], cutMark)
	}
	return string(text)
}

func appendEntry(b []byte, e datasets.Entry) []byte {
	if b = append(b, e.Name...); e.Name == nil {
		b = strconv.AppendUint(b, e.Index, 10)
	}
	if e.Value != 1 {
		b = strconv.AppendFloat(append(b, ':'), e.Value, 'g', -1, 64)
	}
	return b
}

// parseExcerpt undoes [Excerpt], but for white space, and reports whether it could: the
// excerpt must be whole, and it must be plain where each cell ends.
func parseExcerpt(fields []datasets.Field, excerpt string, columns []datasets.Column) bool {
	if utf8.RuneCountInString(excerpt) == excerptLength && strings.HasSuffix(excerpt, string(cutMark)) {
		return false
	}
	cells := []string{excerpt}
	if len(columns) > 1 {
		cells = splitCells(excerpt)
	}
	if len(cells) != len(columns) {
		return false
	}
	for i, cell := range cells {
		if !parseCell(&fields[i], cell, columns[i].Kind) {
			return false
		}
	}
	return true
}

func splitCells(excerpt string) (cells []string) {
	words := strings.Fields(excerpt)
	for {
		end := slices.Index(words, cellMark)
		if end < 0 {
			return append(cells, strings.Join(words, " "))
		}
		cells, words = append(cells, strings.Join(words[:end], " ")), words[end+1:]
	}
}

func parseCell(f *datasets.Field, cell string, kind datasets.Kind) bool {
	var err error
	switch {
	case kind == datasets.Sparse:
		return false // a name may hold spaces and colons
	case kind != datasets.Number && kind != datasets.Time:
		f.Text = []byte(cell)
	case cell == "":
		f.Number = math.NaN()
	case kind == datasets.Number:
		f.Number, err = strconv.ParseFloat(cell, 64)
	default:
		var t time.Time
		t, err = time.Parse(timeLayout, cell)
		f.Number = float64(t.UnixMilli()) / 1000
	}
	return err == nil
}
