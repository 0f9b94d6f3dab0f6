package predictor

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/minfeat/minfeat/internal/step/jsonrow"
	"github.com/minfeat/minfeat/internal/step/value"
)

// This file encodes Go values as JSON. It spells the common types itself, as
// encoding/json would, so that a row allocates nothing.

var (
	errNotUTF8 = errors.New("a string is not UTF-8")
	errTooDeep = fmt.Errorf("it is nested deeper than %d levels", jsonrow.DefaultDepth)
)

// appendObject appends a map that lies at the given depth. Its error is a [*ValueError].
func appendObject(dst []byte, values map[string]any, depth int) ([]byte, error) {
	dst = append(dst, '{')
	for key, v := range values {
		var err error
		dst, err = appendMember(dst, key, v, depth)
		if inner, ok := errors.AsType[*ValueError](err); ok {
			return nil, &ValueError{Column: key + "." + inner.Column, Problem: inner.Problem}
		}
		if err != nil {
			return nil, &ValueError{Column: key, Problem: err.Error()}
		}
		dst = append(dst, ',')
	}
	return closeWith(dst, '}'), nil
}

func appendMember(dst []byte, key string, v any, depth int) ([]byte, error) {
	dst, err := appendString(dst, key)
	if err != nil {
		return nil, err
	}
	dst = append(dst, ':')
	// The order of keys means nothing here. Within a list it does, so a map there
	// is left to encoding/json, which sorts them.
	if nested, ok := v.(map[string]any); ok && nested != nil {
		if depth >= jsonrow.DefaultDepth {
			return nil, errTooDeep
		}
		return appendObject(dst, nested, depth+1)
	}
	return appendValue(dst, v, depth)
}

// closeWith ends an object or a list, each of whose members is followed by a comma.
func closeWith(dst []byte, closer byte) []byte {
	return append(bytes.TrimSuffix(dst, []byte{','}), closer)
}

func appendValue(dst []byte, v any, depth int) ([]byte, error) {
	switch v := v.(type) {
	case nil:
		return append(dst, "null"...), nil
	case string:
		return appendString(dst, v)
	case []byte:
		return appendString(dst, string(v))
	case bool:
		return strconv.AppendBool(dst, v), nil
	case int, int8, int16, int32, int64:
		return strconv.AppendInt(dst, reflect.ValueOf(v).Int(), 10), nil
	case uint, uint8, uint16, uint32, uint64:
		return strconv.AppendUint(dst, reflect.ValueOf(v).Uint(), 10), nil
	case float64:
		return appendFloat(dst, v, 64), nil
	case float32:
		return appendFloat(dst, float64(v), 32), nil
	case time.Time:
		dst = append(dst, '"')
		dst = v.AppendFormat(dst, time.RFC3339Nano)
		return append(dst, '"'), nil
	case []string:
		return appendList(dst, v, appendString)
	case []int:
		return appendList(dst, v, func(dst []byte, n int) ([]byte, error) { return strconv.AppendInt(dst, int64(n), 10), nil })
	case []float64:
		return appendList(dst, v, func(dst []byte, x float64) ([]byte, error) { return appendCoordinate(dst, x, 64), nil })
	case []float32:
		return appendList(dst, v, func(dst []byte, x float32) ([]byte, error) { return appendCoordinate(dst, float64(x), 32), nil })
	case []any:
		if depth >= jsonrow.DefaultDepth {
			return nil, errTooDeep
		}
		return appendList(dst, v, func(dst []byte, element any) ([]byte, error) { return appendValue(dst, element, depth+1) })
	}
	encoded, err := json.Marshal(v)
	return append(dst, encoded...), err
}

func appendList[T any](dst []byte, list []T, appendOne func([]byte, T) ([]byte, error)) ([]byte, error) {
	if list == nil {
		return append(dst, "null"...), nil
	}
	dst = append(dst, '[')
	for _, element := range list {
		var err error
		dst, err = appendOne(dst, element)
		if err != nil {
			return nil, err
		}
		dst = append(dst, ',')
	}
	return closeWith(dst, ']'), nil
}

func appendString(dst []byte, s string) ([]byte, error) {
	const hex = "0123456789abcdef"
	if !utf8.ValidString(s) {
		return nil, errNotUTF8
	}
	dst = append(dst, '"')
	for i := range len(s) {
		switch c := s[i]; {
		case c == '"' || c == '\\':
			dst = append(dst, '\\', c)
		case c < ' ':
			dst = append(dst, '\\', 'u', '0', '0', hex[c>>4], hex[c&15])
		default:
			dst = append(dst, c)
		}
	}
	return append(dst, '"'), nil
}

// appendFloat spells a number as encoding/json does, since a text column sees the spelling.
func appendFloat(dst []byte, x float64, bits int) []byte {
	if !(math.Abs(x) <= math.MaxFloat64) {
		return append(dst, "null"...)
	}
	return value.AppendJSONNumber(dst, x, bits)
}

// appendCoordinate spells a number with a decimal point, which marks its list as a vector.
func appendCoordinate(dst []byte, x float64, bits int) []byte {
	if !(math.Abs(x) <= math.MaxFloat64) {
		return append(dst, "null"...)
	}
	start := len(dst)
	dst = strconv.AppendFloat(dst, x, 'f', -1, bits)
	if bytes.IndexByte(dst[start:], '.') < 0 {
		dst = append(dst, ".0"...)
	}
	return dst
}
