package arrowtable

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/apache/arrow-go/v18/arrow"
	"github.com/apache/arrow-go/v18/arrow/array"
)

// maxScale is the most digits that a decimal has.
const maxScale = 76

// HasText reports whether [Cell.AppendText] can spell values of a [Plain] type.
func HasText(t arrow.DataType) bool {
	if d, ok := t.(arrow.DecimalType); ok {
		return -maxScale <= d.GetScale() && d.GetScale() <= maxScale
	}
	_, isBytes := t.(arrow.BinaryDataType)
	return isBytes || arrow.IsInteger(t.ID()) || arrow.IsFloating(t.ID()) || slices.Contains([]arrow.Type{
		arrow.NULL, arrow.BOOL, arrow.FIXED_SIZE_BINARY, arrow.DATE32, arrow.DATE64,
		arrow.TIMESTAMP, arrow.TIME32, arrow.TIME64, arrow.DURATION,
	}, t.ID())
}

// AppendText appends a value as a CSV file would have it, and nothing for a
// null. Times are in UTC, and a duration is its count of units. Sixteen fixed
// bytes are a UUID, and other bytes that are not UTF-8 are put in hexadecimal.
func (c Cell) AppendText(dst []byte) []byte {
	if n, ok := c.Int(); ok {
		return strconv.AppendInt(dst, n, 10)
	}
	switch a, i := c.Array, c.Index; a := a.(type) {
	case *array.Boolean:
		return strconv.AppendBool(dst, a.Value(i))
	case *array.Uint64:
		return strconv.AppendUint(dst, a.Value(i), 10)
	case *array.Duration:
		return strconv.AppendInt(dst, int64(a.Value(i)), 10)
	case *array.Float16, *array.Float32:
		x, _ := c.Float()
		return strconv.AppendFloat(dst, x, 'g', -1, 32)
	case *array.Float64:
		return strconv.AppendFloat(dst, a.Value(i), 'g', -1, 64)
	case *array.Decimal32:
		return c.placePoint(strconv.AppendInt(dst, int64(a.Value(i)), 10), len(dst))
	case *array.Decimal64:
		return c.placePoint(strconv.AppendInt(dst, int64(a.Value(i)), 10), len(dst))
	case *array.Decimal128:
		return c.placePoint(a.Value(i).BigInt().Append(dst, 10), len(dst))
	case *array.Decimal256:
		return c.placePoint(a.Value(i).BigInt().Append(dst, 10), len(dst))
	case *array.FixedSizeBinary:
		if v := a.Value(i); len(v) == 16 {
			return fmt.Appendf(dst, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
		}
	}
	if v, ok := c.Bytes(); ok && utf8.Valid(v) {
		return append(dst, v...)
	} else if ok {
		return hex.AppendEncode(dst, v)
	}
	return c.appendTime(dst)
}

// placePoint applies a decimal's scale to its digits, which are text[start:].
func (c Cell) placePoint(text []byte, start int) []byte {
	if text[start] == '-' {
		start++
	}
	zeros := func(n int) []byte { return bytes.Repeat([]byte{'0'}, max(0, n)) }
	scale := int(c.Array.DataType().(arrow.DecimalType).GetScale())
	if scale <= 0 {
		if text[start] == '0' {
			return text
		}
		return append(text, zeros(-scale)...)
	}
	text = slices.Insert(text, start, zeros(scale+1-(len(text)-start))...)
	return slices.Insert(text, len(text)-scale, '.')
}

func (c Cell) appendTime(dst []byte) []byte {
	const clock = time.TimeOnly + ".999999999"
	switch a, i := c.Array, c.Index; a := a.(type) {
	case *array.Date32:
		return a.Value(i).ToTime().AppendFormat(dst, time.DateOnly)
	case *array.Date64:
		return a.Value(i).ToTime().AppendFormat(dst, time.DateOnly)
	case *array.Timestamp:
		return a.Value(i).ToTime(a.DataType().(*arrow.TimestampType).Unit).AppendFormat(dst, time.DateOnly+" "+clock)
	case *array.Time32:
		return a.Value(i).ToTime(a.DataType().(*arrow.Time32Type).Unit).AppendFormat(dst, clock)
	case *array.Time64:
		return a.Value(i).ToTime(a.DataType().(*arrow.Time64Type).Unit).AppendFormat(dst, clock)
	}
	return dst
}
