package corpus

import (
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/minfeat/minfeat/datasets"
)

// excerptLength is the number of characters of a row that a listing shows.
const excerptLength = 80

// Excerpt returns the start of a row's values, on one line.
func Excerpt(row *datasets.Row, columns []datasets.Column) string {
	const enough = 8 * excerptLength // bytes, with room for runs of white space
	var b []byte
	for i := 0; i < len(row.Fields) && len(b) < enough; i++ {
		if i > 0 {
			b = append(b, " | "...)
		}
		f := &row.Fields[i]
		switch columns[i].Kind {
		case datasets.Number:
			if !math.IsNaN(f.Number) {
				b = strconv.AppendFloat(b, f.Number, 'g', -1, 64)
			}
		case datasets.Time:
			if !math.IsNaN(f.Number) {
				b = time.UnixMilli(int64(f.Number*1000)).UTC().AppendFormat(b, "2006-01-02 15:04:05.999")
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
		text = append(text[:excerptLength-1], '…')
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
